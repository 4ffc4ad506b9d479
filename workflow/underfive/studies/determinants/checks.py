"""Checks of the adjusted model: its predictions against the data, and proportional hazards."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from underfive.dhs.outcomes import DAYS_IN_MONTH, Outcome
from underfive.language import (
    joined,
    say,
    say_as,
)
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import UNDER_LABEL, age_axis, numbers_at_risk, shared_legend
from underfive.render.style import BLUE, VERMILION, WIDTH, single
from underfive.render.table import Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import load
from underfive.studies.modelling.check import draw_both, observed_and_predicted
from underfive.studies.modelling.screening import proportionality_of


def age_scale(ax: Axes, outcome: Outcome) -> int:
    """Set the x axis to the outcome's ages, and return how many of its units make a month."""
    start, end = outcome.ages
    unit = DAYS_IN_MONTH if end <= 1 else 1
    if unit == 1:
        age_axis(ax, end)
    ax.set(xlim=(unit * start, unit * end), xlabel=say("Age (months)") if unit == 1 else say("Age (days)"))
    return unit


def _calibration(fit: Fit, source: str) -> Figure:
    data = pd.DataFrame(fit.info["calibration"])
    data[data.columns.drop("children")] *= 1000
    data.insert(0, "group", np.arange(1, len(data) + 1))
    figure, ax = single(0.85 * WIDTH, 3.8)
    reach = [data["expected"] - data["lower"], data["upper"] - data["expected"]]
    ax.errorbar(
        data["group"], data["expected"], reach, fmt="_", color=VERMILION, label=say_as("deaths", "Expected")
    )
    ax.plot(
        data["group"],
        data["observed"],
        "o",
        color=BLUE,
        markersize=4,
        label=say_as("deaths", "Observed"),
        zorder=3,
    )
    ax.set(
        xticks=data["group"],
        xlabel=say("Group of predicted risk, lowest first"),
        ylabel=say("Deaths per 1,000"),
    )
    ax.set_ylim(bottom=0)
    ax.grid(axis="y", visible=True)
    shared_legend(figure, [ax])
    outside = int((~data["observed"].between(data["lower"], data["upper"])).sum())
    note = say(
        "The children are ranked by the risk that their covariates give, in up to ten groups. A bar holds "
        "95% of the results that chance would give under the model. Groups outside their bar: {outside} of "
        "{groups}.",
        outside=outside,
        groups=len(data),
    )
    title = say("Observed deaths against those that the adjusted model expects, {source}", source=source)
    return Figure(title, figure, data, [note])


@task
def predicted(context: Context, *, analyses: Analyses) -> Figure:
    children, fit = load(context, analyses), context.fit(ADJUSTED)
    if children.model.binary:
        return _calibration(fit, context.source)
    observed, expected = observed_and_predicted(children.data, fit)
    figure, ax = single(0.85 * WIDTH, 4.05)
    start, end = children.outcome.ages
    unit = age_scale(ax, children.outcome)
    draw_both(ax, observed, expected, end, unit)
    numbers_at_risk(ax, {0: unit * children.data["time"]}, UNDER_LABEL)
    ax.set_ylabel(say("Proportion surviving"))
    shared_legend(figure, [ax])
    last = 1000 * (1 - expected.iloc[-1])
    note = say(
        "Predictions are for the children at risk at each age. Both bands hold 95%. The model predicts "
        "{predicted} deaths per 1,000, and Kaplan-Meier gives {observed}.",
        predicted=fmt.number(last["mean"], analyses.coarse),
        observed=fmt.number(last["kaplan_meier"], analyses.coarse),
    )
    steps = say(
        "Kaplan-Meier falls in steps after two years, because those ages at death are reported in years."
    )
    return Figure(
        say(
            "Survival that the adjusted model predicts, over the Kaplan-Meier curve, {source}",
            source=context.source,
        ),
        figure,
        expected[expected["age"] >= start],
        [joined([note, steps if end > 24 else ""])],
        warnings=children.not_reached,
    )


@task
def proportional(context: Context, *, analyses: Analyses) -> Table:
    children = load(context, analyses)
    model, sample = children.model, replace(children.sample, data=children.data)
    found = proportionality_of(sample, model.predictors, model.references, context.source)
    limits = say("The test is unweighted, and its model has no random effect, interaction or effect by age.")
    return replace(found, notes=[*found.notes, limits], warnings=[*found.warnings, *children.not_reached])
