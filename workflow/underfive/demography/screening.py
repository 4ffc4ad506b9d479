"""Checks made before modelling, by unweighted Cox regression on a frame with `time` and `event`."""

import itertools
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import chdtrc

from underfive.demography.cox import Cox
from underfive.demography.risk_sets import times_and_events
from underfive.demography.terms import Terms, code_terms, ratio_table, unsupported_notes
from underfive.notes import Note
from underfive.terms.coding import independent_columns, read_covariate, scaled_matrix

logger = logging.getLogger(__name__)

Names = Mapping[str, str] | None
GLOBAL = "(global)"


@dataclass(frozen=True)
class HazardRatios:
    ratios: pd.DataFrame
    """The columns of `terms.ratio_table`."""
    tests: pd.DataFrame
    """Each covariate's likelihood-ratio test: `covariate, statistic, df, p, rows, excluded`."""
    warnings: tuple[Note, ...]


@dataclass(frozen=True)
class Schoenfeld:
    tests: pd.DataFrame
    """`covariate, statistic, df, p`, ending with the test of all together, `GLOBAL`."""
    residuals: pd.DataFrame
    """`covariate, level, time, deaths, estimate, se, beta`: the mean scaled residual of the deaths at each
    age, which estimates the log hazard ratio at that age, beside the constant one, `beta`."""
    rows: int
    excluded: int
    warnings: tuple[Note, ...]


def bivariate_hazard_ratios(
    frame: pd.DataFrame, covariates: Sequence[str], references: Names = None, labels: Names = None
) -> HazardRatios:
    """Each covariate by itself, on the rows that have it."""
    ratios, tests = [], []
    warnings: list[Note] = []
    for name in covariates:
        cells = _patterns(frame, [name])
        terms, model = _model(cells, [name], references, labels)
        point = model.fit()
        ratios.append(ratio_table(terms, point.beta, model.covariance(point)))
        # A level without deaths has no ratio, but is evidence all the same, so the test keeps it.
        complete = cells[cells[name].notna()]
        test = _likelihood_ratio(
            complete, _empty(complete), _columns(complete[name], name in (references or {}))
        )
        tests.append({"covariate": name, **test, "excluded": len(frame) - test["rows"]})
        warnings += [*terms.warnings, *unsupported_notes(terms, ratios[-1]["unsupported"])]
    return HazardRatios(pd.concat(ratios, ignore_index=True), pd.DataFrame(tests), _logged(warnings))


def schoenfeld(
    frame: pd.DataFrame,
    covariates: Sequence[str],
    references: Names = None,
    labels: Names = None,
    bands: Sequence[float] | None = None,
) -> Schoenfeld:
    """Score tests that hazard ratios stay constant with age, in the model of all the covariates.

    Age enters on the Kaplan-Meier scale, as in R's `cox.zph`. With `bands` (cuts in months), residuals are
    averaged within each band and placed at its deaths' mean age, which makes a steadier plot.
    """
    cells = _patterns(frame, covariates)
    terms, model = _model(cells, covariates, references, labels)
    point = model.fit()
    covariance, residuals = model.covariance(point), model.residuals(point)
    age = 1 - model.survival_before()
    age -= np.average(age, weights=model.deaths)
    cross = model.information(point, age)
    score, variance = age @ residuals, model.information(point, age**2) - cross @ covariance @ cross

    estimated = terms.table[terms.table["column"] >= 0]
    tests = []
    for name in [*covariates, GLOBAL]:
        own = estimated["column"][(estimated["covariate"] == name) | (name == GLOBAL)].to_numpy()
        values, vectors = np.linalg.eigh(variance[np.ix_(own, own)])
        informed = values > 1e-9
        statistic = ((score[own] @ vectors)[informed] ** 2 / values[informed]).sum()
        tests.append({"covariate": name, **_chi_square(statistic, int(informed.sum()))})

    band = np.arange(len(age)) if bands is None else np.searchsorted(bands, model.ages, side="left")
    member = (band == np.unique(band)[:, None]).astype(float)
    deaths, total = member @ model.deaths, model.deaths.sum()
    scaled = point.beta + total * (member @ residuals) @ covariance / deaths[:, None]
    curves = [
        {
            "covariate": term.covariate,
            "level": term.level,
            "time": time,
            "deaths": int(died),
            "estimate": estimate / term.scale,
            "se": np.sqrt(total * covariance[term.column, term.column] / died) / term.scale,
            "beta": point.beta[term.column] / term.scale,
        }
        for term in estimated.itertuples()
        for time, died, estimate in zip(
            member @ (model.deaths * model.ages) / deaths, deaths, scaled[:, term.column], strict=True
        )
    ]
    rows = int(cells["_count"][terms.rows].sum())
    excluded = int(frame[list(covariates)].isna().any(axis=1).sum())
    marks = ratio_table(terms, point.beta, covariance)["unsupported"]
    warnings = [*terms.warnings, *unsupported_notes(terms, marks)]
    return Schoenfeld(pd.DataFrame(tests), pd.DataFrame(curves), rows, excluded, _logged(warnings))


