"""Tables of ranks, and of the rates against their targets, now and in a projection."""

from collections.abc import Iterator

import pandas as pd

from underfive.language import joined, label, say, say_as, say_count
from underfive.models.small_area.rates import declined_notes, rate_draws, weighted_means
from underfive.render.format import interval, listed, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import RATE_NAMES
from underfive.studies.small_area.results import MOST_AREAS, Results, load
from underfive.studies.small_area.words import kind_in_title, mortality, per_thousand, rate_heading

_LIKELY = 0.95
_MOST_NAMED = 10


def probability(value: float) -> str:
    """A few thousand draws cannot show certainty."""
    return f">{number(0.99)}" if value > 0.99 else f"<{number(0.01)}" if value < 0.01 else number(value)


@task
def ranks_and_targets(context: Context, *, targets: dict[str, float]) -> Table:
    results = load(context, targets)
    latest = {rate: results.latest(rate).set_index("area") for rate in RATE_NAMES}
    headings = {
        rate: [
            say("Rank"),
            say("P(> national)"),
            *([say("P(> {target:g})", target=targets[rate])] if rate in targets else []),
        ]
        for rate in RATE_NAMES
    }
    rows, (shown, abridgement) = [], results.extremes()
    for area in shown:
        cells = [results.marked(area)]
        for rate, table in latest.items():
            row = table.loc[area]
            cells += [interval(row["rank"], row["rank_lower"], row["rank_upper"], 0)]
            cells += [
                probability(row["above_national"]),
                *([probability(row["above_target"])] if rate in targets else []),
            ]
        rows.append(Row(cells))
    return Table(
        results.title(say("Ranks of mortality and probabilities of high rates")),
        pd.concat(latest.values()).drop(columns="declined").reset_index(),
        [
            ["", *(Cell(rate_heading(rate), len(headings[rate])) for rate in RATE_NAMES)],
            [label(results.area), *(text for texts in headings.values() for text in texts)],
        ],
        rows,
        results.notes(
            say(
                "Rank 1 is the highest mortality. Ranks are posterior medians with 95% "
                "intervals, so areas may share one. P is the posterior probability that the "
                "area's rate is above the national rate, or above a target in deaths per 1,000 "
                "live births."
            ),
            *abridgement,
        ),
        list(_target_findings(results, targets)),
    )


def _how_many(areas: pd.Series) -> int | str:
    return int(areas.sum()) or say_as("areas", "none")


def _target_findings(results: Results, targets: dict[str, float]) -> Iterator[str]:
    for rate in filter(targets.__contains__, RATE_NAMES):
        above = results.latest(rate)["above_target"]
        yield (
            say(
                "{mortality} for {when} is above the target of {target:g} per 1,000 with a "
                "probability over {likely} in {above} of the {total} areas of {source}, and as "
                "surely below it in {below}.",
                mortality=mortality(rate, opening=True),
                when=results.when(),
                target=targets[rate],
                likely=_LIKELY,
                above=(above > _LIKELY).sum(),
                total=len(above),
                source=results.source,
                below=_how_many(above < 1 - _LIKELY),
            )
        )
    latest = results.latest("under_five")
    high = [label(area) for area in latest.loc[latest["above_national"] > _LIKELY, "area"]]
    if len(high) > _MOST_NAMED + 1:
        high[_MOST_NAMED:] = [say_as("areas", "{count} more", count=len(high) - _MOST_NAMED)]
    if high:
        yield say(
            "In {source}, under-five mortality is above the national rate with a probability "
            "over {likely} in {areas}.",
            source=results.source,
            likely=_LIKELY,
            areas=listed(high),
        )
    else:
        yield say(
            "In {source}, under-five mortality is above the national rate with a probability "
            "over {likely} in no area.",
            source=results.source,
            likely=_LIKELY,
        )


