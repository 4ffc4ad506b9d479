"""The hierarchy of the sample, and the areas' rates."""

import numpy as np
import pandas as pd

from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.maps import draw_map
from underfive.render.style import BLUE, COLOURS, WIDTH, single, small_multiples, wrap
from underfive.studies.context import Context
from underfive.studies.modelling.describe import LIFE_TABLE_NOTE, rates_by
from underfive.studies.modelling.recipe import CHILDREN
from underfive.studies.three_level_poisson.tables import RATES


def hierarchy(context: Context) -> Figure:
    sample, area = context.sample(CHILDREN), context.settings["area"]
    children = sample.data
    covariates = [
        [sample.labels[name] for name in level if name in sample.covariates]
        for level in context.settings["levels"]
    ]
    data = pd.DataFrame(
        {
            "level": [1, 2, 3],
            "units": ["children", "clusters", f"{sample.labels[area].lower()}s"],
            "count": [len(children), children["cluster"].nunique(), children[area].nunique()],
            "covariates": ["; ".join(labels) or "No covariates" for labels in covariates],
        }
    )
    figure, ax = single(WIDTH, 3.4)
    ax.set(xlim=(0, 1), ylim=(0.4, 3.4))
    ax.set_axis_off()
    box = {"boxstyle": "round,pad=0.7", "facecolor": "#E6F1F8", "edgecolor": BLUE}
    for row in data.itertuples():
        ax.text(
            0.15,
            row.level,
            f"Level {row.level}\n{fmt.count(row.count)} {row.units}",
            ha="center",
            va="center",
            bbox=box,
            size=10,
        )
        ax.text(0.33, row.level, wrap(row.covariates, 76), va="center", size=8.5)
        if row.level > 1:
            ax.annotate(
                "",
                (0.15, row.level - 0.72),
                (0.15, row.level - 0.28),
                arrowprops={"arrowstyle": "-|>", "color": BLUE},
            )
    return Figure(f"The three levels of the sample and their covariates, {context.source}", figure, data)


def _area_rates(context: Context) -> tuple[pd.DataFrame, str]:
    sample, area = context.sample(CHILDREN), context.settings["area"]
    return rates_by(sample.data, area).rename(columns={"level": "area"}), sample.labels[area].lower()


def maps(context: Context) -> Figure:
    data, label = _area_rates(context)
    geography = context.geography(list(data["area"]))
    figure, panels = small_multiples(
        2, 1, width=6.2, panel_height=2.4 if geography.shapes is None and len(data) < 12 else 4.4
    )
    for ax, (rate, name) in zip(panels, RATES.items(), strict=True):
        draw_map(ax, geography.shapes, data.set_index("area")[rate], "Deaths per 1,000 births")
        ax.set_title(f"{name} mortality")
    known = data.dropna(subset="under_five").sort_values("under_five")
    ends = [
        f"{fmt.count(r.under_five)} in {r.area}"
        for r in pd.concat([known.head(1), known.tail(1)]).itertuples()
    ]
    return Figure(
        f"Infant and under-five mortality by {label}, {context.source}",
        figure,
        data,
        [LIFE_TABLE_NOTE, *geography.notes],
        [f"Life-table under-five mortality runs from {' to '.join(ends)}."] if ends else [],
    )


def bars(context: Context) -> Figure:
    data, label = _area_rates(context)
    data = data.sort_values("under_five", na_position="first")
    figure, ax = single(0.85 * WIDTH, 1.4 + 0.2 * len(data))
    position = np.arange(len(data))
    for index, (rate, name) in enumerate(RATES.items()):
        ax.barh(position + 0.2 - 0.4 * index, data[rate], 0.4, color=COLOURS[index], label=name)
    ax.set_yticks(position, data["area"])
    ax.set(xlabel="Deaths per 1,000 births", ylim=(-0.7, len(data) - 0.3))
    ax.grid(visible=False, axis="y")
    ax.legend(loc="lower right")
    return Figure(
        f"Infant and under-five mortality of each {label}, {context.source}", figure, data, [LIFE_TABLE_NOTE]
    )
