"""What all open pages share: the configuration, the slow calls and the run."""

from collections.abc import Sequence
from concurrent.futures import Future

from underfive.app.background import Background
from underfive.app.choices import Choices
from underfive.app.document import Document
from underfive.app.folder import RESULTS
from underfive.app.runs import EVERYTHING, Run
from underfive.dhs.asking import OWN_CONFIGURATION
from underfive.errors import InputError
from underfive.language import ENGLISH, say


class Workspace:
    """The app's process works in her folder, as a command would."""

    def __init__(self) -> None:
        self.document = Document(OWN_CONFIGURATION)
        self.lookups, self.estimates, self.plans = Background(), Background(latest_only=True), Background()
        self.opening: Future[None] | None = None
        """The taking of the survey that she last picked."""
        self.run: Run | None = None
        self.runs_started = 0
        self.step = "survey"
        """Where a page that is opened anew begins."""
        self._language = ENGLISH
        self._read: tuple[object, Choices] | None = None

    def choices(self) -> Choices | None:
        """None before a survey is chosen. Raises InputError if the file is one that the workflow refuses."""
        stamp = self.document.stamp()
        if stamp is None:
            return None
        if self._read is None or self._read[0] != stamp:
            choices = Choices(self.document.values())
            self._language = choices.setup.config.language
            self._read = stamp, choices
        return self._read[1]

    def language(self) -> str:
        self._usable_choices()
        return self._language

    def set_language(self, language: str) -> None:
        if self._usable_choices() and language != self._language:
            self.document.change({("language",): language})
        self._language = language

    def is_running(self) -> bool:
        return self.run is not None and self.run.state == "running"

    def start(self, targets: Sequence[str] = EVERYTHING) -> None:
        if self.is_running():
            raise InputError(say("A run is going on. Wait for its end, or cancel it."))
        self.run = Run(self.document.values(), targets)
        self.runs_started += 1

    def state(self) -> object:
        """Whenever this differs, the pages are drawn again."""
        run = self.run and (self.runs_started, self.run.state, self.run.done, self.run.total)
        finished = [each.finished for each in (self.lookups, self.estimates, self.plans)]
        return self.document.stamp(), run, finished

    def results_version(self) -> object:
        """It differs after each run, even one from a terminal."""
        logs = sorted(RESULTS.glob("*/logs/snakemake.log"))
        return self.runs_started, self.is_running(), [log.stat().st_mtime_ns for log in logs]

    def close(self) -> None:
        for each in (self.lookups, self.estimates, self.plans):
            each.close()
        if self.run:
            self.run.cancel()
            self.run.wait()

    def _usable_choices(self) -> Choices | None:
        try:
            return self.choices()
        except InputError:
            return None
