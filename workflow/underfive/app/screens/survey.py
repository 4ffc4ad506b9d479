"""Step 1: her survey, with its rates and its quality."""

import math
from collections.abc import Callable

import pandas as pd
from htmltools import TagChild, tags

from underfive.app import folder, quick, surveys
from underfive.app.background import Answer
from underfive.app.choices import Choices
from underfive.app.document import Changes
from underfive.app.page import Page
from underfive.app.parts.controls import button, file_picker, hint, problem, section, text_box, waiting
from underfive.app.parts.study import Screen, answered
from underfive.app.parts.tables import quick_table, rates_by_period, warning
from underfive.app.surveys import About
from underfive.demography.quality.indices import INDICES
from underfive.language import headed, label, say, say_as, spoken
from underfive.render import format as fmt
from underfive.render.table import Row


def view(page: Page) -> Screen:
    choices, opening = page.workspace.choices(), page.workspace.opening
    taking = Answer.of(opening) if opening else Answer()
    parts = [_chosen(page, choices) if choices else None]
    if choices is None or surveys.can_replace(choices):
        parts += _pickers(page, choices, taking)
    if taking.waiting:
        result: TagChild = waiting(say("Reading the survey…"))
    elif choices:
        first = next(iter(choices.setup.config.surveys))
        result = answered(page, page.survey(first), lambda about: _overview(page, about))
    else:
        result = hint(say("The survey's mortality rates and the quality of its data will appear here."))
    text = say("Your records stay on this computer. Every choice is saved at once in your folder.")
    return Screen(text, parts, result)


def _chosen(page: Page, choices: Choices) -> TagChild:
    config = choices.setup.config

    def entry(place: int, name: str) -> TagChild:
        def rename(text: str) -> None:
            written = choices.values["surveys"].get(name)
            whole: Changes = {("surveys", name): {"file": written}} if isinstance(written, str) else {}
            page.save({**whole, ("surveys", name, "label"): text or None})

        return [
            tags.p(tags.code(config.surveys[name].file or config.surveys[name].simulate)),
            text_box(
                page, f"survey-label-{place}", say("Its name in the tables"), config.label(name), rename
            ),
        ]

    return section("chosen", say("Your survey"), [entry(*each) for each in enumerate(config.surveys)])


def _pickers(page: Page, choices: Choices | None, taking: Answer[None]) -> list[TagChild]:
    workspace = page.workspace

    def begin(function: Callable[..., None], *arguments: str) -> None:
        workspace.opening = workspace.lookups.start(function, workspace.document, *arguments, spoken())

    def offer(place: int, name: str) -> TagChild:
        return tags.li(
            button(page, f"file-{place}", name, lambda: begin(surveys.take, name), data_then="heading")
        )

    used: set[str | None] = {surveys.PRACTICE.as_posix()}
    if config := choices.setup.config if choices else None:
        used |= {each.file for each in config.surveys.values()}
        used |= {config.map.boundaries} if config.map else set()
    present = [name for name in folder.files_ending(folder.SURVEY_ENDINGS) if name not in used]
    return [
        section(
            "file",
            say("Use another survey") if choices else say("Use your own survey"),
            hint(
                say(
                    "Pick the zip of a births recode as DHS sent it, such as GHBR72DT.ZIP, or a "
                    "MICS zip. It is copied into your folder."
                )
            ),
            file_picker(
                page,
                "survey-file",
                say("Pick a file…"),
                folder.SURVEY_ENDINGS,
                lambda name: begin(surveys.take, name),
            ),
            problem(taking.error) if taking.error else None,
            hint(say("Or take one that is in your folder already.")) if present else None,
            tags.ul([offer(*each) for each in enumerate(present)], class_="plain"),
        ),
        section(
            "practice",
            say("Or practise first"),
            hint(say("A simulated survey looks like a real one, but describes no real population.")),
            button(page, "practise", say("Use a simulated survey"), lambda: begin(surveys.practise)),
        ),
    ]


def _overview(page: Page, about: About) -> TagChild:
    def tables(found: tuple[pd.DataFrame | None, pd.DataFrame]) -> TagChild:
        rates, quality = found
        text = say("This children's recode has only recent births. It gives models, but no rates.")
        return [
            hint(text) if rates is None else rates_by_period(rates, about.simulated),
            _quality(quality, about),
        ]

    return answered(
        page, page.workspace.estimates.ask(quick.overview, about.file, about.has_histories), tables
    )


def _quality(indices: pd.DataFrame, about: About) -> TagChild:
    def verdict(value: float, flagged: bool) -> str:
        return "" if math.isnan(value) else say("Take care") if flagged else say("No warning")

    rows = [
        Row(
            [label(row.label), fmt.number(row.value, 1), verdict(row.value, row.flagged)],
            "total" if row.flagged else "plain",
        )
        for row in indices.itertuples()
    ]
    title = say("Quality of the data") if about.parts == 1 else say("Quality of the file's first survey")
    flagged = [INDICES[name] for name in indices.loc[indices["flagged"], "index"]]
    return [
        quick_table(
            "quality", title, [say_as("data quality", "Check"), say("Value"), ""], rows, about.simulated
        ),
        [warning(headed(label(each.label), label(each.consequence))) for each in flagged],
    ]
