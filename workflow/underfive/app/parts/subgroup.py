"""Which children a study is about: its setting `where`, as ticks and bounds."""

from collections.abc import Callable

from htmltools import Tag, TagChild, tags

from underfive.app import conditions
from underfive.app.conditions import Clause
from underfive.app.page import Study
from underfive.app.parts.controls import button, folded, hint, problem, section, text_box, tick, waiting
from underfive.app.parts.search import heading, in_a_line, looked_up, search_box, title_row, with_count
from underfive.app.variables import Level, Variable, births_meeting
from underfive.conditions.syntax import Value, names_in
from underfive.language import joined, label, listed, localised, say, say_count


def subgroup_section(study: Study) -> Tag:
    page, unticked = study.page, f"subgroup-{study.name}"
    clauses, others = conditions.split(study.recipe.where)
    if (name := page.open.get(unticked)) and name not in clauses:
        clauses[name] = Clause(name)

    def save(clause: Clause) -> None:
        study.set(where=conditions.combined(list((clauses | {clause.name: clause}).values()), others))
        page.open[unticked] = clause.name

    def remove(name: str) -> None:
        if clauses[name].texts():
            save(Clause(name))
        page.open.pop(unticked, None)

    def card(clause: Clause) -> Tag:
        found, title = looked_up(study, clause.name), heading(study, clause.name)
        remover = button(
            page,
            f"remove-where-{clause.name}",
            say("Remove"),
            lambda: remove(clause.name),
            "quiet",
            data_then="search-where",
            aria_label=say("Remove {name}", name=title),
        )
        body: TagChild = problem(found.error) if found.error else hint(" & ".join(clause.texts()))
        if found.value:
            is_bounded = found.value.range or clause.least is not None or clause.most is not None
            body = (_bounds if is_bounded else _ticks)(study, clause, found.value, save)
        return tags.li(title_row(title, clause.name, remover), body, id=f"card-where-{clause.name}")

    typed = text_box(
        page, "where", say("Condition"), study.recipe.where or "", lambda text: study.set(where=text or None)
    )
    return section(
        "subgroup",
        say("Subgroup"),
        _count(study),
        tags.ul(
            [card(each) for each in clauses.values()],
            [tags.li(tags.code(each)) for each in others],
            class_="cards",
            id="list-where",
        ),
        search_box(
            study,
            "where",
            say("Keep only some children, by a variable"),
            clauses,
            lambda n: page.open.update({unticked: n}),
        ),
        folded(
            "where", say("Or write a condition, as in Stata"), typed, hint(tags.code("v106 >= 2 & v025 == 1"))
        ),
    )


def in_words(study: Study) -> str:
    clauses, others = conditions.split(study.recipe.where)
    parts = list(others)
    for clause in clauses.values():
        variable = looked_up(study, clause.name).value
        ticked = [each for each in variable.levels if _is_ticked(each, clause)] if variable else []
        if ticked and len(ticked) == len(clause.values):
            parts.append(f"{heading(study, clause.name)} ({listed(label(each.meaning) for each in ticked)})")
        else:
            parts += clause.texts()
    return say("Subgroup: {conditions}.", conditions=joined(parts, " & ")) if parts else ""


def _count(study: Study) -> TagChild:
    where = study.recipe.where
    if not where:
        return hint(say("The study is about all children."))
    if not study.about:
        return None
    own = study.choices.definitions(*names_in(where))
    found = study.page.workspace.lookups.ask(births_meeting, study.about.file, where, own, study.recipe.merge)
    if found.value is None:
        return problem(found.error) if found.error else waiting(say("Counting…"))
    return hint(
        say_count(
            "{count:,} birth of the file is in the subgroup.",
            "{count:,} births of the file are in the subgroup.",
            found.value,
        )
    )


def _names(value: Value, level: Level) -> bool:
    """A condition may name a level by its code, or by its label in any letter case."""
    return value == level.value or (isinstance(value, str) and value.casefold() == level.meaning.casefold())


def _is_ticked(level: Level, clause: Clause) -> bool:
    return any(_names(value, level) for value in clause.values)


def _ticks(study: Study, clause: Clause, variable: Variable, save: Callable[[Clause], None]) -> TagChild:
    def box(place: int, level: Level) -> TagChild:
        def change(is_on: bool) -> None:
            rest = tuple(value for value in clause.values if not _names(value, level))
            save(Clause(clause.name, (*rest, level.value) if is_on else rest))

        return tick(
            study.page, f"where-{clause.name}-{place}", with_count(level), _is_ticked(level, clause), change
        )

    return [
        tags.div(
            [box(*each) for each in enumerate(variable.levels)],
            class_="ticks",
            role="group",
            aria_label=label(variable.label),
        ),
        None if clause.values else hint(say("Tick the levels to keep.")),
    ]


def _bounds(study: Study, clause: Clause, variable: Variable, save: Callable[[Clause], None]) -> TagChild:
    def box(end: str, text: str) -> Tag:
        def change(typed: str) -> None:
            ends = {
                "least": clause.least,
                "most": clause.most,
                end: conditions.typed_number(typed) if typed else None,
            }
            save(Clause(clause.name, (), ends["least"], ends["most"]))

        bound = getattr(clause, end)
        value = "" if bound is None else localised(conditions.written(bound))
        return text_box(study.page, f"where-{clause.name}-{end}", text, value, change)

    return [
        in_a_line(variable),
        hint(tags.code(clause.texts()[0])) if clause.values else None,
        tags.div(box("least", say("At least")), box("most", say("At most")), class_="pair"),
    ]
