"""Step 6: the run, and the files that it makes."""

from pathlib import Path
from urllib.parse import quote

from htmltools import Tag, TagChild, tags

from underfive.app.page import Page, Study
from underfive.app.parts.controls import button, folded, hint, problem, section, text_box, waiting
from underfive.app.parts.running import failures, last_run, progress, results_of
from underfive.app.parts.study import Screen, inclusion
from underfive.app.parts.subgroup import in_words
from underfive.app.parts.tables import simulated_mark, warning
from underfive.app.runs import EVERYTHING, Results
from underfive.errors import InputError
from underfive.language import ENGLISH, label, say, say_count
from underfive.render.record import distinct_warnings
from underfive.studies.registry import is_own_study

_STEPS = {
    "determinants": "question",
    "rates": "rates",
    "data_quality": "",
    "inequality": "inequality",
    "small_area": "maps",
}
"""The studies that the app offers, each with the step at which it is chosen."""


def view(page: Page) -> Screen:
    choices, run = page.choices, last_run(page)
    offered = [name for kind in _STEPS for name in choices.of_kind(kind)]
    studies = dict.fromkeys([*offered, *choices.setup.recipes, *choices.set_aside])
    if run and run.state == "running":
        action: TagChild = progress(page, run)
    else:
        action = [
            button(
                page, "start", say("Run the study"), page.workspace.start, "main large", data_then="cancel"
            ),
            hint(say("Only the results that depend on a change are made anew.")),
            failures(page, ""),
        ]
    title = text_box(
        page,
        "report-title",
        say("Title of the report"),
        label(choices.setup.config.title),
        lambda text: page.save({("title",): text or None}),
    )
    parts = [
        section(
            "studies",
            say("What the run includes"),
            tags.ul([_study(page, name) for name in studies], class_="plain"),
        ),
        title,
        tags.div(action, id="action"),
    ]
    text = say("One run makes the Word document, the workbook and the report, in the language of this page.")
    return Screen(text, parts, _outcome(page))


def _study(page: Page, name: str) -> Tag:
    is_in = page.choices.includes(name)
    study = Study(page, name) if is_in or name not in page.choices.set_aside else None
    step = _STEPS.get(name.partition("_")[0] if is_own_study(name) else name)
    errors = failures(page, name)
    return tags.li(
        inclusion(page, name, _title(page, name)),
        hint(in_words(study)) if study and is_in and getattr(study.recipe, "where", None) else None,
        errors,
        button(page, f"mend-{name}", say("Go to its choices"), lambda: page.go_to(step), data_then="heading")
        if errors and step
        else None,
        id=f"study-{name}",
    )


def _title(page: Page, study: str) -> str:
    try:
        title = label(page.choices.recipe(study).title)
    except InputError:  # Its settings were put aside, and no longer fit the others.
        return study
    return f"{title} ({study})" if is_own_study(study) and study not in _STEPS else title


def _outcome(page: Page) -> TagChild:
    run = last_run(page)
    if run and run.state == "running":
        return hint(say("Your documents will appear here."))
    found, parts = results_of(page, EVERYTHING), list[TagChild]()
    if run and run.state == "cancelled":
        parts.append(warning(say("The run was cancelled. Its finished tasks are kept for the next run.")))
    if run and run.state == "failed":
        parts.append(
            warning(say("Part of the run failed. The cause is shown beside the study that it stopped."))
        )
    if found.value:
        parts.append(_files(page, found.value))
    else:
        parts.append(problem(found.error) if found.error else waiting(say("Looking for results…")))
    if run and run.output:
        parts.append(folded("output", say("The run's own message"), tags.pre(run.output, lang=ENGLISH)))
    return parts


def _files(page: Page, found: Results) -> TagChild:
    if not found.files:
        return hint(say("Your documents will appear here."))

    def link(rule: str, study: str, path: str) -> Tag:
        if rule == "report":
            target = tags.a(say("Open the report"), href=quote(path), target="_blank", class_="button")
            return tags.li(target, tags.span(say("Every table and figure, on one page")))
        text, look = (
            (say("Word document"), "button main") if rule == "document" else (say("Excel workbook"), "button")
        )
        target = tags.a(
            text, href=quote(path), download=f"{study}_{Path(path).name}", class_=look, id=f"{rule}-{study}"
        )
        return tags.li(target, tags.span(_title(page, study)))

    records = found.records.values()
    warnings = distinct_warnings(records)
    stale = say("Some results are missing, or older than your latest choices. Run the study again.")
    count = say_count(
        "Read {count} warning before you publish", "Read {count} warnings before you publish", len(warnings)
    )
    place = Path(found.root).resolve()
    return [
        tags.h3(say("Your results are ready"), role="status") if found.is_current else warning(stale),
        simulated_mark(found.simulated),
        tags.ul([link(*each) for each in found.files], class_="plain files"),
        [tags.h3(count), [warning(text) for text in warnings]] if warnings else None,
        hint(
            say(
                "All results are in {folder}. Do not share its folders records and fits, which "
                "hold individual data.",
                folder=place,
            )
        ),
    ]