@task
def projection(context: Context, *, targets: dict[str, float]) -> Table:
    """Of many districts, the table shows the states, and its CSV file the districts too."""
    results = load(context, targets)
    fit, rates = results.fit, list(filter(targets.__contains__, RATE_NAMES)) or ["under_five"]
    wholes = {
        "national": (results.national, results.national["area"].iloc[:1].tolist() * len(fit.info["areas"]))
    }
    if results.regions is not None:
        wholes = {"region": (results.regions, fit.info["regions"])} | wholes
    parts = [results.rates.assign(level="area")]
    for level, (table, names) in wholes.items():
        table = table.assign(
            level=level, target=table["rate"].map(targets).astype(float), above_target=float("nan")
        )
        for rate, target in targets.items():
            above = weighted_means(fit, rate_draws(fit, rate), names) > target
            table.loc[table["rate"] == rate, "above_target"] = above.mean(axis=0).ravel()
        parts.append(table.assign(above_target=table["above_target"].mask(table["declined"])))
    data = pd.concat(parts).dropna(axis=1, how="all")
    data = data[data["rate"].isin(rates) & data["period"].isin([results.period(), results.period(True)])]
    by_region = results.regions is not None and len(fit.info["areas"]) > MOST_AREAS
    rows, shown = [], data[data["level"] != "area"] if by_region else data
    for (level, area), part in shown.groupby(["level", "area"], sort=False):
        cells = [results.row_name(level, area)]
        for rate in rates:
            now, later = (row for _, row in part[part["rate"] == rate].iterrows())
            cells += [_rate_cell(now), _rate_cell(later)]
            cells += [probability(1 - later["above_target"])] if rate in targets else []
        rows.append(Row(cells, "total" if level == "national" else "plain"))
    headings = {
        rate: [
            results.period(),
            say("{year} (projected)", year=results.period(True)),
            *([say("P(≤ {target:g})", target=targets[rate])] if rate in targets else []),
        ]
        for rate in rates
    }
    stub = results.region if by_region else results.area
    notes: list[str] = [
        results.projection_note,
        say(
            "{unit}, with 95% intervals. P is the probability that the projected rate meets the target.",
            unit=per_thousand(),
        ),
    ]
    if by_region:
        notes.append(say("The CSV file also has each district."))
        if declined := int(data["declined"][data["level"] == "area"].sum()):
            there = say_count(
                "There, {count:,} projected rate is declined, because it is too uncertain.",
                "There, {count:,} projected rates are declined, because they are too uncertain.",
                declined,
            )
            notes[-1] = joined([notes[-1], there])
    return Table(
        say(
            "Projection of mortality to {year} by {area}, {source}",
            year=results.period(True),
            area=kind_in_title(stub),
            source=results.source,
        ),
        data,
        [
            ["", *(Cell(rate_heading(rate), len(headings[rate])) for rate in rates)],
            [label(stub), *(text for texts in headings.values() for text in texts)],
        ],
        rows,
        notes if by_region else results.notes(*notes),
        list(_projection_findings(results, targets)),
        declined_notes(shown),
    )


def _rate_cell(row: pd.Series) -> str:
    return (
        say_as("projection", "Declined")
        if row["declined"]
        else interval(row["smoothed"], row["lower"], row["upper"], 0)
    )


def _projection_findings(results: Results, targets: dict[str, float]) -> Iterator[str]:
    for rate in filter(targets.__contains__, RATE_NAMES):
        later, name = results.latest(rate, projected=True), mortality(rate)
        above, year = later["above_target"].dropna(), results.period(True)
        if above.empty:
            yield say(
                "No projection of {mortality} to {year} is given for any area of {source}.",
                mortality=name,
                year=year,
                source=results.source,
            )
            continue
        text = say(
            "If trends go on, {count} of the {total} areas of {source} will more likely than not "
            "have {mortality} of at most {target:g} per 1,000 in {year}. This is a projection.",
            count=_how_many(above < 0.5),
            total=len(above),
            source=results.source,
            mortality=name,
            target=targets[rate],
            year=year,
        )
        if declined := len(later) - len(above):
            text = joined(
                [
                    text,
                    say_count(
                        "It is too uncertain to be given for the other area.",
                        "It is too uncertain to be given for the other {count} areas.",
                        declined,
                    ),
                ]
            )
        yield text
