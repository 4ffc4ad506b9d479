"""Tables and figures on the page. Every result passes through here, and gets its mark if it is simulated."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote

import pandas as pd
from htmltools import HTML, Tag, TagChild, TagList, tags

from underfive.app.parts.controls import folded, hint
from underfive.dhs.outcomes import AGES
from underfive.language import label, say, say_as
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.record import Record, describe
from underfive.render.table import Row, Table
from underfive.render.web import templates


def simulated_mark(simulated: bool) -> Tag | None:
    text = say("SIMULATED DATA: not estimates for any real population")
    return tags.p(text, class_="simulated") if simulated else None


def warning(text: TagChild) -> Tag:
    return tags.p(text, class_="warning")


def shown(record: Record, stem: str = "") -> Tag:
    """A figure is the picture at `stem`."""
    if record.kind == "table":
        body: TagChild = HTML(templates().get_template("parts.html").module.grid(record))  # type: ignore[attr-defined]
    else:
        picture = Path(f"{stem}.png")  # Without its date, a browser would show the picture of an earlier run.
        made = picture.stat().st_mtime_ns if picture.exists() else 0
        body = tags.img(src=f"{quote(picture.as_posix())}?made={made}", alt=record.title)
    notes = folded(f"notes-{record.name}", say("Notes"), [hint(n) for n in record.notes])
    return tags.figure(
        tags.figcaption(record.title),
        simulated_mark(record.simulated),
        body,
        [warning(text) for text in record.warnings],
        notes if record.notes else None,
        id=f"shown-{record.name}",
    )


def quick_table(
    name: str,
    title: str,
    header: Sequence[str],
    rows: Sequence[Row],
    simulated: bool,
    notes: Iterable[Note] = (),
) -> Tag:
    notes = [note for note in notes if not (simulated and note.kind == "simulated")]
    table = Table(
        title,
        pd.DataFrame(),
        [header],
        rows,
        notes=[label(note) for note in notes if note.audience == "table"],
        warnings=[label(note) for note in notes if note.audience == "run"],
        simulated=simulated,
    )
    return shown(describe(table, name))


def rate_heading(rate: str) -> str:
    return {
        "neonatal": say_as("mortality rate", "Neonatal"),
        "postneonatal": say_as("mortality rate", "Postneonatal"),
        "infant": say_as("mortality rate", "Infant"),
        "child": say_as("mortality rate", "Child"),
        "under_five": say_as("mortality rate", "Under-five"),
    }[rate]


def rates_by_period(rates: pd.DataFrame, simulated: bool) -> Tag:
    periods = list(rates["period"].unique())
    rows = []
    for survey, own in _by_survey(rates):
        rows += [Row([survey], "section")] if survey else []
        for rate in filter(set(own["rate"]).__contains__, AGES):
            cells = own[own["rate"] == rate].set_index("period").reindex(periods)
            rows.append(Row([rate_heading(rate), *_intervals(cells)]))
    header = [say("Years before the survey"), *periods]
    title = say("Deaths per 1,000, with 95% confidence intervals")
    return quick_table("rates", title, header, rows, simulated, rates.attrs["notes"])


def rates_by_group(tables: dict[str, tuple[str, pd.DataFrame]], title: str, simulated: bool) -> TagChild:
    """`tables` has each covariate's heading and rates. The rates' names head the columns."""
    if not tables:
        return TagList()
    names = list(next(iter(tables.values()))[1]["rate"].unique())
    rows, notes = [], []
    for heading, rates in tables.values():
        notes += rates.attrs["notes"]
        for survey, own in _by_survey(rates):
            rows.append(Row([f"{heading} ({survey})" if survey else heading], "section"))
            for group, cells in own.groupby("group", sort=False, observed=True):
                rows.append(
                    Row([label(group), *_intervals(cells.set_index("rate").reindex(names))], "indent")
                )
    header = ["", *(rate_heading(name) if len(names) > 1 else say("Rate (95% CI)") for name in names)]
    return quick_table("rates_by_group", title, header, rows, simulated, notes)


def _by_survey(rates: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(rates.groupby("survey", sort=False)) if "survey" in rates else [("", rates)]


def _intervals(rates: pd.DataFrame) -> list[str]:
    return [fmt.interval(row.estimate, row.lower, row.upper, 1) for row in rates.itertuples()]
