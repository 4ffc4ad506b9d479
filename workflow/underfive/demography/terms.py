"""Covariates as the columns of a classical regression, and its coefficients as a table of ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from underfive.errors import InputError, did_you_mean

_UNBOUNDED = 50.0
"""A standard error above this, on a column of unit range, is that of a coefficient gone to infinity."""


@dataclass(frozen=True)
class Terms:
    """Columns without an intercept. A numeric covariate is centred and divided by its range, `scale`."""

    matrix: sparse.csr_array
    table: pd.DataFrame
    """A row for each level or slope: `covariate, level, reference, column, scale`. No column is -1."""
    rows: np.ndarray
    """Which rows of the frame the matrix holds."""
    excluded: int
    """Rows left out for a blank covariate."""
    warnings: tuple[str, ...]


def is_numeric(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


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
    titles = {name: (labels or {}).get(name, name) for name in covariates}
    factors = {name: pd.Categorical(frame[name]) for name in covariates if not is_numeric(frame[name])}
    count = np.ones(len(frame)) if count is None else count
    rows, warnings = _without_one_sided_levels(factors, outcome, count, complete, binary, titles)
    if not outcome[rows].any():
        raise InputError(f"The outcome does not vary among rows that have {', '.join(titles.values())}.")

    records = []
    columns: list[np.ndarray] = []
    for name in covariates:
        if name not in factors:
            values = frame[name].to_numpy(float)[rows]
            scale = float(np.ptp(values)) or 1.0
            records.append((name, "", False, len(columns), scale))
            columns.append((values - values.mean()) / scale)
            continue
        levels, codes = [str(level) for level in factors[name].categories], factors[name].codes
        size = np.bincount(codes[rows], count[rows], len(levels))
        wanted = (references or {}).get(name)
        reference = int(np.flatnonzero(size)[0]) if wanted is None else _position(wanted, levels, name)
        if not size[reference]:
            reference = int(size.argmax())
            warnings.append(f"{titles[name]}: {wanted} cannot be the reference, so {levels[reference]} is.")
        for code in np.unique(codes[complete]):
            estimated = code != reference and size[code] > 0
            records.append((name, levels[code], code == reference, len(columns) if estimated else -1, 1.0))
            columns += [codes[rows] == code] * bool(estimated)

    table = pd.DataFrame(records, columns=["covariate", "level", "reference", "column", "scale"])
    blocks = [sparse.csc_array(np.asarray(column, dtype=float)[:, None]) for column in columns]
    matrix = sparse.hstack(blocks, format="csr") if blocks else sparse.csr_array((int(rows.sum()), 0))
    kept = independent_columns(matrix)
    for term in table[(table["column"] >= 0) & ~table["column"].isin(kept)].itertuples():
        named = f"{titles[term.covariate]} {term.level}".strip()
        warnings.append(f"{named} is constant or repeats the covariates before it, and has no estimate.")
    table["column"] = [kept.index(column) if column in kept else -1 for column in table["column"]]
    return Terms(matrix[:, kept], table, rows, int(chosen.sum() - complete.sum()), tuple(warnings))


def independent_columns(matrix: sparse.csr_array) -> list[int]:
    """The columns that are not a combination of a constant and the columns before them."""
    sums = matrix.sum(axis=0)
    products = (matrix.T @ matrix).toarray()
    least = 1e-9 * np.diag(products) + 1e-12
    products = products - np.outer(sums, sums) / matrix.shape[0]
    kept = []
    for column in range(len(products)):
        if products[column, column] > least[column]:
            kept.append(column)
            products = products - np.outer(products[column], products[column]) / products[column, column]
    return kept


def ratio_table(
    terms: Terms, coefficients: np.ndarray, covariance: np.ndarray, df: float | None = None
) -> pd.DataFrame:
    """Columns `covariate, level, reference, beta, se, ratio, lower, upper, p`, from Wald's 95% interval.

    It uses Student's t if `df` is given. A reference has a ratio of 1; a level without an estimate has NaN.
    """
    table, column = terms.table, terms.table["column"].to_numpy()
    error = np.append(np.sqrt(np.abs(np.diag(covariance))), np.nan)[column]
    beta = np.where(error < _UNBOUNDED, np.append(coefficients, np.nan)[column], np.nan) / table["scale"]
    se = np.where(beta.notna(), error, np.nan) / table["scale"]
    quantile = ndtri(0.975) if df is None else stdtrit(df, 0.975)
    z = -np.abs(beta / se)
    beta = beta.mask(table["reference"], 0.0)
    return table[["covariate", "level", "reference"]].assign(
        beta=beta,
        se=se,
        ratio=np.exp(beta),
        lower=np.exp(beta - quantile * se),
        upper=np.exp(beta + quantile * se),
        p=2 * (ndtr(z) if df is None else stdtr(df, z)),
    )


def _position(wanted: str, levels: list[str], name: str) -> int:
    folded = [level.casefold() for level in levels]
    if wanted.casefold() not in folded:
        raise InputError(
            f"The reference {wanted!r} is not a level of {name}.{did_you_mean(wanted, levels)} "
            f"Its levels are {', '.join(levels)}."
        )
    return levels.index(wanted) if wanted in levels else folded.index(wanted.casefold())


def _without_one_sided_levels(
    factors: dict[str, pd.Categorical],
    outcome: np.ndarray,
    count: np.ndarray,
    complete: np.ndarray,
    binary: bool,
    titles: dict[str, str],
) -> tuple[np.ndarray, list[str]]:
    rows, warnings, before = complete.copy(), [], -1
    while before != rows.sum():
        before = rows.sum()
        for name, factor in factors.items():
            size = np.bincount(factor.codes[rows], count[rows], len(factor.categories))
            events = np.bincount(factor.codes[rows], (count * outcome)[rows], len(size))
            for code in np.flatnonzero((size > 0) & ((events == 0) | (binary & (events == size)))):
                rows &= factor.codes != code
                level = factor.categories[code]
                warnings.append(
                    f"{titles[name]}: {'everybody' if events[code] else 'nobody'} in {level} "
                    f"(n = {size[code]:,.0f}) had the outcome, so that level is left out and has no estimate."
                )
    return rows, warnings
