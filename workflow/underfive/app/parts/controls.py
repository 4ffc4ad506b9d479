"""Plain HTML controls. Each tells the page what it does, and shows its own error beside itself.

All text goes through `htmltools`, which escapes it.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from underfive.app.folder import files_ending
from underfive.app.page import Action, Page
from underfive.dhs.covariates import Unavailable
from underfive.errors import InputError
from underfive.language import ENGLISH, Text, label, say
from underfive.pipeline.running.failures import explain
from underfive.render.record import printable

_LONGEST_TEXT = 2000


def problem(error: BaseException | str, **attributes: Any) -> Tag:
    """The app's own messages are in her language. Most of the workflow's are in English."""
    cause = error.args[0] if isinstance(error, InputError) and error.args else error
    if isinstance(error, Unavailable):  # Its own advice is for someone who edits the configuration.
        cause = say(
            "Remove the variable {name}, which the survey cannot give: {reason}",
            name=error.name,
            reason=error.sentence,
        )
    if isinstance(cause, Text):
        return tags.p(label(cause), attributes, class_="problem", role="alert")
    text = error if isinstance(error, str) else explain(error)
    return tags.p(
        tags.strong(say("This did not work.")),
        " ",
        tags.span(text, lang=ENGLISH),
        attributes,
        class_="problem",
        role="alert",
    )


def hint(*text: TagChild) -> Tag:
    return tags.p(*text, class_="hint")


def waiting(text: str) -> Tag:
    return tags.p(text, class_="waiting", role="status")


def section(key: str, heading: str, *content: TagChild) -> Tag:
    return tags.section(tags.h3(heading), *content, id=f"section-{key}")


def folded(key: str, heading: str, *content: TagChild) -> Tag:
    return tags.details(tags.summary(heading), *content, id=f"folded-{key}")


def error_at(page: Page, key: str) -> Tag | None:
    for control, error in filter(None, (page.refusal, page.blamed)):
        if control == key:
            return problem(error, id=f"{key}-problem")
    return None


def _control(page: Page, key: str, action: Action) -> dict[str, Any]:
    page.actions[key] = action
    refused = {"aria-invalid": "true", "aria-describedby": f"{key}-problem"} if error_at(page, key) else {}
    return {"id": key, "data-act": "", **refused}


def button(
    page: Page, key: str, text: str, action: Callable[[], object], look: str = "", **attributes: str | None
) -> TagList:
    """`data_then` names the element that gets the keyboard's focus, if the button itself goes away."""
    control = _control(page, key, lambda _: action())
    if successor := attributes.get("data_then"):
        page.successors[key] = successor
    return TagList(
        tags.button(text, control, type="button", class_=look or None, **attributes), error_at(page, key)
    )


def tick(page: Page, key: str, text: TagChild, is_on: bool, action: Callable[[bool], object]) -> TagList:
    box = tags.input(
        _control(page, key, lambda on: action(bool(on))), type="checkbox", checked="" if is_on else None
    )
    return TagList(tags.label(box, text, class_="tick"), error_at(page, key))


def menu(
    page: Page, key: str, text: str, options: Mapping[str, str], chosen: str, action: Callable[[str], object]
) -> Tag:
    """A value that she wrote by hand is offered too."""
    options = {**options, **({} if chosen in options else {chosen: chosen})}
    control = _control(page, key, lambda value: action(value) if str(value) in options else None)
    items = [
        tags.option(shown, value=value, selected="" if value == chosen else None)
        for value, shown in options.items()
    ]
    return _field(page, key, text, tags.select(control, items))


def text_box(
    page: Page, key: str, text: str, value: str, action: Callable[[str], object], look: str = "", **more: str
) -> Tag:
    """It acts when she leaves it or presses Enter; with `data_live`, also while she types."""
    control = _control(page, key, lambda typed: action(_cleaned(typed)))
    box = tags.input(control, type="text", value=value, autocomplete="off", maxlength=_LONGEST_TEXT, **more)
    return _field(page, key, text, box, look)


def file_picker(
    page: Page, key: str, text: str, endings: Collection[str], action: Callable[[str], object]
) -> Tag:
    """The browser copies the file into her folder, and `action` gets its path there."""

    def take(path: object) -> None:
        if path not in files_ending(endings):
            raise InputError(
                say(
                    "That file could not be taken. Its name must end in one of these: {endings}.",
                    endings=", ".join(endings),
                )
            )
        action(str(path))

    box = tags.input(_control(page, key, take), type="file", accept=",".join(endings), class_="unseen")
    return tags.div(box, tags.label(text, for_=key, class_="button"), error_at(page, key), class_="picker")


def _field(page: Page, key: str, text: str, control: Tag, look: str = "") -> Tag:
    return tags.div(tags.label(text, for_=key), control, error_at(page, key), class_=f"field {look}".strip())


def _cleaned(typed: object) -> str:
    visible = printable(typed or "").replace("\u200b", "").replace("\ufeff", "")
    return " ".join(visible[:_LONGEST_TEXT].split())
