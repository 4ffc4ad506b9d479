"""Measures of the variation between groups, from their variances."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import fdtri, ndtri

from underfive.language import marked, say
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.table import Row

CANNOT_TELL = marked("Cannot tell")
_WIDEST_CHANGE = 100
"""Percentage points. A wider interval that also holds zero says nothing of the change."""
LOGISTIC = np.pi**2 / 3
"""The child-level variance that the paper uses. It is that of a logit model's latent error."""
EXTREME_VALUE = np.pi**2 / 6
"""The one that holds here: under proportional hazards, log H0(age at death) is -eta plus a Gumbel error."""


def partition(state: np.ndarray, cluster: np.ndarray, child: float) -> tuple[np.ndarray, np.ndarray]:
    """Variance partition coefficients of state and cluster. A cluster's children share a state too."""
    total = state + cluster + child
    return state / total, (state + cluster) / total


def median_rate_ratio(variance: np.ndarray) -> np.ndarray:
    """The median ratio of the higher to the lower rate, between two groups drawn at random."""
    return np.exp(ndtri(0.75) * np.sqrt(2 * variance))


def median_frailty_ratio(variance: np.ndarray) -> np.ndarray:
    """The same for a gamma frailty. The ratio of two frailties has an F distribution."""
    freedom = 2 / np.maximum(variance, 1e-6)
    return fdtri(freedom, freedom, 0.75)


def explained(variance: np.ndarray, empty: np.ndarray) -> tuple[float, float, float]:
    """The percentage by which the mean variance falls from the empty model's, and its 95% interval.

    The interval pairs draws of the two fits as if they were independent. Since both rest on the same
    children, it is wider than it need be.
    """
    shares = (np.arange(400) + 0.5) / 400
    ratios = np.divide.outer(np.quantile(variance, shares), np.quantile(empty, shares))
    lower, upper = 100 * (1 - np.quantile(ratios, [0.975, 0.025]))
    return 100 * (1 - variance.mean() / empty.mean()), lower, upper


def measure_cell(mean: float, lower: float, upper: float, digits: int) -> str:
    """Where the empty model's variance may be near zero, explained variation has no useful interval."""
    if pd.isna(mean):
        return ""
    if lower < 0 < upper and upper - lower > _WIDEST_CHANGE:
        return say(CANNOT_TELL)
    return fmt.interval(mean, lower, upper, digits)


def cannot_tell_note(rows: Iterable[Row]) -> str:
    """A sentence to add to a table's note, if one of its cells needs it."""
    if not any(say(CANNOT_TELL) in row.cells for row in rows):
        return ""
    return " " + say(
        "“{words}” means that the two variances are too uncertain for the data to tell the change: its "
        "interval holds zero and is over {points} points wide. Report the variances themselves.",
        words=say(CANNOT_TELL),
        points=_WIDEST_CHANGE,
    )


def measures(fit: Fit, area: str, empty: Fit | None = None) -> pd.DataFrame:
    """The mean and 95% interval of each measure at each level. `empty` is model I of the same children."""
    state, cluster = (fit.draws(f"{level}_variance").ravel() for level in (area, "cluster"))
    records = []
    for index, (level, variance) in enumerate([(area, state), ("cluster", cluster)]):
        drawn = {
            "variance": variance,
            "vpc_logistic": 100 * partition(state, cluster, LOGISTIC)[index],
            "vpc": 100 * partition(state, cluster, EXTREME_VALUE)[index],
            "median_rate_ratio": median_rate_ratio(variance),
        }
        if empty:
            drawn["empty_variance"] = empty.draws(f"{level}_variance").ravel()
        records += [(level, name, x.mean(), *np.quantile(x, [0.025, 0.975])) for name, x in drawn.items()]
        if empty:
            records.append((level, "explained", *explained(variance, drawn["empty_variance"])))
    data = pd.DataFrame(records, columns=["level", "measure", "mean", "lower", "upper"])
    return data.assign(term=data["level"] + "_" + data["measure"])
