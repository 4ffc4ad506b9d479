"""A small-area fit as tidy tables of rates per 1,000."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from underfive.demography.rates.areas import BANDS
from underfive.language import say
from underfive.models.result import Fit
from underfive.notes import Note

KEYS = ["area", "period", "rate"]
_DIRECT = {
    "group": "area",
    "estimate": "direct",
    "se": "direct_se",
    "lower": "direct_lower",
    "upper": "direct_upper",
}
_INTERVAL = (0.025, 0.975)
WIDEST_PROJECTION = 10
"""A projection is declined if its upper limit is more than this many times its lower one. The factor is a
convention: it spans the goal for under-five mortality, 25 per 1,000, and a rate of 250."""
_ESTIMATES = ["smoothed", "sd", "lower", "upper", "rank", "rank_lower", "rank_upper", "above_national"]


def periods_of(fit: Fit) -> list[str]:
    """The latest first, and lastly the year of any projection."""
    return [*fit.info["periods"], *filter(None, [str(fit.info.get("projected_to") or "")])]


def rate_draws(fit: Fit, rate: str) -> np.ndarray:
    """By draw, period (in the order of `periods_of`) and area."""
    names = [rate, f"projected_{rate}"] if fit.info.get("projected_to") else [rate]
    draws = np.concatenate([fit.draws(name) for name in names], axis=2)
    return draws.reshape(-1, len(periods_of(fit)), len(fit.info["areas"]))


def area_rates(fit: Fit, targets: Mapping[str, float] | None = None) -> pd.DataFrame:
    """A row for each area, period and rate.

    `smoothed` is the posterior mean, with `sd`, `lower` and `upper`. `rank` is the posterior median, where 1
    is the highest mortality. `above_target` is the probability of exceeding the rate's `target`, and
    `above_national` that of exceeding the mean of all areas. `direct` is DHS's estimate. `sampled` is false
    for an area without a cluster, `projected` is true beyond the surveys, and `share` is the area's part of
    all births.

    For a projection, `smoothed` is the posterior median. One whose interval says nothing is `declined`, and
    all its estimates and probabilities are NaN.
    """
    table = pd.DataFrame(fit.info["smoothed"]) if "smoothed" in fit.info else smoothed_table(fit)
    table["target"] = table["rate"].map(targets or {}).astype(float)
    table["above_target"] = np.nan
    for rate, target in (targets or {}).items():
        table.loc[table["rate"] == rate, "above_target"] = (
            (rate_draws(fit, rate) > target).mean(axis=0).ravel()
        )
    table = _with_direct(table, fit, fit.info["direct"])
    table["above_target"] = table["above_target"].mask(table["declined"])
    table["sampled"] = table["area"].isin(fit.info["direct"]["group"])
    table["share"] = np.tile(_shares(fit).ravel(), len(BANDS))
    return table


def smoothed_table(fit: Fit) -> pd.DataFrame:
    """What needs all the draws. A new fit stores it, so that no table or figure has to read them."""
    parts = []
    for rate in BANDS:
        draws = rate_draws(fit, rate)
        ranks = np.empty(draws.shape, dtype=np.int16 if draws.shape[2] < 2**15 else np.int32)
        np.put_along_axis(ranks, draws.argsort(axis=-1), np.arange(draws.shape[2], 0, -1), axis=-1)
        low, middle, high = _quantiles(ranks, (_INTERVAL[0], 0.5, _INTERVAL[1]), "inverted_cdf")
        part = _summary(draws, fit.info["areas"], fit, rate).assign(
            rank=middle.astype(int),
            rank_lower=low.astype(int),
            rank_upper=high.astype(int),
            above_national=(draws > weighted_means(fit, draws, [""] * draws.shape[2])).mean(axis=0).ravel(),
        )
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def national_rates(fit: Fit) -> pd.DataFrame:
    """The mean of the areas, weighted by their shares of births, beside the national direct estimate."""
    return region_rates(fit, fit.info["national"]["group"][:1] * len(fit.info["areas"]), fit.info["national"])


def region_rates(fit: Fit, regions: Sequence[str], direct: Mapping[str, list]) -> pd.DataFrame:
    """In each draw, a region's rate is the mean of its areas, weighted by their shares of births.

    `regions` has each area's region, and `direct` the regions' direct rates.
    """
    names = dict.fromkeys(regions)
    parts = [
        _summary(weighted_means(fit, rate_draws(fit, rate), regions), list(names), fit, rate)
        for rate in BANDS
    ]
    return _with_direct(pd.concat(parts), fit, direct)


def _shares(fit: Fit) -> np.ndarray:
    """A projection has the latest period's."""
    shares = np.array(fit.info["birth_shares"])
    return np.vstack([shares, shares[:1]]) if fit.info.get("projected_to") else shares


