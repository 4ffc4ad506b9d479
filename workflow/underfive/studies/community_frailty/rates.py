"""Figures 1 and 2: under-five mortality by survey and by characteristic."""

import pandas as pd
from matplotlib.axes import Axes

from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.style import BLUE, SKY, WIDTH, single, small_multiples
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.describe import LIFE_TABLE_NOTE, rates_by
from underfive.studies.modelling.settings import CHILDREN, Deaths

_NOTES = (LIFE_TABLE_NOTE, "Lines are 95% intervals that allow for the survey's design.")


def _axis(deaths: Deaths) -> str:
    return f"{deaths.named('deaths').capitalize()} per 1,000 births"


def _bars(ax: Axes, data: pd.DataFrame) -> None:
    level, rate, lower, upper = (data[name] for name in data)
    ax.barh(level, rate, 0.65, color=SKY, xerr=[rate - lower, upper - rate], ecolor=BLUE, capsize=2)
    for position, (value, end) in enumerate(zip(rate, upper.fillna(rate).fillna(0), strict=True)):
        ax.annotate(
            fmt.number(value, 1), (end, position), (4, 0), textcoords="offset points", va="center", size=8
        )
    ax.invert_yaxis()
    ax.margins(x=0.14)
    ax.grid(visible=False, axis="y")


@task
def by_survey(context: Context, *, follow_up: int | None) -> Figure:
    children, deaths = context.sample(CHILDREN).data, Deaths(follow_up).until()
    data = rates_by(children, "survey", [deaths]).sort_values(deaths.key, ascending=False)
    if len(data) > 1:
        data = pd.concat([data, rates_by(children, None, [deaths]).assign(level="Overall")])
    figure, ax = single(0.85 * WIDTH, 1.1 + 0.28 * len(data))
    _bars(ax, data)
    ax.set_xlabel(_axis(deaths))
    rate, lower, upper = data.iloc[-1, 1:]
    overall = fmt.interval(rate, lower, upper, 1)
    finding = f"The life table gives {overall} {deaths.named('deaths')} per 1,000 births."
    return Figure(
        f"{deaths.named('mortality').capitalize()} by survey, {context.source}",
        figure,
        data,
        _NOTES,
        [finding],
    )


@task
def by_characteristic(context: Context, *, by: list[str], follow_up: int | None) -> Figure:
    sample, names, deaths = context.sample(CHILDREN), by, Deaths(follow_up).until()
    figure, panels = small_multiples(len(names), 2, panel_height=1.6, sharex=True)
    parts = {name: rates_by(sample.data, name, [deaths]) for name in names if name in sample.covariates}
    for ax, name in zip(panels, names, strict=True):
        ax.set_title(sample.labels[name])
        if name in parts:
            _bars(ax, parts[name])
        else:
            ax.set_yticks([])
            ax.text(0.5, 0.5, "Not in this survey", transform=ax.transAxes, ha="center")
    figure.supxlabel(_axis(deaths))
    data = (
        pd.concat(parts, names=["covariate"]).reset_index(level=0)
        if parts
        else pd.DataFrame(columns=["level", deaths.key])
    )
    return Figure(
        f"{deaths.named('mortality').capitalize()} by characteristic, {context.source}", figure, data, _NOTES
    )
