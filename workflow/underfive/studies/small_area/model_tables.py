"""Tables of the model's parameters, and of how the clusters were placed."""

import pandas as pd

from underfive.demography.design import EVERYONE
from underfive.language import label, marked, marked_as, say
from underfive.render.format import count, interval, listed, number
from underfive.render.table import Row, Table
from underfive.spatial.placement import FATES, REACH_KM
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import FIT
from underfive.studies.small_area.results import load

_BAND_NAMES = {
    "neonatal": marked_as("parameter", "First month"),
    "infant": marked_as("parameter", "1 to 11 months"),
    "under_five": marked_as("parameter", "12 to 59 months"),
}
_PARAMETERS = {
    marked_as("parameter", "Standard deviations, on the logit scale"): {
        "sd_area": marked_as("parameter", "Areas (BYM2)"),
        "sd_area_age": marked_as("parameter", "Areas × age"),
        "sd_area_trend": marked_as("parameter", "Areas' own trends, per decade"),
        "sd_area_time": marked_as("parameter", "Areas × time"),
        "sd_time": marked_as("parameter", "Time (random walk)"),
        "sd_age_time": marked_as("parameter", "Age × time"),
    },
    marked_as("parameter", "National trend"): {
        "trend": marked_as("parameter", "Change in the logit per decade")
    },
    marked_as("parameter", "BYM2 mixing"): {
        "spatial_share": marked_as("parameter", "Share of the areas' variance that follows the map")
    },
    marked_as("parameter", "States' own effects"): {
        "region_ratio": marked_as("parameter", "Standard deviation, as a multiple of the districts'")
    },
    marked_as("parameter", "Logit of the probability of dying"): {
        f"intercept_{band}": name for band, name in _BAND_NAMES.items()
    },
    marked_as("parameter", "Multiple of the areas' effects"): {
        f"loading_{band}": name for band, name in _BAND_NAMES.items()
    },
}
_FATES = {
    "inside": marked("In a district of their own region"),
    "moved": marked("Outside their region, and given to its nearest district within {km} km"),
    "too_far": marked("Further from their region, and left out"),
    "no_position": marked("Without a position or a district, and left out"),
    "not_listed": marked("Not in the file of clusters, and left out"),
}


def parameters(context: Context) -> Table:
    results = load(context)
    info, summary = results.fit.info, results.fit.summary.set_index("term")
    rows, shown = [], []
    surveys = {f"survey_{number}": name for number, name in enumerate(info.get("surveys", ()), 1)}
    for section, labels in (
        _PARAMETERS | {marked_as("parameter", "Effects of the surveys, on the logit scale"): surveys}
    ).items():
        if terms := [term for term in labels if term in summary.index]:
            rows.append(Row([label(section, "parameter")], "section"))
        for term in terms:
            row = summary.loc[term]
            cells = [interval(row["mean"], row["lower"], row["upper"]), number(row["rhat"], 3)]
            rows.append(Row([label(labels[term], "parameter"), *cells, count(row["ess_bulk"])], "indent"))
        shown += terms
    return Table(
        say("Parameters of the small-area model, {source}", source=results.source),
        summary.loc[shown].reset_index(),
        [[say("Parameter"), say("Mean (95% interval)"), say("R-hat"), say("Bulk ESS")]],
        rows,
        [
            say(
                "The sampling variances are estimated from the design and pooled over areas. "
                "Clusters of an area vary with a variance of {variance} on the logit scale. "
                "Beyond that and the unequal weights, the three age bands have design effects of "
                "{effects}.",
                variance=number(info["cluster_variance"]),
                effects=listed(map(number, info["design_effects"])),
            ),
            *([say("The parameters are those before benchmarking.")] if info["benchmark"] else []),
        ],
    )


def clusters(context: Context) -> Table:
    counts = pd.DataFrame(context.fit(FIT).info["clusters"]).loc[list(FATES)]
    rows = [Row([say(_FATES[fate], km=REACH_KM), *map(count, values)]) for fate, values in counts.iterrows()]
    return Table(
        say("How the clusters were placed in districts, {source}", source=context.source),
        counts.rename_axis("fate").reset_index().melt("fate", var_name="survey", value_name="clusters"),
        [[say("Clusters"), *counts.columns]],
        [*rows, Row([label(EVERYONE), *map(count, counts.sum())], "total")],
        [
            say(
                "DHS moves each position by up to 2 km in towns and 5 km in the country, and a "
                "few by up to 10 km. So some clusters fall in a district next to their own, "
                "which makes neighbours look more alike."
            )
        ],
    )
