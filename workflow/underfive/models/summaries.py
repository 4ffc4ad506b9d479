"""Summaries of draws, with their diagnostics."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.language import say
from underfive.models.diagnostics import diagnose
from underfive.models.result import Health
from underfive.notes import Note

_MOST_FROM_LARGEST = 0.2
"""Of a mean, from the largest 1 % of its draws. An exponential distribution has 6 %."""


def describe_draws(quantities: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Mean, sd, 95 % interval and median of (chain, draw) arrays. The columns of diagnostics are blank."""
    draws = np.array([np.ravel(values) for values in quantities.values()], dtype=float)
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=1)
    moments = {"mean": draws.mean(axis=1), "sd": draws.std(axis=1, ddof=1), "lower": lower, "upper": upper}
    blank = dict.fromkeys(("rhat", "ess_bulk", "ess_tail"), np.nan)
    return pd.DataFrame({"term": list(quantities), **moments, **blank, "median": median, "mcse": np.nan})


def summarise(quantities: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """`describe_draws` with the diagnostics. `mcse` is the Monte Carlo error of the mean."""
    table, found = describe_draws(quantities), diagnose(np.array(list(quantities.values()), dtype=float))
    return table.assign(mcse=table["sd"] / np.sqrt(found.pop("ess_mean")), **found)


def long_tail_notes(summary: pd.DataFrame, draws: np.ndarray) -> list[Note]:
    """Name each variance whose mean rests on a few large draws. `draws` is (chain, draw, row of `summary`).

    Such a variance has a second peak, or a long tail, that a chain seldom visits. Two healthy runs can then
    differ in its mean by more than its Monte Carlo error says, while they agree on its median.
    """
    notes = []
    for position in np.flatnonzero(
        (summary["kind"] == "variance") & summary["term"].str.endswith("_variance")
    ):
        values, row = np.sort(draws[:, :, position], axis=None), summary.iloc[position]
        share = values[-len(values) // 100 :].sum() / values.sum()
        if values[0] >= 0 and share > _MOST_FROM_LARGEST:
            text = say(
                "The largest 1% of the draws make up {share:.0f}% of the mean of {term}, so that "
                "mean and its sd may differ from run to run. Quote its median, {median:.2g}, and "
                "its interval.",
                share=100 * share,
                term=row["term"],
                median=row["median"],
            )
            notes.append(Note(text, "long_tail", row["covariate"]))
    return notes


@np.errstate(invalid="ignore")
def assess(summary: pd.DataFrame, statistics: Mapping[str, np.ndarray], attempts: int) -> Health:
    """The worst of each diagnostic. One that cannot be computed stays NaN, which is not healthy."""
    energy = statistics["energy"]
    return Health(
        rhat=float(summary["rhat"].max(skipna=False)),
        ess_bulk=float(summary["ess_bulk"].min(skipna=False)),
        ess_tail=float(summary["ess_tail"].min(skipna=False)),
        divergences=int(statistics["diverging"].sum()),
        bfmi=float(np.min(np.mean(np.diff(energy) ** 2, axis=1) / np.var(energy, axis=1))),
        attempts=attempts,
        ess_mean=float(((summary["sd"] / summary["mcse"]) ** 2).min(skipna=False)),
    )
