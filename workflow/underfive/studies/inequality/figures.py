"""The equity plot and the concentration curve."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from underfive.demography.inequality.indices import concentration_curve
from underfive.language import joined, say
from underfive.render.figure import Figure
from underfive.render.style import COLOURS, GREY, MARKERS, WIDTH, new_figure, series, single, wrap
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.inequality.rounds import Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.inequality.tables import rank_note, rates_by_group
from underfive.terms.wording import shown

_MOST_MARKERS = len(MARKERS)
_LETTERS = 24
"""In a line of a survey's name."""
_LINE, _LEGEND_LINE, _PANEL = 0.3, 0.17, 0.45
"""Inches: for each survey, for each group in a legend, and for a panel's title and axis."""


def _in_lines(survey: str) -> str:
    """A long name breaks before its brackets, and not within them."""
    parts = survey.replace(" (", "\n(").splitlines() if len(survey) > _LETTERS else [survey]
    return "\n".join(wrap(part, _LETTERS) for part in parts)


def _panel(ax: Axes, own: pd.DataFrame, surveys: dict[str, str]) -> None:
    """With more groups than markers, each is a grey dot and the two extremes are named."""
    names, place = list(dict.fromkeys(own["group"])), own["survey"].map(list(surveys).index)
    ends = own.groupby(place)["estimate"].agg(["min", "max"])
    ax.hlines(ends.index, ends["min"], ends["max"], color="#444444", linewidth=0.9, zorder=1)
    if len(names) > _MOST_MARKERS:
        ax.plot(own["estimate"], place, "o", color=GREY, alpha=0.7, markersize=5)
        for row in own.groupby(place)["estimate"].agg(["idxmin", "idxmax"]).to_numpy().ravel():
            point = own["estimate"][row], place[row]
            ax.annotate(
                shown(own["group"][row]), point, (0, 5), textcoords="offset points", ha="center", size=7
            )
    for index, name in enumerate(names if len(names) <= _MOST_MARKERS else ()):
        rows = own["group"] == name
        # Open markers stay visible where two groups have the same rate.
        style: dict[str, Any] = {"color": COLOURS[index], "markersize": 7, "mfc": "none", "mew": 1.5}
        ax.plot(own["estimate"][rows], place[rows], MARKERS[index], label=wrap(shown(name), 26), **style)
    if 0 < len(names) <= _MOST_MARKERS:
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.3, handletextpad=0.2)
    ax.set(ylim=(len(surveys) - 0.5, -0.5), yticks=[])
    if len(surveys) > 1:
        ax.set_yticks(range(len(surveys)), list(map(_in_lines, surveys.values())))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x", visible=True)


@task
def equity(context: Context, *, asked: Comparison) -> Figure:
    rounds = Rounds.of(context, asked)
    data, surveys = rates_by_group(rounds), rounds.surveys
    drawn = data[(data["mark"] != "*") & data["estimate"].notna()]
    names = list(dict.fromkeys(data["covariate"]))
    counts = drawn.groupby("covariate")["group"].nunique().reindex(names, fill_value=0)
    heights = [
        max(_LINE * len(surveys), _LEGEND_LINE * (count if count <= _MOST_MARKERS else 3), _LINE)
        for count in counts
    ]
    figure = new_figure(WIDTH, sum(heights) + _PANEL * len(names) + 0.3)
    panels = figure.subplots(len(names), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for ax, name in zip(panels, names, strict=True):
        _panel(ax, drawn[drawn["covariate"] == name], surveys)
        ax.set_title(rounds.heading(name))
    panels[-1].set(
        xlim=(0, 1.08 * drawn["estimate"].max() if drawn["estimate"].any() else 1),
        xlabel=say("Deaths per 1,000"),
    )
    return Figure(
        say("Equity plot of {death}, {source}", death=asked.death, source=context.source),
        figure,
        data[["survey", "covariate", "group", "estimate", "lower", "upper", "mark"]],
        [
            joined([say("Each point is a group, and the line spans the gap."), rounds.method]),
            say("Groups with too few children are not drawn.") if len(drawn) < len(data) else "",
        ],
        warnings=rounds.warnings,
    )


@task
def concentration(context: Context, *, asked: Comparison) -> Figure:
    rounds = Rounds.of(context, asked)
    curves = {own.label: 100 * concentration_curve(own.ranked) for own in rounds.each if own.ranked}
    figure, ax = single(0.68 * WIDTH, 0.7 * WIDTH)
    ax.plot([0, 100], [0, 100], color=GREY, linewidth=0.9, label=say("Equality"))
    for index, (label, curve) in enumerate(curves.items()):
        style: dict[str, Any] = series(index) | {
            "marker": "" if rounds.is_score else MARKERS[index % len(MARKERS)],
            "markersize": 3,
        }
        ax.plot(curve["children"], curve["deaths"], label=rounds.surveys[label], **style)
    ax.set(xlim=(0, 100), ylim=(0, 100), aspect="equal")
    ax.set(xlabel=say("Cumulative % of children, from the lowest rank"), ylabel=say("Cumulative % of deaths"))
    ax.legend(loc="lower right")
    meaning = say("A curve above the line of equality means more deaths among the children of low rank.")
    data = pd.DataFrame(columns=["survey", "children", "deaths"])
    return Figure(
        say("Concentration curve of {death}, {source}", death=asked.death, source=context.source),
        figure,
        pd.concat(curves, names=["survey"]).reset_index("survey") if curves else data,
        [joined([rank_note(rounds), meaning])],
        warnings=rounds.warnings,
    )
