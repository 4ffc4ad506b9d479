"""Finding a variable by its label, and looking up the counts of one that is chosen."""

from collections.abc import Callable, Collection

from htmltools import Tag, TagChild, tags

from underfive.app.background import Answer
from underfive.app.page import Study
from underfive.app.parts.controls import button, hint, problem, text_box, waiting
from underfive.app.variables import Level, Variable, search, variables
from underfive.errors import InputError
from underfive.language import label, say, spoken
from underfive.notes import abridged
from underfive.render import format as fmt

_LEVELS_IN_A_LINE = 6


def looked_up(study: Study, name: str) -> Answer[Variable]:
    """It has neither a value nor an error while the survey cannot be read."""
    if not study.about:
        return Answer(waiting=study.survey.waiting)
    own, file = study.choices.definitions(name), study.about.file
    found = study.page.workspace.lookups.ask(variables, file, [name], own, study.recipe.merge)
    if found.value is None:
        return Answer(error=found.error, waiting=found.waiting)
    if name not in found.value:
        return Answer(error=InputError(say("This survey has no values of this variable. Remove it.")))
    return Answer(found.value[name])


def heading(study: Study, name: str) -> str:
    if found := looked_up(study, name).value:
        return label(found.label)
    known = study.choices.setup.catalogue.get(name)
    return label(known.label) if known else name


def with_count(level: Level) -> str:
    return f"{label(level.meaning)}\u00a0({fmt.count(level.births)})"


def in_a_line(variable: Variable) -> TagChild:
    """Its levels with their births, and what to beware of."""
    parts = list(map(with_count, variable.levels))
    if variable.range:
        parts.insert(
            0, say("A number from {least:g} to {most:g}", least=variable.range[0], most=variable.range[1])
        )
    blanks = say("No value ({count:,})", count=variable.blanks)
    caution = say("A child's death can change this variable, or decide whether it is asked.")
    return [
        hint(abridged(parts, _LEVELS_IN_A_LINE), f", {blanks}" if variable.blanks else None),
        tags.p(caution, class_="warning") if variable.death_can_change else None,
    ]


def search_box(
    study: Study, key: str, text: str, chosen: Collection[str], choose: Callable[[str], object]
) -> Tag:
    page, box = study.page, f"search-{key}"
    words = page.open.get(box, "")

    def take(name: str) -> None:
        choose(name)
        page.open.pop(box, None)

    def offer(variable: Variable) -> Tag:
        name = variable.name
        add = button(
            page,
            f"add-{key}-{name}",
            say("Choose"),
            lambda: take(name),
            data_then=box,
            aria_label=say("Choose {label} ({name})", label=label(variable.label), name=name),
        )
        action = tags.span(say("Already chosen"), class_="hint") if name in chosen else add
        return tags.li(
            title_row(label(variable.label), name, action), in_a_line(variable), id=f"found-{key}-{name}"
        )

    field = text_box(
        page,
        box,
        text,
        words,
        lambda typed: page.open.update({box: typed}),
        data_live="",
        placeholder=say("Type a word of its label"),
    )
    if not words or not study.about:
        return tags.div(field, id=f"{box}-block")
    found = page.workspace.lookups.ask(
        search, study.about.file, words, study.choices.own_covariates, spoken()
    )
    below: TagChild = problem(found.error) if found.error else waiting(say("Searching…"))
    if found.value:
        offers, has_more = found.value
        below = [
            tags.ul([offer(each) for each in offers], class_="cards found") if offers else None,
            hint(say("There are more. Add a word to narrow the search.")) if has_more else None,
            None
            if offers
            else hint(say("Nothing has these words. Most files have their labels in English.")),
        ]
    return tags.div(field, below, id=f"{box}-block")


def title_row(text: str, name: str, *buttons: TagChild) -> Tag:
    return tags.div(tags.span(tags.strong(text), " ", tags.code(name), class_="name"), *buttons, class_="row")
