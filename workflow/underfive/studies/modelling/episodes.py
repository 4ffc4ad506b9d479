"""Covariates that change with the child's age, as several rows for one child."""

import numpy as np
import pandas as pd


def _split(rows: pd.DataFrame, wanted: pd.Series, age: pd.Series) -> pd.DataFrame:
    reached = wanted & (rows["entry"] < age) & (age < rows["time"])
    before = rows.assign(
        time=rows["time"].mask(reached, age),
        event=rows["event"].mask(reached, 0),
        upper=rows["upper"].mask(reached),
    )
    return pd.concat([before, rows[reached].assign(entry=age[reached])], ignore_index=True)


def _exposed(rows: pd.DataFrame, covariate: str, reference: str) -> pd.Series:
    return rows[covariate].notna() & (rows[covariate] != reference)


def between_ages(
    children: pd.DataFrame, covariate: str, reference: str, start: float, end: float | None
) -> pd.DataFrame:
    """Rows in which `covariate` is at its reference level outside the ages from `start` to `end`.

    A covariate that only survivors can have would otherwise be credited with their having survived.
    """
    rows, stop = children.assign(entry=children.get("entry", 0.0)), np.inf if end is None else end
    for age in (start, stop):
        rows = _split(rows, _exposed(rows, covariate, reference), pd.Series(age, index=rows.index))
    outside = (rows["time"] <= start) | (rows["entry"] >= stop)
    rows.loc[outside & rows[covariate].notna(), covariate] = reference
    return rows


def from_next_birth(children: pd.DataFrame, covariate: str, reference: str) -> pd.DataFrame:
    """Rows in which `covariate` is at its reference level until the next child is born.

    A death brings the next birth forward, so a covariate fixed from birth would count the death as the
    effect of a sibling who did not yet exist.
    """
    rows = _split(children, _exposed(children, covariate, reference), children["next_birth"])
    rows.loc[rows[covariate].notna() & (rows["time"] <= rows["next_birth"]), covariate] = reference
    return rows
