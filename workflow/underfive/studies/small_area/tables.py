"""The table of direct and smoothed rates."""

from collections.abc import Iterator

import pandas as pd

from underfive.demography.rates.spans import in_words
from underfive.language import label, say, say_as
from underfive.render.format import count, interval, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import MOST_AREAS, Results, load
from underfive.studies.small_area.words import kind_in_title, per_thousand, rate_heading


def rates(context: Context) -> Table:
    """Districts are shown in the latest period, each state's under its own row. The CSV file has every
    period."""
    results = load(context)
    levels = {"area": results.rates, "region": results.regions, "national": results.national}
    data = pd.concat([table.assign(level=level) for level, table in levels.items() if table is not None])
    data = data[~data["projected"]].drop(columns=["target", "above_target", "projected", "declined"])
    columns, is_long = (
        [
            say_as("kind of rate", "Direct"),
            say_as("kind of rate", "Smoothed"),
            *([say_as("kind of rate", "True")] if results.has_truth else []),
        ],
        len(results.fit.info["areas"]) > MOST_AREAS,
    )
    rows = []
    for period, section in (data[data["period"] == results.period()] if is_long else data).groupby(
        "period", sort=False
    ):
        rows.append(Row([in_words(str(period))], "section"))
        if results.regions is not None:
            region = section["region"].fillna(section["area"])
            section = section.assign(
                last=section["level"] == "national", region=region, later=section["level"] == "area"
            )
            section = section.sort_values(["last", "region", "later"], kind="stable")
        for (level, area), part in section.groupby(["level", "area"], sort=False):
            cells = [results.row_name(level, area)]
            for row in part.itertuples():
                low, high = (row.direct_lower, row.direct_upper) if row.direct_se else (None, None)
                cells.append(interval(row.direct, low, high, 0))
                cells.append(interval(row.smoothed, row.lower, row.upper, 0))
                cells += [count(row.truth)] if results.has_truth else []
            rows.append(Row(cells, "indent" if level == "area" else "total"))
    by_population = (results.fit.info.get("districts") or {}).get("population_column")
    weights = say("their populations") if by_population else say("the births in the sample")
    notes: list[str] = [
        say(
            "{unit}, with 95% intervals. Direct rates are DHS's, with jackknife intervals; one "
            "with no death or one cluster has no interval, and none is withheld for its small "
            "sample. Smoothed rates are posterior means. That of a row in bold is the mean of "
            "its areas, weighted by {weights}.",
            unit=per_thousand(),
            weights=weights,
        ),
        say(
            "Like the direct rates, the smoothed ones take ages at death as reported: heaping at "
            "12 months lowers infant mortality in both."
        ),
    ]
    if len(context.origins) > 1:
        notes.append(
            say("Where rounds overlap, the direct rate is their mean, weighted by their numbers of children.")
        )
    if is_long and len(results.fit.info["periods"]) > 1:
        notes.append(say("The CSV file also has the earlier periods."))
    kind = kind_in_title(results.area)
    if is_long:
        title = say(
            "Direct and smoothed mortality rates by {area}, {source}", area=kind, source=results.source
        )
    else:
        title = say(
            "Direct and smoothed mortality rates by {area} and period, {source}",
            area=kind,
            source=results.source,
        )
    return Table(
        title,
        data,
        [
            ["", *(Cell(rate_heading(rate), len(columns)) for rate in data["rate"].unique())],
            [label(results.area), *columns * len(RATE_NAMES)],
        ],
        rows,
        results.notes(*notes),
        list(_rate_findings(results)),
    )


def _described(row: pd.Series) -> str:
    rate, lower, upper = (count(row[name]) for name in ("smoothed", "lower", "upper"))
    return say(
        "{rate} (95% interval {lower} to {upper}) in {area}",
        rate=rate,
        lower=lower,
        upper=upper,
        area=label(row["area"]),
    )


def _rate_findings(results: Results) -> Iterator[str]:
    latest = results.latest("under_five")
    yield (
        say(
            "In {source}, {when}, smoothed under-five mortality per 1,000 births ranges from "
            "{lowest} to {highest}.",
            source=results.source,
            when=results.when(),
            lowest=_described(latest.iloc[-1]),
            highest=_described(latest.iloc[0]),
        )
    )
    if results.has_truth:
        both = results.rates[results.rates["rate"] == "under_five"].dropna(subset="direct")
        smoothed, direct = (
            ((both[name] - both["truth"]) ** 2).mean() ** 0.5 for name in ("smoothed", "direct")
        )
        yield (
            say(
                "Against the simulated truth, the root mean squared error of the areas' "
                "under-five rates is {smoothed} smoothed and {direct} direct, and {count:,} of "
                "{total:,} smoothed intervals hold the true rate.",
                smoothed=number(smoothed, 1),
                direct=number(direct, 1),
                count=both["truth"].between(both["lower"], both["upper"]).sum(),
                total=len(both),
            )
        )
