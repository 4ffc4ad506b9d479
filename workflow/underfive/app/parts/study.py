"""What the screens of the studies have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from htmltools import Tag, TagChild, tags

from underfive.app.background import Answer
from underfive.app.page import Page, Study
from underfive.app.parts.controls import hint, menu, problem, tick, waiting
from underfive.app.parts.search import heading
from underfive.app.parts.tables import rates_by_group
from underfive.app.quick import GroupRates, group_rates
from underfive.dhs.outcomes import Outcome, OutcomeName
from underfive.errors import InputError
from underfive.language import say, say_count

Value = TypeVar("Value")


@dataclass(frozen=True)
class Screen:
    introduction: str
    choices: TagChild
    result: TagChild


def study_of_kind(page: Page, kind: str) -> tuple[Study, Tag | None]:
    """With a menu, if she has written several, such as `determinants` and `determinants_infant`."""
    names = page.choices.of_kind(kind)
    name = page.open[kind] if page.open.get(kind) in names else names[0]
    if len(names) == 1:
        return Study(page, name), None
    options = {each: each for each in names}
    switch = menu(
        page,
        "which",
        say("Your file has several such studies"),
        options,
        name,
        lambda n: page.open.update({kind: n}),
    )
    return Study(page, name), switch


def inclusion(page: Page, study: str, text: TagChild = None) -> TagChild:
    def change(is_on: bool) -> None:
        page.save(page.choices.including(study) if is_on else page.choices.leaving_out(study))

    return tick(
        page,
        f"include-{study}",
        text or say("Include this study in the run"),
        page.choices.includes(study),
        change,
    )


def outcome_menu(study: Study, choose: Callable[[str], object]) -> TagChild:
    options = {name: str(Outcome(outcome=name).heading) for name in get_args(OutcomeName)}
    return [
        menu(study.page, "outcome", say("The deaths that you study"), options, study.recipe.outcome, choose),
        hint(say("This is {definition}.", definition=study.recipe.definition)),
    ]


def years_menu(study: Study, setting: str, text: str, offered: Sequence[int], chosen: int) -> Tag:
    options = {str(n): say_count("{count} year", "{count} years", n) for n in sorted({*offered, chosen})}
    return menu(
        study.page, setting, text, options, str(chosen), lambda years: study.set(**{setting: int(years)})
    )


def periods_menu(study: Study) -> Tag:
    options = {str(count): str(count) for count in range(1, 6)}
    return menu(
        study.page,
        "periods",
        say("Number of periods"),
        options,
        str(study.recipe.periods),
        lambda n: study.set(periods=int(n)),
    )


def estimated(study: Study, function: Callable[..., Value], *arguments: Any) -> Answer[Value]:
    """`function` takes the survey's file before the `arguments`."""
    if not study.about:
        return Answer(error=study.survey.error, waiting=study.survey.waiting)
    return study.page.workspace.estimates.ask(function, study.about.file, *arguments)


def estimated_rates(study: Study, calls: dict[str, dict[str, Any]]) -> Answer[GroupRates]:
    if study.about and not study.about.has_histories:
        text = say(
            "Rates need whole birth histories. In step 1, choose the births recode (BR) of this survey."
        )
        return Answer(error=InputError(text))
    scope = study.recipe.scope
    own = study.choices.definitions(*filter(None, calls), *scope.names)
    return estimated(study, group_rates, scope, own, calls)


def groups_table(study: Study, found: GroupRates, title: str) -> TagChild:
    tables = {name: (heading(study, name), each) for name, each in found.tables.items() if name}
    return rates_by_group(tables, title, is_simulated(study))


def is_simulated(study: Study) -> bool:
    return bool(study.about and study.about.simulated)


def answered(page: Page, answer: Answer[Value], show: Callable[[Value], TagChild]) -> TagChild:
    """An error is also shown beside the choice that caused it."""
    if answer.value is not None:
        page.absolve()
        return show(answer.value)
    if answer.error:
        page.blame(answer.error)
        return problem(answer.error)
    if answer.waiting:
        return waiting(say("Computing…"))
    return hint(say("The workflow simulates this survey. Quick results appear after its first run."))


def first_survey_only(study: Study) -> Tag | None:
    if len(study.recipe.surveys) == 1 or not study.about:
        return None
    text = say(
        "Quick results are of the file {file} alone. The run uses all the study's surveys.",
        file=study.about.file.path.name,
    )
    return tags.p(text, class_="warning")
