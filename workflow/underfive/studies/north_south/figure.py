"""Figure 1: Brass's probabilities of dying, before and after smoothing."""

from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import shared_legend
from underfive.render.style import MARKERS, WIDTH, series, single
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.north_south.indirect import estimate
from underfive.studies.north_south.settings import Method


@task
def probabilities(context: Context, *, method: Method) -> Figure:
    result = estimate(context, method=method)
    data = result.data[["group", "x", "q", "q_smoothed"]]
    figure, ax = single(0.85 * WIDTH, 4.0)
    for index, (group, part) in enumerate(data.groupby("group", sort=False)):
        colour, marker = series(index)["color"], MARKERS[index % len(MARKERS)]
        ax.plot(part["x"], part["q"], ":", color=colour, marker=marker, mfc="white")
        ax.plot(part["x"], part["q_smoothed"], color=colour, marker=marker, label=group)
    ax.plot([], [], color="#444444", label="Smoothed")
    ax.plot([], [], ":", color="#444444", label="Unadjusted")
    ax.set(xlabel="Age x (years)", ylabel="Probability of dying before age x", xticks=data["x"].unique())
    ax.set_ylim(0, 1.08 * data[["q", "q_smoothed"]].max(axis=None))
    ax.grid(axis="y", visible=True)
    shared_legend(figure, [ax])
    under_five = [
        f"{fmt.count(1000 * line.q_smoothed)} in {line.group}" for line in data[data["x"] == 5].itertuples()
    ]
    return Figure(
        f"Unadjusted and smoothed probabilities of dying in childhood, {context.source}",
        figure,
        data,
        [
            "Each age comes from a different age group of mothers, and older ages refer to earlier dates, "
            "so the unadjusted points are not one life table.",
            *result.notes,
        ],
        [f"By Brass's method, smoothed under-five mortality per 1,000 births is {fmt.listed(under_five)}."],
        result.warnings,
    )
