"""Maps of the latest period: each rate with its uncertainty, and the probability of missing a target."""

import numpy as np
import pandas as pd

from underfive.render.figure import Figure
from underfive.render.maps import draw_map, map_figure, shared_colour_bar
from underfive.render.plots import forest
from underfive.render.style import WIDTH, new_figure
from underfive.spatial.geography import Geography
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import PER_THOUSAND, Results, load

_SURE, _NEARLY_ALL = 0.95, 0.8


def _load(
    context: Context, rate: str, targets: dict[str, float] | None = None
) -> tuple[Results, pd.DataFrame, Geography]:
    results = load(context, targets)
    sampled = list(dict.fromkeys(results.fit.info["direct"]["group"]))
    return results, results.latest(rate), context.geography(sampled)


@task
def rate_map(context: Context, *, rate: str) -> Figure:
    results, data, geography = _load(context, rate)
    panels = {"lower": "Lower 95% limit", "upper": "Upper 95% limit"}
    panels |= {"truth": "True rate (simulated)"} if results.has_truth else {}
    data = data[["area", "period", "rate", "smoothed", *panels]]
    if geography.shapes is None:
        estimates = data.rename(columns={"area": "label", "smoothed": "estimate"})
        figure = forest(estimates, PER_THOUSAND, null=None, log=False)
        note = "Posterior means and 95% intervals. There are no boundaries to draw."
    else:
        values = data.set_index("area")[["smoothed", *panels]]
        limits = (float(np.min(values.to_numpy())), float(np.max(values.to_numpy())))
        figure = new_figure(WIDTH, 7.2)
        grid = figure.add_gridspec(2, len(panels), height_ratios=(len(panels), 1))
        axes = [
            figure.add_subplot(place) for place in (grid[0, :], *(grid[1, n] for n in range(len(panels))))
        ]
        for ax, (column, title) in zip(axes, ({"smoothed": "Smoothed rate"} | panels).items(), strict=True):
            scale = draw_map(
                ax,
                geography.shapes,
                values[column],
                limits=limits,
                log=True,
                names=ax is axes[0],
                colour_bar=False,
            )
            ax.set_title(title)
        shared_colour_bar(axes, scale, PER_THOUSAND)
        note = "Posterior means and the ends of their 95% intervals, on one logarithmic scale."
    title = results.title(f"Smoothed {RATE_NAMES[rate].lower()} mortality")
    return Figure(title, figure, data, [*results.notes(note), *geography.notes])


@task
def target_map(context: Context, *, rate: str, target: float) -> Figure:
    """The probability of missing the target; or, where that is one flat colour, the distance from it."""
    results, data, geography = _load(context, rate, {rate: target})
    data = data.assign(times_target=data["smoothed"] / target).set_index("area")
    above, name = data["above_target"], RATE_NAMES[rate].lower()
    sure = {"above": (above > _SURE).sum(), "below": (above < 1 - _SURE).sum()}
    side = max(sure, key=sure.__getitem__)
    if sure[side] > _NEARLY_ALL * len(above):
        title = f"{name.capitalize()} mortality as a multiple of the target of {target:g} per 1,000"
        figure = map_figure(geography.shapes, data["times_target"], f"Smoothed rate divided by {target:g}")
        note = (
            f"The rate is {side} the target with a probability over {_SURE} in {sure[side]} of {len(above)} "
            "areas, so the figure shows how far it is from the target. The CSV file has the probabilities."
        )
    else:
        title = f"Probability of {name} mortality above {target:g} per 1,000"
        label = f"Probability of a rate above {target:g}"
        figure = map_figure(geography.shapes, above, label, centre=0.5, limits=(0, 1))
        note = f"The posterior probability of more deaths per 1,000 live births than the target, {target:g}."
    columns = ["area", "period", "rate", "target", "above_target", "times_target"]
    return Figure(
        results.title(title), figure, data.reset_index()[columns], [*results.notes(note), *geography.notes]
    )
