"""Maps of the latest period: each rate with its uncertainty, and the probability of missing a target."""

import matplotlib.figure
import numpy as np
import pandas as pd

from underfive.language import joined, say
from underfive.models.small_area.rates import declined_notes
from underfive.render.figure import Figure
from underfive.render.maps import draw_map, map_figure, shared_colour_bar
from underfive.render.plots import forest
from underfive.render.style import WIDTH, new_figure, single
from underfive.spatial.geography import Geography
from underfive.spatial.graph import Graph
from underfive.spatial.settings import DistrictSettings
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.small_area.results import Results, load
from underfive.studies.small_area.words import mortality, per_thousand

_SURE, _NEARLY_ALL = 0.95, 0.8


def _load(
    context: Context, rate: str, targets: dict[str, float] | None = None, projected: bool = False
) -> tuple[Results, pd.DataFrame, Geography]:
    results = load(context, targets)
    info = results.fit.info
    if "districts" in info:
        from underfive.spatial.districts import load_districts

        districts = load_districts(DistrictSettings.model_validate(info["districts"]))
        geography = Geography(Graph(tuple(info["areas"]), ()), districts.shapes, districts.notes[:1])
    else:
        geography = context.geography(
            [area for area in info["areas"] if area not in info.get("unsampled", ())]
        )
    return results, results.latest(rate, projected), geography


def _unsampled(data: pd.DataFrame) -> list[str]:
    return data["area"][~data["sampled"]].tolist()


@task
def rate_map(context: Context, *, rate: str) -> Figure:
    results, data, geography = _load(context, rate)
    panels: dict[str, str] = {"lower": say("Lower 95% limit"), "upper": say("Upper 95% limit")}
    panels |= {"truth": say("True rate (simulated)")} if results.has_truth else {}
    data = data[["area", "period", "rate", "sampled", "smoothed", *panels]]
    if geography.shapes is None:
        estimates = data.assign(label=data["area"].map(results.marked), estimate=data["smoothed"])
        figure = forest(estimates, per_thousand(), null=None, log=False)
        note = say("Posterior means and 95% intervals. There are no boundaries to draw.")
    else:
        values = data.set_index("area")[["smoothed", *panels]]
        limits = (float(np.min(values.to_numpy())), float(np.max(values.to_numpy())))
        figure = new_figure(WIDTH, 7.2)
        grid = figure.add_gridspec(2, len(panels), height_ratios=(len(panels), 1))
        axes = [
            figure.add_subplot(place) for place in (grid[0, :], *(grid[1, n] for n in range(len(panels))))
        ]
        for ax, (column, title) in zip(
            axes, ({"smoothed": say("Smoothed rate")} | panels).items(), strict=True
        ):
            scale = draw_map(
                ax,
                geography.shapes,
                values[column],
                limits=limits,
                log=True,
                names=ax is axes[0],
                colour_bar=False,
                marked=_unsampled(data) if ax is axes[0] else (),
            )
            ax.set_title(title)
        shared_colour_bar(axes, scale, per_thousand())
        note = say("Posterior means and the ends of their 95% intervals, on one logarithmic scale.")
    title = results.title(say("Smoothed {mortality}", mortality=mortality(rate)))
    return Figure(title, figure, data, _notes(results, geography, note), headline="map")


def _notes(results: Results, geography: Geography, *first: str) -> list[str]:
    return [*results.notes(*first, hatched=geography.shapes is not None), *geography.notes]


@task
def target_map(context: Context, *, rate: str, target: float, projected: bool = False) -> Figure:
    """The probability of missing the target; or, where that is one flat colour, the distance from it."""
    results, data, geography = _load(context, rate, {rate: target}, projected)
    unsampled = _unsampled(data)
    data = data.assign(times_target=data["smoothed"] / target).set_index("area")
    above = data["above_target"]
    sure = {"above": (above > _SURE).sum(), "below": (above < 1 - _SURE).sum()}
    side = max(sure, key=sure.__getitem__)
    if sure[side] > _NEARLY_ALL * above.count():
        title = say(
            "{mortality} as a multiple of the target of {target:g} per 1,000",
            mortality=mortality(rate, opening=True),
            target=target,
        )
        figure = map_figure(
            geography.shapes,
            data["times_target"],
            say("Smoothed rate divided by {target:g}", target=target),
            marked=unsampled,
        )
        if side == "above":
            why = say(
                "The rate is above the target with a probability over {sure} in {count} of "
                "{total} areas, so the figure shows how far it is from the target.",
                sure=_SURE,
                count=sure[side],
                total=above.count(),
            )
        else:
            why = say(
                "The rate is below the target with a probability over {sure} in {count} of "
                "{total} areas, so the figure shows how far it is from the target.",
                sure=_SURE,
                count=sure[side],
                total=above.count(),
            )
        note = joined([why, say("The CSV file has the probabilities.")])
    else:
        title = say(
            "Probability of {mortality} above {target:g} per 1,000", mortality=mortality(rate), target=target
        )
        legend = say("Probability of a rate above {target:g}", target=target)
        figure = map_figure(geography.shapes, above, legend, centre=0.5, limits=(0, 1), marked=unsampled)
        note = say(
            "The posterior probability of more deaths per 1,000 live births than the target, {target:g}.",
            target=target,
        )
    columns = ["area", "period", "rate", "target", "above_target", "times_target", "sampled", "projected"]
    notes: list[str] = [note]
    if projected:
        columns.append("declined")
        figure.axes[0].set_title(say("Projection to {year}", year=results.period(True)))
        notes = [results.projection_note, note]
    notes = _notes(results, geography, *notes)
    if data["declined"].all():
        figure, notes = (
            _without_values(
                say("The projection to {year} is declined for every area", year=results.period(True))
            ),
            [],
        )
    shown = data.reset_index()
    return Figure(
        results.title(title, projected), figure, shown[columns], notes, warnings=declined_notes(shown)
    )


def _without_values(text: str) -> matplotlib.figure.Figure:
    """In place of a map on which no area would have a value."""
    figure, ax = single(WIDTH, 0.8)
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return figure