def weighted_means(fit: Fit, draws: np.ndarray, regions: Sequence[str]) -> np.ndarray:
    """By draw, period and region. A region without any birth in a period counts its areas alike."""
    number, names = pd.factorize(pd.Series(regions))
    member = np.eye(len(names))[number]
    weights = _shares(fit)[:, :, None] * member
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, member)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.stack([draws[:, period] @ each for period, each in enumerate(weights)], axis=1)


def _quantiles(draws: np.ndarray, probabilities: Sequence[float], method: Any = "linear") -> np.ndarray:
    """Of each cell. Sorting rows is several times faster than selecting along the first axis."""
    ordered = np.sort(np.ascontiguousarray(draws.reshape(len(draws), -1).T), axis=1)
    places = np.quantile(np.arange(len(draws)), probabilities, method=method)
    below, above = (
        ordered[:, rounded(places).astype(int)].T.astype(float) for rounded in (np.floor, np.ceil)
    )
    return np.asarray(below + (above - below) * (places % 1)[:, None])


def _summary(draws: np.ndarray, areas: list[str], fit: Fit, rate: str) -> pd.DataFrame:
    """Means add up over areas. But the mean of a projection is drawn upwards by its long tail, and can rise
    while the trend falls."""
    periods, centre = periods_of(fit), draws.mean(axis=0, dtype=float)
    if fit.info.get("projected_to"):
        centre[-1] = np.median(draws[:, -1], axis=0)
    lower, upper = _quantiles(draws, _INTERVAL)
    return pd.DataFrame(
        {
            "area": areas * len(periods),
            "period": [period for period in periods for _ in areas],
            "rate": rate,
            "smoothed": centre.ravel(),
            "sd": draws.std(axis=0, ddof=1).astype(float).ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
        }
    )


def _with_direct(smoothed: pd.DataFrame, fit: Fit, stored: Mapping[str, list]) -> pd.DataFrame:
    direct = pd.DataFrame(stored).rename(columns=_DIRECT).drop(columns="weighted_cases")
    table = marked(smoothed.merge(direct, on=KEYS, how="left"), fit)
    return table.assign(**{name: table[name].mask(table["declined"]) for name in _ESTIMATES if name in table})


def marked(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """With the columns `projected` and `declined`."""
    projected = ~table["period"].isin(fit.info["periods"])
    is_narrow = table["upper"] <= WIDEST_PROJECTION * table["lower"]
    return table.assign(projected=projected, declined=projected & ~is_narrow)


def declined_notes(table: pd.DataFrame) -> list[Note]:
    """The warning for whatever shows these rows, if any of them is declined."""
    later = table[table["projected"]]
    if not (declined := int(later["declined"].sum())):
        return []
    year, total = later["period"].iloc[0], len(later)
    if declined == total:
        which = say("each of these {total:,} rates", total=total)
    else:
        which = say("{count:,} of these {total:,} rates", count=declined, total=total)
    text = say(
        "The projection to {year} is declined for {rates}, because the upper limit of its 95% "
        "interval is more than {times} times the lower one. The surveys say too little about "
        "that year. Choose an earlier year as `project_to`, or add a later survey.",
        year=year,
        rates=which,
        times=WIDEST_PROJECTION,
    )
    return [Note(text, "projection_declined", audience="run")]
