"""Direct against smoothed rates, each area's trend, and the areas' ranks."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underfive.demography.rates.spans import calendar_periods
from underfive.language import label, marked, say, say_as
from underfive.models.small_area.rates import declined_notes, periods_of
from underfive.render.figure import Figure
from underfive.render.plots import curve, shared_legend
from underfive.render.style import BLACK, BLUE, COLOURS, GREY, TALLEST, VERMILION, small_multiples, wrap
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import MOST_AREAS, Results, load
from underfive.studies.small_area.words import kind_in_title, per_thousand, rate_heading

_MOST_TICKS = 4
_TRUE = marked("True (simulated)")


def _by_area(results: Results) -> list[tuple[Axes, pd.DataFrame]]:
    """A panel for each rate with a line for each area, from the highest under-five mortality down.

    Each table has every area, indexed by its line, which is NaN for one that is not drawn.
    """
    order, is_abridged = results.extremes()
    lines = {area: n + (bool(is_abridged) and 2 * n >= len(order)) for n, area in enumerate(order)}
    spacing = min(0.17, (TALLEST - 1.2) / len(order))
    _, panels = small_multiples(len(RATE_NAMES), panel_height=0.8 + spacing * len(order), sharey=True)
    panels[0].set_yticks(list(lines.values()), [wrap(results.marked(name), 40) for name in order])
    panels[0].set_ylim(max(lines.values()) + 0.6, -0.6)
    for ax, rate in zip(panels, RATE_NAMES, strict=True):
        ax.set_title(rate_heading(rate))
        ax.tick_params(axis="y", length=0, labelsize=7 if spacing < 0.15 else None)
        ax.grid(axis="y", visible=True)
        if is_abridged:
            ax.axhline(len(order) // 2, color=GREY, linewidth=0.8, linestyle="--")
    every = results.latest("under_five")["area"]
    tables = [results.latest(rate).set_index("area").loc[every].reset_index() for rate in RATE_NAMES]
    return [
        (ax, table.set_axis(table["area"].map(lines).to_numpy()))
        for ax, table in zip(panels, tables, strict=True)
    ]


def _intervals(ax: Axes, table: pd.DataFrame, columns: tuple[str, str, str], label: str) -> None:
    centre, lower, upper = (table[column] for column in columns)
    drawn = table.index.notna()
    ax.hlines(table.index[drawn], lower[drawn], upper[drawn], color=BLUE, linewidth=1.2)
    ax.plot(centre, table.index, "o", color=BLUE, markersize=3.8, label=label)


def _finish(drawn: list[tuple[Axes, pd.DataFrame]], title: str, axis: str, notes: list[str]) -> Figure:
    panels, tables = zip(*drawn, strict=True)
    figure = panels[0].get_figure(root=True)
    figure.supxlabel(axis)
    shared_legend(figure, panels)
    data = pd.concat(tables).drop(columns=["target", "above_target", "declined"])
    return Figure(title, figure, data, notes)


def direct_and_smoothed(context: Context) -> Figure:
    results = load(context)
    drawn = _by_area(results)
    for ax, table in drawn:
        _intervals(ax, table, ("smoothed", "lower", "upper"), say("Smoothed (95% interval)"))
        ax.plot(
            table["direct"],
            table.index,
            "s",
            color=VERMILION,
            fillstyle="none",
            label=say_as("kind of rate", "Direct"),
            clip_on=False,
        )
        if results.has_truth:
            ax.plot(table["truth"], table.index, "x", color=BLACK, label=say(_TRUE))
        ax.set_xlim(left=0)
    notes = results.notes(
        say("Areas are in the order of their smoothed under-five rates. Each panel has its own scale."),
        *results.extremes()[1],
    )
    return _finish(drawn, results.title(say("Direct and smoothed mortality rates")), per_thousand(), notes)


def ranks(context: Context) -> Figure:
    results = load(context)
    drawn = _by_area(results)
    for ax, table in drawn:
        _intervals(ax, table, ("rank", "rank_lower", "rank_upper"), say("Median rank, with 95% interval"))
        if results.has_truth:
            table["true_rank"] = table["truth"].rank(ascending=False).to_numpy()
            ax.plot(table["true_rank"], table.index, "x", color=BLACK, label=say(_TRUE))
        ticks = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, len(table))
        ax.set_xticks([1, *(tick for tick in ticks if 1 < tick <= len(table))])
    notes = results.notes(
        say("Where intervals overlap widely, the survey does not settle the areas' order."),
        *results.extremes()[1],
    )
    return _finish(
        drawn, results.title(say("Ranks of mortality")), say("Rank (1 is the highest mortality)"), notes
    )


def trends(context: Context) -> Figure:
    """Of many districts, the states are drawn."""
    results = load(context)
    data, (areas, abridgement), kind = results.rates, results.extremes(), results.area
    if abridgement and results.regions is not None and results.regions["area"].nunique() <= MOST_AREAS:
        data, abridgement, kind = results.regions, [], results.region
        latest = data[(data["rate"] == "under_five") & (data["period"] == results.period())]
        areas = latest.sort_values("smoothed", ascending=False)["area"].tolist()
    notes: list[str] = [
        say(
            "Lines and bands are smoothed rates with 95% intervals. Areas run from the highest "
            "recent under-five mortality to the lowest. Earlier periods lack the children of "
            "women who were over 49 at the interview."
        ),
        *abridgement,
    ]
    periods = periods_of(results.fit)
    on_calendar = periods[0][:4].isdecimal()
    x = {name: calendar_periods(name)[0].middle if on_calendar else -n for n, name in enumerate(periods)}
    data = data.drop(columns=["target", "above_target"], errors="ignore")
    given = data[~data["declined"]]
    columns = min(int(np.ceil(np.sqrt(len(areas)))), 6)
    figure, panels = small_multiples(
        len(areas), columns, panel_height=5 / columns + 0.35, sharex=True, sharey=True
    )
    for ax, area in zip(panels, areas, strict=True):
        own = given[given["area"] == area]
        _draw_trend(ax, own.assign(x=own["period"].map(x)).sort_values("x"))
        ax.set_title(
            wrap(results.marked(area) if kind == results.area else label(area), 80 // columns), fontsize=8
        )
        ax.tick_params(labelsize=7)
    most = _MOST_TICKS if columns <= _MOST_TICKS else _MOST_TICKS - 1
    if on_calendar:
        panels[0].xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    else:
        step = int(np.ceil(len(periods) / most))
        panels[0].set_xticks(list(x.values())[::step], periods[::step])
        panels[0].set_xlim(min(x.values()) - 0.3, 0.3)
    panels[0].set_ylim(0, None)
    figure.supxlabel(say("Year") if on_calendar else say("Years before the survey"))
    figure.supylabel(per_thousand())
    shared_legend(figure, panels)
    notes += [results.projection_note] if given["projected"].any() else []
    title = say(
        "Trends in childhood mortality by {area}, {source}", area=kind_in_title(kind), source=results.source
    )
    notes = results.notes(*notes) if kind == results.area else notes
    return Figure(title, figure, data, notes, warnings=declined_notes(data[data["area"].isin(areas)]))


def _draw_trend(ax: Axes, area: pd.DataFrame) -> None:
    for index, rate in enumerate(RATE_NAMES):
        part = area[area["rate"] == rate]
        curve(
            ax,
            part["x"],
            part["smoothed"],
            part["lower"],
            part["upper"],
            label=rate_heading(rate),
            index=index,
        )
    part = area[area["rate"] == "under_five"]
    ax.plot(
        part["x"],
        part["direct"],
        "o",
        color=COLOURS[0],
        fillstyle="none",
        markersize=3.5,
        label=say("Under-five, direct"),
    )
    if "truth" in part:
        ax.plot(part["x"], part["truth"], "x", color=BLACK, markersize=3.5, label=say("Under-five, true"))
    if area["projected"].any():
        span = area["x"].unique()[-2:]
        ax.axvspan(*span, color=GREY, alpha=0.18, linewidth=0, zorder=0, label=say("Projection"))
