"""The whole page: the numbered steps, the language switch, and the screen of the present step."""

from collections.abc import Callable

from htmltools import Tag, TagChild, tags

from underfive.app.page import Page
from underfive.app.parts.controls import button, hint, problem
from underfive.app.parts.study import Screen
from underfive.app.parts.tables import simulated_mark
from underfive.app.screens import inequality, maps, question, rates, run, survey
from underfive.errors import InputError
from underfive.language import languages, say, say_as, spoken

_OWN_NAMES = {"en": "English", "fr": "Français"}


def _steps() -> dict[str, tuple[str, Callable[[Page], Screen]]]:
    return {
        "survey": (say_as("step", "Survey"), survey.view),
        "question": (say_as("step", "Your question"), question.view),
        "rates": (say_as("step", "Rates"), rates.view),
        "inequality": (say_as("step", "Inequality"), inequality.view),
        "maps": (say_as("step", "Map"), maps.view),
        "run": (say_as("step", "Run and results"), run.view),
    }


def whole_page(page: Page) -> Tag:
    page.begin_drawing()
    has_survey = False
    try:
        has_survey = page.workspace.choices() is not None
        if not has_survey:
            page.step = "survey"
        main = _screen(page, has_survey)
    except InputError as error:
        text = say(
            "The app cannot use the settings in your file underfive.yaml, and has changed nothing. Correct "
            "that file in a text editor, and this page will follow."
        )
        main = [tags.h2(say("Your settings need a correction"), id="heading"), tags.p(text), problem(error)]
    return tags.div(
        tags.header(tags.h1("underfive"), _navigation(page, has_survey), _languages(page)),
        tags.main(main, id=f"screen-{page.step}"),
        tags.p(
            say(
                "The app has stopped. Your choices are saved. Start it again with the command underfive app."
            ),
            id="stopped",
            role="alert",
        ),
        lang=spoken(),
        id="page",
    )


def _screen(page: Page, has_survey: bool) -> TagChild:
    steps = _steps()
    names, (title, view) = list(steps), steps[page.step]
    screen, number = view(page), names.index(page.step) + 1
    onward = None
    if has_survey and number < len(names):
        text = say("Next: {step}", step=steps[names[number]][0])
        onward = button(page, "next", text, lambda: page.go_to(names[number]), "main", data_then="heading")
    return [
        tags.div(
            tags.div(
                tags.h2(f"{number}. {title}", id="heading", tabindex="-1"),
                simulated_mark(has_survey and _is_simulated(page)),
                class_="row",
            ),
            hint(screen.introduction),
            screen.choices,
            tags.p(onward, id="onward"),
            id="choices",
        ),
        tags.div(screen.result, id="result", role="region", aria_label=say("Results"), tabindex="0"),
    ]


def _is_simulated(page: Page) -> bool:
    surveys = page.choices.setup.config.surveys
    return any(
        each.simulate or getattr(page.survey(name).value, "simulated", False)
        for name, each in surveys.items()
    )


def _navigation(page: Page, has_survey: bool) -> Tag:
    def item(number: int, step: str, title: str) -> Tag:
        return tags.li(
            button(
                page,
                f"step-{step}",
                f"{number}. {title}",
                lambda: page.go_to(step),
                "busy" if step == "run" and page.workspace.is_running() else "",
                aria_current="step" if step == page.step else None,
                disabled=None if has_survey or step == "survey" else "",
            )
        )

    items = [item(place + 1, step, title) for place, (step, (title, _)) in enumerate(_steps().items())]
    return tags.nav(tags.ol(items), aria_label=say("Steps"))


def _languages(page: Page) -> Tag:
    def switch(code: str) -> TagChild:
        return button(
            page,
            f"language-{code}",
            _OWN_NAMES.get(code, code),
            lambda: page.workspace.set_language(code),
            "quiet",
            lang=code,
            aria_pressed=str(code == spoken()).lower(),
        )

    return tags.div(
        [switch(code) for code in languages()], role="group", aria_label=say("Language"), id="languages"
    )
