"""Tables of the rates, of ranks and targets, and of the model's parameters."""

from collections.abc import Iterator

import pandas as pd

from underfive.render.format import count, interval, listed, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import PER_THOUSAND, Results, load

_LIKELY = 0.95
_MOST_NAMED = 10
_BAND_NAMES = {"neonatal": "First month", "infant": "1 to 11 months", "under_five": "12 to 59 months"}
_PARAMETERS = {
    "Standard deviations, on the logit scale": {
        "sd_area": "Areas (BYM2)",
        "sd_area_age": "Areas × age",
        "sd_area_time": "Areas × time",
        "sd_time": "Time (random walk)",
        "sd_age_time": "Age × time",
    },
    "BYM2 mixing": {"spatial_share": "Share of the areas' variance that follows the map"},
    "Logit of the probability of dying": {f"intercept_{band}": name for band, name in _BAND_NAMES.items()},
    "Multiple of the areas' effects": {f"loading_{band}": name for band, name in _BAND_NAMES.items()},
}


def rates(context: Context) -> Table:
    results = load(context)
    data = pd.concat([results.rates.assign(level="area"), results.national.assign(level="national")])
    data = data.drop(columns=["target", "above_target"])
    columns = ["Direct", "Smoothed", *["True"] * results.has_truth]
    rows = []
    for period, section in data.groupby("period", sort=False):
        rows.append(Row([f"{period} years before the survey"], "section"))
        for (level, area), part in section.groupby(["level", "area"], sort=False):
            cells = [str(area)]
            for row in part.itertuples():
                low, high = (row.direct_lower, row.direct_upper) if row.direct_se else (None, None)
                cells.append(interval(row.direct, low, high, 0))
                cells.append(interval(row.smoothed, row.lower, row.upper, 0))
                cells += [count(row.truth)] if results.has_truth else []
            rows.append(Row(cells, "indent" if level == "area" else "total"))
    return Table(
        f"Direct and smoothed mortality rates by {results.area.lower()} and period, {results.source}",
        data,
        [
            ["", *(Cell(RATE_NAMES[rate], len(columns)) for rate in data["rate"].unique())],
            [results.area, *columns * len(RATE_NAMES)],
        ],
        rows,
        results.notes(
            f"{PER_THOUSAND}, with 95% intervals. Direct rates are DHS's, with jackknife intervals; one "
            "with no death or one cluster has no interval, and none is withheld for its small sample. "
            "Smoothed rates are posterior means, and that of all areas is their mean weighted by the "
            "survey's births.",
            "Like the direct rates, the smoothed ones take ages at death as reported: heaping at 12 months "
            "lowers infant mortality in both.",
        ),
        list(_rate_findings(results)),
    )


def _described(row: pd.Series) -> str:
    rate, lower, upper = (count(row[name]) for name in ("smoothed", "lower", "upper"))
    return f"{rate} (95% interval {lower} to {upper}) in {row['area']}"


def _rate_findings(results: Results) -> Iterator[str]:
    latest = results.latest("under_five")
    yield (
        f"In {results.source}, {results.when}, smoothed under-five mortality per 1,000 births ranges from "
        f"{_described(latest.iloc[-1])} to {_described(latest.iloc[0])}."
    )
    if results.has_truth:
        both = results.rates[results.rates["rate"] == "under_five"].dropna(subset="direct")
        smoothed, direct = (
            ((both[name] - both["truth"]) ** 2).mean() ** 0.5 for name in ("smoothed", "direct")
        )
        yield (
            f"Against the simulated truth, the root mean squared error of the areas' under-five rates is "
            f"{number(smoothed, 1)} smoothed and {number(direct, 1)} direct, and "
            f"{both['truth'].between(both['lower'], both['upper']).sum()} of {len(both)} smoothed intervals "
            "hold the true rate."
        )


def probability(value: float) -> str:
    """A few thousand draws cannot show certainty."""
    return ">0.99" if value > 0.99 else "<0.01" if value < 0.01 else number(value)


@task
def ranks_and_targets(context: Context, *, targets: dict[str, float]) -> Table:
    results = load(context, targets)
    latest = {rate: results.latest(rate).set_index("area") for rate in RATE_NAMES}
    headings = {
        rate: ["Rank", "P(> national)", *([f"P(> {targets[rate]:g})"] if rate in targets else [])]
        for rate in RATE_NAMES
    }
    rows = []
    for area in latest["under_five"].index:
        cells = [area]
        for rate, table in latest.items():
            row = table.loc[area]
            cells += [interval(row["rank"], row["rank_lower"], row["rank_upper"], 0)]
            cells += [
                probability(row["above_national"]),
                *[probability(row["above_target"])] * (rate in targets),
            ]
        rows.append(Row(cells))
    return Table(
        results.title("Ranks of mortality and probabilities of high rates"),
        pd.concat(latest.values()).reset_index(),
        [
            ["", *(Cell(name, len(headings[rate])) for rate, name in RATE_NAMES.items())],
            [results.area, *(text for texts in headings.values() for text in texts)],
        ],
        rows,
        results.notes(
            "Rank 1 is the highest mortality. Ranks are posterior medians with 95% intervals, so areas may "
            "share one. P is the posterior probability that the area's rate is above the national rate, or "
            "above a target in deaths per 1,000 live births."
        ),
        list(_target_findings(results, targets)),
    )


def _target_findings(results: Results, targets: dict[str, float]) -> Iterator[str]:
    for rate in filter(targets.__contains__, RATE_NAMES):
        above = results.latest(rate)["above_target"]
        yield (
            f"{RATE_NAMES[rate]} mortality {results.when} is above the target of {targets[rate]:g} per 1,000 "
            f"with a probability over {_LIKELY} in {(above > _LIKELY).sum()} of the {len(above)} areas of "
            f"{results.source}, and as surely below it in {(above < 1 - _LIKELY).sum() or 'none'}."
        )
    latest = results.latest("under_five")
    high = latest.loc[latest["above_national"] > _LIKELY, "area"].tolist()
    if len(high) > _MOST_NAMED + 1:
        high[_MOST_NAMED:] = [f"{len(high) - _MOST_NAMED} more"]
    yield (
        f"In {results.source}, under-five mortality is above the national rate with a probability over "
        f"{_LIKELY} in {listed(high) or 'no area'}."
    )


def parameters(context: Context) -> Table:
    results = load(context)
    info, summary = results.fit.info, results.fit.summary.set_index("term")
    rows, shown = [], []
    for section, labels in _PARAMETERS.items():
        if terms := [term for term in labels if term in summary.index]:
            rows.append(Row([section], "section"))
        for term in terms:
            row = summary.loc[term]
            cells = [interval(row["mean"], row["lower"], row["upper"]), number(row["rhat"], 3)]
            rows.append(Row([labels[term], *cells, count(row["ess_bulk"])], "indent"))
        shown += terms
    return Table(
        f"Parameters of the small-area model, {results.source}",
        summary.loc[shown].reset_index(),
        [["Parameter", "Mean (95% interval)", "R-hat", "Bulk ESS"]],
        rows,
        [
            "The sampling variances are estimated from the design and pooled over areas. Clusters of an area "
            f"vary with a variance of {number(info['cluster_variance'])} on the logit scale. Beyond "
            "that and the unequal weights, the three age bands have design effects of "
            f"{listed(map(number, info['design_effects']))}.",
            *["The parameters are those before benchmarking."] * info["benchmark"],
        ],
    )
