"""The editor of a recode. Its first change makes a covariate of her own, in the place of the old one."""

import re
from collections.abc import Callable
from typing import Any

from htmltools import Tag, TagChild, tags

from underfive.app import recodes
from underfive.app.conditions import typed_number, written
from underfive.app.document import Changes
from underfive.app.page import Study
from underfive.app.parts.controls import hint, problem, text_box, waiting
from underfive.app.parts.search import looked_up
from underfive.app.variables import Level, Variable
from underfive.language import label, localised, say, say_as
from underfive.render import format as fmt

Save = Callable[[dict[str, Any]], None]
PutInPlace = Callable[[str, Changes, bool], None]
"""Takes the recode's name, the changes that define it, and whether its levels are as they were."""


def recode_editor(study: Study, name: str, put_in_place: PutInPlace) -> TagChild:
    own = study.choices.own_covariates
    source_name = recodes.source_of(own[name]) if name in own else None
    # A change to a covariate of the catalogue, or to a variable under its own name, is left as she wrote it.
    definition = own[name] if source_name and source_name != name and "label" in own[name] else None
    found = looked_up(study, source_name if definition and source_name else name)
    if not (source := found.value):
        return problem(found.error) if found.error and definition else waiting(say("Reading the survey…"))
    recode = name if definition else recodes.new_name(name, study.choices.setup.catalogue)
    title = definition["label"] if definition else source.label

    def save(levels: dict[str, Any]) -> None:
        put_in_place(recode, {("covariates", recode): {"label": title, **levels}}, False)

    def rename(text: str) -> None:
        put_in_place(recode, {("covariates", recode, "label"): text or source.label}, True)

    name_box = (
        text_box(study.page, "recode-label", say("Its name in the tables"), label(title), rename)
        if definition
        else None
    )
    return tags.div(
        _cuts(study, source, definition, save)
        if source.range
        else _groups(study, source, definition, save, looked_up(study, name).value),
        name_box,
        class_="editor",
        id="recode-editor",
    )


def _groups(
    study: Study, source: Variable, definition: Any, save: Save, recoded: Variable | None
) -> TagChild:
    groups = recodes.groups_in(definition, source)
    totals = {level.meaning: fmt.count(level.births) for level in recoded.levels} if recoded else {}

    def row(place: int, level: Level) -> Tag:
        def regroup(typed: str) -> None:
            # The catalogue's levels are shown in her language, and saved in English.
            same = next((each for each in groups.values() if label(each).split() == typed.split()), typed)
            save(recodes.by_groups(source, groups | {level.value: same}))

        text, group = say("New group of {level}", level=label(level.meaning)), groups[level.value]
        box = text_box(study.page, f"group-{place}", text, label(group) if group else "", regroup, "bare")
        return tags.tr(
            tags.th(label(level.meaning), scope="row"),
            tags.td(fmt.count(level.births), class_="right"),
            tags.td(box),
            tags.td(totals.get(group, ""), class_="right"),
        )

    head = tags.tr(
        tags.th(say("In the survey")),
        tags.th(say("Births"), class_="right"),
        tags.th(say("New group")),
        tags.th(say_as("births of a group", "Total"), class_="right"),
    )
    return [
        hint(say("To join levels, give them the same name.")),
        tags.table(tags.thead(head), tags.tbody([row(*each) for each in enumerate(source.levels)])),
    ]


def _cuts(study: Study, source: Variable, definition: Any, save: Save) -> TagChild:
    def cut(typed: str) -> None:
        numbers = [typed_number(each) for each in re.split(r"[\s;]+|,\s|,$", typed) if each]
        save(recodes.by_cuts(source, numbers))

    value = " ".join(localised(written(each)) for each in recodes.cuts_in(definition))
    return [
        hint(say("Type the numbers at which a new group starts, with spaces between them, as in 20 35.")),
        text_box(study.page, "cuts", say("Cut points"), value, cut),
    ]
