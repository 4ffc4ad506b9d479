"""The hierarchy of the sample, and the areas' rates."""

import numpy as np
import pandas as pd

from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.maps import draw_map
from underfive.render.plots import shared_legend
from underfive.render.style import BLUE, COLOURS, TALLEST, WIDTH, single, small_multiples, wrap
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.describe import LIFE_TABLE_NOTE, rates_by
from underfive.studies.modelling.settings import CHILDREN, rates_within
from underfive.studies.three_level_poisson.tables import mortality, rates_by_region


@task
def hierarchy(context: Context, *, area: str, levels: list[list[str]]) -> Figure:
    sample = context.sample(CHILDREN)
    children = sample.data
    covariates = [[sample.labels[name] for name in level if name in sample.covariates] for level in levels]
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


@task
def maps(context: Context, *, area: str, follow_up: int | None) -> Figure:
    sample, rates = context.sample(CHILDREN), rates_within(follow_up)
    data = rates_by(sample.data, area, rates).rename(columns={"level": "area"})
    geography = context.geography(list(data["area"]))
    figure, panels = small_multiples(
        len(rates), 1, width=6.2, panel_height=2.4 if geography.shapes is None and len(data) < 12 else 4.25
    )
    for ax, deaths in zip(panels, rates, strict=True):
        draw_map(ax, geography.shapes, data.set_index("area")[deaths.key], "Deaths per 1,000 births")
        ax.set_title(f"{deaths.heading} mortality")
    last = rates[-1]
    known = data.set_index("area")[last.key].dropna().sort_values()
    ends = [
        f"{fmt.count(rate)} in {name}" for name, rate in pd.concat([known.head(1), known.tail(1)]).items()
    ]
    return Figure(
        f"{mortality(rates).capitalize()} by {sample.labels[area].lower()}, {context.source}",
        figure,
        data,
        [LIFE_TABLE_NOTE, *geography.notes],
        [f"Life-table {last.named('mortality')} runs from {' to '.join(ends)}."] if ends else [],
    )


@task
def bars(context: Context, *, area: str, region: str, follow_up: int | None) -> Figure:
    sample, rates = context.sample(CHILDREN), rates_within(follow_up)
    data = rates_by_region(sample, area, region, rates)
    regions = data.groupby("region", sort=False)
    data = pd.concat(own.sort_values(rates[-1].key, ascending=False) for _, own in regions)
    grouped = data["region"].any()
    position = np.arange(len(data)) + grouped * (pd.factorize(data["region"])[0] + 1)
    figure, ax = single(0.85 * WIDTH, min(1.4 + 0.19 * (position.max() + 1), TALLEST))
    height = 0.8 / len(rates)
    for index, deaths in enumerate(rates):
        middle = position - 0.4 + height * (index + 0.5)
        ax.barh(middle, data[deaths.key], height, color=COLOURS[index], label=deaths.heading)
    names = dict(zip(position, data["area"], strict=True))
    first = ~data["region"].duplicated().to_numpy() & grouped
    headings = dict(zip(position[first] - 1, data["region"][first], strict=True))
    ax.set_yticks([*names, *headings], [*names.values(), *headings.values()])
    for label in ax.get_yticklabels()[len(names) :]:
        label.set_fontweight("bold")
    ax.set(xlabel="Deaths per 1,000 births", ylim=(position.max() + 0.7, -0.7))
    ax.tick_params(axis="y", length=0)
    ax.grid(visible=True, axis="x")
    shared_legend(figure, [ax])
    title = f"{mortality(rates).capitalize()} of each {sample.labels[area].lower()}, {context.source}"
    return Figure(title, figure, data, [LIFE_TABLE_NOTE])
