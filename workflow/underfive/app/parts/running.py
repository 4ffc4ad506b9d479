"""The progress of a run, its failures, and the outputs that a screen shows of it."""

from collections.abc import Sequence

from htmltools import Tag, TagChild, tags

from underfive.app.background import Answer
from underfive.app.page import Page, Study
from underfive.app.parts.controls import button, hint, problem
from underfive.app.parts.tables import shown
from underfive.app.runs import Results, Run, results
from underfive.language import say


def progress(page: Page, run: Run) -> Tag:
    text = say("{done:,} of {total:,} tasks are done.", done=run.done, total=run.total)
    return tags.div(
        tags.progress(value=run.done or None, max=run.total or None, aria_label=say("Progress of the run")),
        tags.p(text if run.done else say("The run is starting…"), role="status"),
        hint(say("You may close this page. The run goes on while the terminal is open.")),
        button(page, "cancel", say("Cancel the run"), run.cancel, data_then="start"),
        id="progress",
    )


def last_run(page: Page) -> Run | None:
    """One that has ended says nothing about choices that have changed since."""
    run = page.workspace.run
    return run if run and (run.state == "running" or run.values == page.choices.values) else None


def failures(page: Page, study: str) -> TagChild:
    run = last_run(page)
    return [problem(cause) for cause in run.failures.get(study, ())] if run else None


def results_of(page: Page, targets: Sequence[str]) -> Answer[Results]:
    workspace = page.workspace
    return workspace.plans.ask(results, page.choices.values, targets, workspace.results_version())


def preview(study: Study, outputs: Sequence[str], text: str, help_text: str) -> Tag:
    """What only the workflow computes: a button that runs it for these outputs, and then the outputs."""
    page, targets = study.page, [f"{study.name}/{output}" for output in outputs]
    run = last_run(page)
    if run and run.state == "running":
        return progress(page, run)
    found = results_of(page, targets).value if study.choices.includes(study.name) else None
    if found and found.is_current:
        return tags.div([shown(record, stem) for stem, record in found.records.items()], id="preview")

    def start() -> None:
        page.save(study.choices.including(study.name))
        page.workspace.start(targets)

    return tags.div(
        hint(help_text),
        button(page, "start", text, start, "main", data_then="cancel"),
        failures(page, study.name),
        failures(page, "") if run and list(run.targets) == targets else None,
        id="preview",
    )
