"""A small-area fit as tidy tables of rates per 1,000."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.demography.rates.areas import BANDS
from underfive.models.result import Fit

KEYS = ["area", "period", "rate"]
_DIRECT = {
    "group": "area",
    "estimate": "direct",
    "se": "direct_se",
    "lower": "direct_lower",
    "upper": "direct_upper",
}
_INTERVAL = (0.025, 0.975)


def rate_draws(fit: Fit, rate: str) -> np.ndarray:
    """By draw, period (the latest first) and area."""
    return fit.draws(rate).reshape(-1, len(fit.info["periods"]), len(fit.info["areas"]))


def area_rates(fit: Fit, targets: Mapping[str, float] | None = None) -> pd.DataFrame:
    """A row for each area, period and rate.

    `smoothed` is the posterior mean, with `sd`, `lower` and `upper`. `rank` is the posterior median, where 1
    is the highest mortality. `above_target` is the probability of exceeding the rate's `target`, and
    `above_national` that of exceeding the mean of all areas. `direct` is DHS's estimate.
    """
    parts = []
    for rate in BANDS:
        draws, target = rate_draws(fit, rate), (targets or {}).get(rate, np.nan)
        ranks = (-draws).argsort(axis=-1).argsort(axis=-1) + 1
        low, middle, high = np.quantile(ranks, (_INTERVAL[0], 0.5, _INTERVAL[1]), 0, method="inverted_cdf")
        part = _summary(draws, fit.info["areas"], fit.info["periods"], rate).assign(
            rank=middle.ravel(),
            rank_lower=low.ravel(),
            rank_upper=high.ravel(),
            above_national=(draws > _national(fit, draws)).mean(axis=0).ravel(),
            target=target,
            above_target=np.nan if np.isnan(target) else (draws > target).mean(axis=0).ravel(),
        )
        parts.append(part)
    return _with_direct(pd.concat(parts), fit.info["direct"])


def national_rates(fit: Fit) -> pd.DataFrame:
    """The mean of the areas, weighted by the survey's births, beside the national direct estimate."""
    name = fit.info["national"]["group"][:1]
    parts = [
        _summary(_national(fit, rate_draws(fit, rate)), name, fit.info["periods"], rate) for rate in BANDS
    ]
    return _with_direct(pd.concat(parts), fit.info["national"])


def _national(fit: Fit, draws: np.ndarray) -> np.ndarray:
    shares = np.array(fit.info["birth_shares"])
    shares[shares.sum(axis=1) == 0] = np.nan
    return (draws * shares).sum(axis=-1, keepdims=True)


def _summary(draws: np.ndarray, areas: list[str], periods: list[str], rate: str) -> pd.DataFrame:
    lower, upper = np.quantile(draws, _INTERVAL, axis=0)
    return pd.DataFrame(
        {
            "area": areas * len(periods),
            "period": [period for period in periods for _ in areas],
            "rate": rate,
            "smoothed": draws.mean(axis=0).ravel(),
            "sd": draws.std(axis=0, ddof=1).ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
        }
    )


def _with_direct(smoothed: pd.DataFrame, stored: dict[str, list]) -> pd.DataFrame:
    direct = pd.DataFrame(stored).rename(columns=_DIRECT).drop(columns="weighted_cases")
    return smoothed.merge(direct, on=KEYS, how="left")
