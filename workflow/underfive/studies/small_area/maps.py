"""Maps of the latest period: each rate with its uncertainty, and the probability of missing a target."""

import numpy as np
import pandas as pd

from underfive.render.figure import Figure
from underfive.render.maps import draw_map, map_figure, shared_colour_bar
from underfive.render.plots import forest
from underfive.render.style import WIDTH, new_figure
from underfive.spatial.geography import Geography
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import PER_THOUSAND, Results, load


def _load(context: Context) -> tuple[Results, pd.DataFrame, Geography]:
    results = load(context)
    sampled = list(dict.fromkeys(results.fit.info["direct"]["group"]))
    return results, results.latest(context.settings["rate"]), context.geography(sampled)


def rate_map(context: Context) -> Figure:
    results, data, geography = _load(context)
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
    title = results.title(f"Smoothed {RATE_NAMES[context.settings['rate']].lower()} mortality")
    return Figure(title, figure, data, [*results.notes(note), *geography.notes])


def target_map(context: Context) -> Figure:
    results, data, geography = _load(context)
    rate = context.settings["rate"]
    target, values = context.settings["targets"][rate], data.set_index("area")["above_target"]
    notes = [f"The posterior probability of more deaths per 1,000 live births than the target, {target:g}."]
    if (values > 0.99).all():
        notes.append("It is over 0.99 in every area.")
    return Figure(
        results.title(f"Probability of {RATE_NAMES[rate].lower()} mortality above {target:g} per 1,000"),
        map_figure(
            geography.shapes, values, f"Probability of a rate above {target:g}", centre=0.5, limits=(0, 1)
        ),
        data[["area", "period", "rate", "target", "above_target"]],
        [*results.notes(" ".join(notes)), *geography.notes],
    )
