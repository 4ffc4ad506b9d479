"""Figures 2 and 3: the baseline hazard, and the variance of the frailty."""

import itertools

import numpy as np
import pandas as pd

from underfive.render.figure import Figure
from underfive.render.style import BLUE, SKY, VERMILION, WIDTH, plain_log_ticks, single
from underfive.studies.context import Context
from underfive.studies.modelling.effects import term_cell

_BOX = {"whislo": 0.025, "q1": 0.25, "med": 0.5, "q3": 0.75, "whishi": 0.975}


def baseline(context: Context) -> Figure:
    fit, periods = context.fit("frailty"), context.sample("child_periods").data
    edges = fit.info["edges"]
    terms = fit.summary.loc[fit.summary["kind"] == "baseline", "term"]
    quantiles = np.array([np.quantile(1000 * np.exp(fit.draws(term)), list(_BOX.values())) for term in terms])
    ages = [f"{a:g}–{b:g}" for a, b in itertools.pairwise(edges[:-1])] + [f"Over {edges[-2]:g}"]
    totals = periods.groupby("period")[["event", "exposure"]].sum()
    data = pd.DataFrame(quantiles, columns=["lower", "quartile_1", "median", "quartile_3", "upper"])
    data.insert(0, "months", ages)
    data = data.assign(
        deaths=totals["event"], exposure=totals["exposure"], crude=1000 * totals["event"] / totals["exposure"]
    )

    figure, ax = single(0.8 * WIDTH, 3.8)
    boxes = [
        {"label": age, **dict(zip(_BOX, values, strict=True))}
        for age, values in zip(ages, quantiles, strict=True)
    ]
    drawn = ax.bxp(
        boxes,
        showfliers=False,
        patch_artist=True,
        boxprops={"facecolor": SKY},
        medianprops={"color": "black"},
    )
    (crude,) = ax.plot(np.arange(len(data)) + 1, data["crude"], "D", color=VERMILION, markersize=4)
    ax.set(yscale="log", xlabel="Age (months)", ylabel="Deaths per 1,000 child-months")
    plain_log_ticks(ax.yaxis)
    ax.legend([drawn["boxes"][0], crude], ["Baseline hazard", "Crude rate of all children"])
    return Figure(
        f"Baseline hazard in each piece of age, {context.source}",
        figure,
        data,
        [
            "Boxes show posterior medians and quartiles, and whiskers 95% credible intervals, on a "
            "logarithmic scale. The baseline is the hazard with a frailty of one, every covariate at its "
            "reference level and every numeric covariate at zero."
        ],
    )


def variance(context: Context) -> Figure:
    fit = context.fit("frailty")
    draws = fit.draws("frailty_variance").ravel()
    density, edges = np.histogram(draws, bins=40, density=True)
    figure, ax = single(0.8 * WIDTH, 3.4)
    ax.stairs(density, edges, fill=True, color=SKY, label="Posterior")
    ax.axvline(draws.mean(), color=BLUE, label="Mean")
    for index, end in enumerate(np.quantile(draws, [0.025, 0.975])):
        ax.axvline(end, color=BLUE, linestyle="--", label=None if index else "95% credible interval")
    ax.set(xlabel="Variance of the family frailty", ylabel="Posterior density", xlim=(0, None))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return Figure(
        f"Posterior distribution of the variance of the family frailty, {context.source}",
        figure,
        pd.DataFrame({"from": edges[:-1], "to": edges[1:], "density": density}),
        [f"The posterior mean and 95% interval are {term_cell(fit, 'frailty_variance', 3)}."],
    )
