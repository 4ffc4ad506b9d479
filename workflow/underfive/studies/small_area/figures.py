"""Direct against smoothed rates, each area's trend, and the areas' ranks."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underfive.render.figure import Figure
from underfive.render.plots import curve, shared_legend
from underfive.render.style import BLACK, BLUE, COLOURS, VERMILION, small_multiples, wrap
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import PER_THOUSAND, Results, load

_MOST_TRENDS = 60
_MOST_TICKS = 4
_TRUE = "True (simulated)"


def _by_area(results: Results) -> list[tuple[Axes, pd.DataFrame]]:
    """A panel for each rate with a line for each area, from the highest under-five mortality down."""
    order = results.latest("under_five")["area"]
    _, panels = small_multiples(len(RATE_NAMES), panel_height=0.8 + 0.17 * len(order), sharey=True)
    panels[0].set_yticks(range(len(order)), [wrap(name, 40) for name in order])
    panels[0].set_ylim(len(order) - 0.4, -0.6)
    for ax, name in zip(panels, RATE_NAMES.values(), strict=True):
        ax.set_title(name)
        ax.tick_params(axis="y", length=0)
        ax.grid(axis="y", visible=True)
    tables = [results.latest(rate).set_index("area").loc[order].reset_index() for rate in RATE_NAMES]
    return list(zip(panels, tables, strict=True))


def _intervals(ax: Axes, table: pd.DataFrame, columns: tuple[str, str, str], label: str) -> None:
    centre, lower, upper = (table[column] for column in columns)
    ax.hlines(table.index, lower, upper, color=BLUE, linewidth=1.2)
    ax.plot(centre, table.index, "o", color=BLUE, markersize=3.8, label=label)


def _finish(drawn: list[tuple[Axes, pd.DataFrame]], title: str, axis: str, notes: list[str]) -> Figure:
    panels, tables = zip(*drawn, strict=True)
    figure = panels[0].get_figure(root=True)
    figure.supxlabel(axis)
    shared_legend(figure, panels)
    data = pd.concat(tables).drop(columns=["target", "above_target"])
    return Figure(title, figure, data, notes)


def direct_and_smoothed(context: Context) -> Figure:
    results = load(context)
    drawn = _by_area(results)
    for ax, table in drawn:
        _intervals(ax, table, ("smoothed", "lower", "upper"), "Smoothed (95% interval)")
        ax.plot(
            table["direct"],
            table.index,
            "s",
            color=VERMILION,
            fillstyle="none",
            label="Direct",
            clip_on=False,
        )
        if results.has_truth:
            ax.plot(table["truth"], table.index, "x", color=BLACK, label=_TRUE)
        ax.set_xlim(left=0)
    notes = results.notes(
        "Areas are in the order of their smoothed under-five rates. Each panel has its own scale."
    )
    return _finish(drawn, results.title("Direct and smoothed mortality rates"), PER_THOUSAND, notes)


def ranks(context: Context) -> Figure:
    results = load(context)
    drawn = _by_area(results)
    for ax, table in drawn:
        _intervals(ax, table, ("rank", "rank_lower", "rank_upper"), "Median rank, with 95% interval")
        if results.has_truth:
            table["true_rank"] = table["truth"].rank(ascending=False)
            ax.plot(table["true_rank"], table.index, "x", color=BLACK, label=_TRUE)
        ticks = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, len(table))
        ax.set_xticks([1, *(tick for tick in ticks if 1 < tick <= len(table))])
    notes = results.notes("Where intervals overlap widely, the survey does not settle the areas' order.")
    return _finish(drawn, results.title("Ranks of mortality"), "Rank (1 is the highest mortality)", notes)


def trends(context: Context) -> Figure:
    results = load(context)
    areas, periods = results.latest("under_five")["area"].tolist(), results.fit.info["periods"]
    notes = [
        "Lines and bands are smoothed rates with 95% intervals. Areas run from the highest recent under-five "
        "mortality to the lowest. Earlier periods lack the children of women who were over 49 at the "
        "interview."
    ]
    if len(areas) > _MOST_TRENDS:
        notes.append(
            f"Of the {len(areas)} areas, the {_MOST_TRENDS // 2} highest and the {_MOST_TRENDS // 2} lowest "
            "are drawn. The table of rates has them all."
        )
        areas = areas[: _MOST_TRENDS // 2] + areas[-_MOST_TRENDS // 2 :]
    columns = min(int(np.ceil(np.sqrt(len(areas)))), 6)
    figure, panels = small_multiples(
        len(areas), columns, panel_height=5 / columns + 0.35, sharex=True, sharey=True
    )
    data = results.rates[results.rates["area"].isin(areas)].drop(columns=["target", "above_target"])
    x = -np.arange(len(periods))
    for ax, area in zip(panels, areas, strict=True):
        for index, (rate, name) in enumerate(RATE_NAMES.items()):
            part = data[(data["area"] == area) & (data["rate"] == rate)]
            curve(ax, x, part["smoothed"], part["lower"], part["upper"], label=name, index=index)
        part = data[(data["area"] == area) & (data["rate"] == "under_five")]
        ax.plot(
            x,
            part["direct"],
            "o",
            color=COLOURS[0],
            fillstyle="none",
            markersize=3.5,
            label="Under-five, direct",
        )
        if results.has_truth:
            ax.plot(x, part["truth"], "x", color=BLACK, markersize=3.5, label="Under-five, true")
        ax.set_title(wrap(area, 80 // columns), fontsize=8)
        ax.tick_params(labelsize=7)
    step = int(np.ceil(len(periods) / (_MOST_TICKS if columns <= _MOST_TICKS else _MOST_TICKS - 1)))
    panels[0].set_xticks(x[::step], periods[::step])
    panels[0].set(xlim=(x[-1] - 0.3, 0.3), ylim=(0, None))
    figure.supxlabel("Years before the survey")
    figure.supylabel(PER_THOUSAND)
    shared_legend(figure, panels)
    title = f"Trends in childhood mortality by {results.area.lower()}, {results.source}"
    return Figure(title, figure, data, results.notes(*notes))
