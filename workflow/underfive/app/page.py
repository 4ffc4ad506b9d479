"""One open page: what is open on it, and what each of its controls does."""

from collections.abc import Callable
from typing import Any

from underfive.app.background import Answer
from underfive.app.choices import Choices
from underfive.app.document import Changes
from underfive.app.surveys import About, about, file_of
from underfive.app.workspace import Workspace
from underfive.errors import InputError
from underfive.language import say

Action = Callable[[Any], object]


class Page:
    """The page is drawn from the configuration, and only a user's own act changes that.

    So opening a page writes nothing, and two pages cannot undo each other's choices.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.step = workspace, workspace.step
        self.open: dict[str, str] = {}
        """What is no choice, and so is not saved: the words of a search, or the recode that is unfolded."""
        self.actions: dict[str, Action] = {}
        """Those of the controls that were last drawn, by their ids. The browser can ask for no other."""
        self.refusal: tuple[str, BaseException] | None = None
        """The control whose last use was refused, and why."""
        self.blamed: tuple[str, BaseException] | None = None
        """The control that caused the error of the quick result, and that error."""
        self.successors: dict[str, str] = {}
        """For a control that goes away when it is used, the one that takes its place."""
        self._in_use = self._last_saved = ""
        self._causes: dict[str, str] = {}

    def begin_drawing(self) -> None:
        self.actions, self.successors, self.blamed = {}, {}, None

    def act(self, control: str, value: object) -> None:
        if control not in self.actions:
            return
        self.refusal, self._in_use = None, self.successors.get(control, control)
        try:
            self.actions[control](value)
        except (InputError, OSError) as error:
            self.refusal = control, error

    def blame(self, error: BaseException) -> None:
        """The cause of an error is the choice after which it first appeared."""
        control = self._causes.get(str(error), self._last_saved)
        self._causes, self.blamed = {str(error): control}, (control, error)

    def absolve(self) -> None:
        self._causes = {}

    def go_to(self, step: str) -> None:
        self.step = self.workspace.step = step
        self._last_saved = ""

    @property
    def choices(self) -> Choices:
        choices = self.workspace.choices()
        if choices is None:
            raise InputError(say("Choose a survey first."))
        return choices

    def save(self, changes: Changes) -> None:
        self.workspace.document.change(changes)
        self._last_saved = self._in_use

    def survey(self, name: str) -> Answer[About]:
        """It has neither a value nor an error if the survey has no file."""
        try:
            file = file_of(self.choices.setup.config, name)
        except InputError as error:
            return Answer(error=error)
        return self.workspace.lookups.ask(about, file) if file else Answer()


class Study:
    """A study as one screen edits it."""

    def __init__(self, page: Page, name: str) -> None:
        self.page, self.name, self.choices = page, name, page.choices
        self.recipe = self.choices.recipe(name)
        self.survey = page.survey(self.recipe.surveys[0])
        """Quick results and counts are of the study's first survey."""

    @property
    def about(self) -> About | None:
        return self.survey.value

    def set(self, **settings: Any) -> None:
        self.page.save(self.choices.changing(self.name, settings))