def interaction_tests(frame: pd.DataFrame, covariates: Sequence[str], adjust: bool = False) -> pd.DataFrame:
    """Likelihood-ratio tests of two-way interactions: `first, second, statistic, df, p, p_holm, rows`.

    Each compares a model of the pair with and without their product. With `adjust`, both models hold all
    the other covariates too, which is slower. `p_holm` allows for the number of pairs.
    """
    fitted = None
    if adjust:
        cells = _patterns(frame, covariates).dropna()
        columns = {name: _columns(cells[name]) for name in covariates}
        main = sparse.hstack(list(columns.values()), format="csr")
        fitted = _fitted(cells, main)
    tests = []
    for pair in itertools.combinations(covariates, 2):
        if not adjust:
            cells = _patterns(frame, pair).dropna()
            columns = {name: _columns(cells[name]) for name in pair}
            main = sparse.hstack(list(columns.values()), format="csr")
        first, second = (columns[name] for name in pair)
        products = [second * first[:, [index]].toarray() for index in range(first.shape[1])]
        added = sparse.hstack([_empty(cells), *products], format="csr")
        added.eliminate_zeros()
        tests.append({"first": pair[0], "second": pair[1], **_likelihood_ratio(cells, main, added, fitted)})
    table = pd.DataFrame(tests, columns=["first", "second", "statistic", "df", "p", "rows"])
    ordered = table["p"].dropna().astype(float).sort_values()
    table.insert(5, "p_holm", (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1))
    return table


def _logged(warnings: Sequence[Note]) -> tuple[Note, ...]:
    for warning in warnings:
        logger.warning(warning)
    return tuple(warnings)


def _patterns(frame: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame:
    """One row for the children whom the partial likelihood cannot tell apart, with their `_count`."""
    time, event = times_and_events(frame)
    ages = np.unique(time[event])
    last_age = np.append(-1, ages)[np.searchsorted(ages, time, side="right")]
    keyed = frame[list(covariates)].assign(time=last_age, event=event)
    return keyed.groupby(list(keyed), observed=True, dropna=False).size().reset_index(name="_count")


def _cox(cells: pd.DataFrame, matrix: sparse.csr_array) -> Cox:
    return Cox(matrix, cells["time"].to_numpy(), cells["event"].to_numpy(), cells["_count"].to_numpy(float))


def _model(cells: pd.DataFrame, names: Sequence[str], references: Names, labels: Names) -> tuple[Terms, Cox]:
    terms = code_terms(
        cells, names, cells["event"].to_numpy(), references, labels=labels, count=cells["_count"].to_numpy()
    )
    return terms, _cox(cells[terms.rows], terms.matrix)


def _empty(cells: pd.DataFrame) -> sparse.csr_array:
    return sparse.csr_array((len(cells), 0))


def _columns(values: pd.Series, as_levels: bool = False) -> sparse.csr_array:
    """A slope, or a column for every level but the commonest, which makes them sparsest."""
    covariate = read_covariate(values, as_levels)
    commonest = int(covariate.totals().argmax()) if covariate.levels else -1
    return scaled_matrix(covariate.columns(commonest), len(values))[0]


def _fitted(
    cells: pd.DataFrame, matrix: sparse.csr_array, start: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """Coefficients and log likelihood, on the columns that are independent among rows ever at risk."""
    kept = independent_columns(matrix[cells["time"].to_numpy() >= 0])
    padded = None if start is None else np.pad(start, (0, len(kept) - len(start)))
    point = _cox(cells, matrix[:, kept]).fit(padded)
    return point.beta, point.log_likelihood


def _likelihood_ratio(
    cells: pd.DataFrame,
    main: sparse.csr_array,
    added: sparse.csr_array,
    fitted: tuple[np.ndarray, float] | None = None,
) -> dict[str, float]:
    rows = int(cells["_count"].sum())
    if not cells["event"].any():
        return {**_chi_square(np.nan, 0), "rows": rows}
    beta, before = fitted or _fitted(cells, main)
    fuller, after = _fitted(cells, sparse.hstack([main, added], format="csr"), beta)
    return {**_chi_square(max(2 * (after - before), 0), len(fuller) - len(beta)), "rows": rows}


def _chi_square(statistic: float, df: int) -> dict[str, float]:
    statistic = float(statistic) if df else np.nan
    return {"statistic": statistic, "df": df, "p": float(chdtrc(df, statistic))}
