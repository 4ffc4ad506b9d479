"""Random-effects meta-analysis of independent estimates, as R's metafor computes it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from underfive.demography.design import Z95


@dataclass(frozen=True)
class Pooled:
    mean: float
    sd: float
    lower: float
    upper: float
    p: float
    """This and the interval are Wald's or Knapp and Hartung's, whichever is the more cautious."""
    wald_lower: float
    wald_upper: float
    """The interval that metafor and Stata give by default. It is too narrow with few estimates."""
    knapp_hartung_lower: float
    knapp_hartung_upper: float
    """An interval that also allows for the error of `tau2`, which matters with few estimates."""
    tau2: float
    """The variance between the estimates' true values."""
    i2: float
    """The percentage of the estimates' variation that is not sampling error."""
    q: float
    q_p: float
    weights: list[float]
    """Percentages."""


def meta_analysis(estimates: ArrayLike, errors: ArrayLike, method: Literal["reml", "dl"] = "reml") -> Pooled:
    """Of at least two estimates. `dl` is DerSimonian and Laird's estimator of the variance between them."""
    values, variances = np.asarray(estimates, float), np.asarray(errors, float) ** 2
    fixed, freedom = 1 / variances, len(values) - 1
    q = float(fixed @ (values - np.average(values, weights=fixed)) ** 2)
    typical = freedom / (fixed.sum() - fixed @ fixed / fixed.sum())  # Higgins and Thompson's (2002) s²
    tau2 = max(q / freedom - 1, 0) * typical if method == "dl" else _restricted(values, variances)
    weights = 1 / (variances + tau2)
    mean, sd = float(np.average(values, weights=weights)), float(weights.sum() ** -0.5)
    own_error = sd * np.sqrt(weights @ (values - mean) ** 2 / freedom)
    margin, p = special.stdtrit(freedom, 0.975) * own_error, 2 * special.ndtr(-abs(mean) / sd)
    if own_error > 0:
        p = max(p, 2 * special.stdtr(freedom, -abs(mean) / own_error))
    return Pooled(
        mean=mean,
        sd=sd,
        lower=mean - max(margin, Z95 * sd),
        upper=mean + max(margin, Z95 * sd),
        p=float(p),
        wald_lower=mean - Z95 * sd,
        wald_upper=mean + Z95 * sd,
        knapp_hartung_lower=mean - margin,
        knapp_hartung_upper=mean + margin,
        tau2=tau2,
        i2=100 * tau2 / (tau2 + typical),
        q=q,
        q_p=float(special.chdtrc(freedom, q)),
        weights=(100 * weights / weights.sum()).tolist(),
    )


def _restricted(values: np.ndarray, variances: np.ndarray) -> float:
    """The restricted likelihood can have two peaks, so a grid finds the higher one first."""

    def deviance(tau2: float) -> float:
        weights = 1 / (variances + tau2)
        squares = weights @ (values - np.average(values, weights=weights)) ** 2
        return float(squares - np.log(weights).sum() + np.log(weights.sum()))

    grid = np.linspace(0, np.ptp(values) + 1e-9, 200) ** 2
    best = int(np.argmin([deviance(tau2) for tau2 in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(deviance, bounds=bounds, method="bounded", options={"xatol": 1e-12})
    return float(found.x) if found.fun < deviance(0) else 0.0
