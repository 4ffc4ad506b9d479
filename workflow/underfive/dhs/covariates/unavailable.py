"""The error for a covariate that a survey cannot give."""

from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import headed, joined, say
from underfive.language import label as translated
from underfive.notes import Note


class Unavailable(InputError):
    """The survey cannot give this covariate. `reason` says why, and `entry` is the one to change."""

    def __init__(
        self, survey: Survey, name: str, reason: str, entry: str = "", unmapped: bool = False
    ) -> None:
        self.entry = entry or name
        remedy = "Give levels that fit this survey" if unmapped else "Name another source"
        self.reason = reason
        self.unmapped = unmapped
        self.name = name
        super().__init__(
            f"Covariate {name!r} cannot be made from {survey.source}: {self.sentence} "
            f"{remedy} under `covariates.{self.entry}`, take it out of the study, "
            "or set `missing_covariates: omit`."
        )

    @property
    def sentence(self) -> str:
        """The reason with a full stop. One that comes from a mapping's note has its own."""
        return self.reason if self.reason.endswith(".") else joined([self.reason, "."], "")

    def notes(self, label: str) -> list[Note]:
        """That the covariate with this label is omitted: in plain words for a table, and why for the log."""
        name = translated(label)
        if self.unmapped:
            text = say("{name} is left out, because the survey's answers do not fit its groups.", name=name)
        else:
            text = say("{name} is left out, because it is not in the data.", name=name)
        return [
            Note(text, "omitted", self.name, "table"),
            Note(headed(name, self.sentence), "why_omitted", self.name),
        ]
