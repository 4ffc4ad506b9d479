"""A classical regression's columns, and its coefficients as a table of ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from underfive.errors import InputError
from underfive.language import headed, label, say
from underfive.notes import Note
from underfive.terms import coding
from underfive.terms.coding import Column, Covariate
from underfive.terms.support import Support
from underfive.terms.wording import Wording

_UNBOUNDED = 50.0
"""A standard error above this, on a column of unit range, is that of a coefficient gone to infinity."""


@dataclass(frozen=True)
class Terms:
    """Columns without an intercept. A numeric covariate is centred and divided by its range, `scale`."""

    matrix: sparse.csr_array
    table: pd.DataFrame
    """A row for each level or slope: `covariate, level, reference, column, scale, unsupported`.
    No column is -1, and then `unsupported` says why, unless the level is the reference."""
    rows: np.ndarray
    """Which rows of the frame the matrix holds."""
    excluded: int
    """Rows left out for a blank covariate."""
    warnings: tuple[Note, ...]
    support: Support


def is_numeric(values: pd.Series) -> bool:
    """A table of ratios has a row for the reference, so True and False are shown as two levels."""
    return not pd.api.types.is_bool_dtype(values) and coding.is_numeric(values)


def code_terms(
    frame: pd.DataFrame,
    covariates: Sequence[str],
    outcome: np.ndarray,
    references: Mapping[str, str] | None = None,
    within: np.ndarray | None = None,
    binary: bool = False,
    labels: Mapping[str, str] | None = None,
    count: np.ndarray | None = None,
) -> Terms:
    """Dummy columns against `references`, or else the first level. A row may stand for `count` people.

    A level in which nobody has the outcome (or, if it is `binary`, everybody) has no finite ratio. Leaving
    its rows out gives the other coefficients the values that they would tend to, so that is done, and said.
    """
    chosen = np.ones(len(frame), dtype=bool) if within is None else within
    complete = chosen & frame[list(covariates)].notna().all(axis=1).to_numpy()
    wanted, wording = references or {}, Wording(labels or {})
    coded = [coding.read_covariate(frame[n], n in wanted or not is_numeric(frame[n])) for n in covariates]
    count = np.ones(len(frame)) if count is None else count.astype(float)
    rows, warnings = _without_one_sided_levels(coded, outcome, count, complete, binary, wording)
    if not outcome[rows].any():
        named = ", ".join(map(wording.covariate, covariates))
        raise InputError(f"The outcome does not vary among rows that have {named}.")

    records, used = [], {}
    columns: list[Column] = []
    for covariate in coded:
        name, modelled, position = covariate.name, covariate.among(rows), -1
        shown: Sequence[str | None] = [None]
        if covariate.levels is not None:
            position, notes = coding.choose_reference(
                modelled, wanted.get(name), wording, count[rows], coding.NOBODY_IN_THE_MODEL
            )
            used[name] = covariate.levels[position]
            shown = [covariate.levels[at] for at in np.unique(covariate.values[complete])]
            warnings += notes
        columns += modelled.columns(position)
        records += [(name, level, name in used and level == used[name]) for level in shown]

    matrix, scales = coding.scaled_matrix(columns, int(rows.sum()))
    repeats = coding.collinear_notes(columns, matrix, wording)
    warnings += map(coding.without_estimate, repeats.values())
    kept = [index for index in range(len(columns)) if index not in repeats]
    places = {(c.covariate, c.level): (-1, 1.0, "collinear") for c in columns}
    places |= {(columns[k].covariate, columns[k].level): (at, scales[k], "") for at, k in enumerate(kept)}
    table = pd.DataFrame(
        [
            (
                name,
                level or "",
                is_first,
                *places.get((name, level), (-1, 1.0, "" if is_first else "no_deaths")),
            )
            for name, level, is_first in records
        ],
        columns=["covariate", "level", "reference", "column", "scale", "unsupported"],
    )
    support = Support(
        [columns[index] for index in kept],
        outcome[rows].astype(bool),
        used,
        wording,
        count=count[rows],
        binary=binary,
        people="records" if binary else "children",
    )
    return Terms(matrix[:, kept], table, rows, int(chosen.sum() - complete.sum()), tuple(warnings), support)


def ratio_table(
    terms: Terms, coefficients: np.ndarray, covariance: np.ndarray, df: float | None = None
) -> pd.DataFrame:
    """Columns `covariate, level, reference, beta, se, ratio, lower, upper, p, unsupported`.

    The 95% interval is Wald's, with Student's t if `df` is given. A reference has a ratio of 1; a level
    without an estimate has NaN. `unsupported` is a `terms.support.Reason`, or empty for a sound estimate.
    """
    table, column = terms.table, terms.table["column"].to_numpy(int)
    errors = np.sqrt(np.abs(np.diag(covariance)))
    error = np.append(errors, np.nan)[column]
    beta = np.where(error < _UNBOUNDED, np.append(coefficients, np.nan)[column], np.nan) / table["scale"]
    se = np.where(beta.notna(), error, np.nan) / table["scale"]
    quantile = ndtri(0.975) if df is None else stdtrit(df, 0.975)
    z = -np.abs(beta / se)
    beta = beta.mask(table["reference"], 0.0)
    reasons = terms.support.reasons(2 * ndtri(0.975) * errors / table["scale"][column >= 0].to_numpy())
    judged = [reasons.get(each.term, "") for each in terms.support.columns]
    with np.errstate(over="ignore"):
        return table[["covariate", "level", "reference"]].assign(
            beta=beta,
            se=se,
            ratio=np.exp(beta),
            lower=np.exp(beta - quantile * se),
            upper=np.exp(beta + quantile * se),
            p=2 * (ndtr(z) if df is None else stdtr(df, z)),
            unsupported=table["unsupported"].mask(column >= 0, np.array([*judged, ""], dtype=object)[column]),
        )


def unsupported_notes(terms: Terms, marks: pd.Series) -> list[Note]:
    """The warnings that go with the column `unsupported` of a `ratio_table`."""
    marks = marks[terms.table["column"] >= 0]
    return terms.support.notes({c.term: mark for c, mark in zip(terms.support.columns, marks, strict=True)})


def _without_one_sided_levels(
    covariates: list[Covariate],
    outcome: np.ndarray,
    count: np.ndarray,
    complete: np.ndarray,
    binary: bool,
    wording: Wording,
) -> tuple[np.ndarray, list[Note]]:
    rows, warnings, before = complete.copy(), [], -1
    while before != rows.sum():
        before = rows.sum()
        for covariate in covariates:
            if covariate.levels is None:
                continue
            size, events = covariate.totals(count * rows), covariate.totals(count * rows * outcome)
            for code in np.flatnonzero((size > 0) & ((events == 0) | (binary & (events == size)))):
                rows &= covariate.values != code
                level, n = label(covariate.levels[code]), size[code]
                if events[code]:
                    text = say(
                        "everybody in {level} (n = {n:,.0f}) had the outcome, so that level is "
                        "left out and has no estimate.",
                        level=level,
                        n=n,
                    )
                else:
                    text = say(
                        "nobody in {level} (n = {n:,.0f}) had the outcome, so that level is left "
                        "out and has no estimate.",
                        level=level,
                        n=n,
                    )
                text = headed(label(wording.labels.get(covariate.name, covariate.name)), text)
                warnings.append(Note(text, "no_deaths", covariate.name, "run"))
    return rows, warnings
