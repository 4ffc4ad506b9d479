"""The error for a covariate that a survey cannot give."""

from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.notes import Note


class Unavailable(InputError):
    """The survey cannot give this covariate. `reason` says why, and `entry` is the one to change."""

    def __init__(
        self, survey: Survey, name: str, reason: str, entry: str = "", unmapped: bool = False
    ) -> None:
        self.entry = entry or name
        remedy = "Give levels that fit this survey" if unmapped else "Name another source"
        super().__init__(
            f"Covariate {name!r} cannot be made from {survey.source}: {reason}. "
            f"{remedy} under `covariates.{self.entry}`, take it out of the study, "
            "or set `missing_covariates: omit`."
        )
        self.reason = reason
        self.unmapped = unmapped
        self.name = name

    def notes(self, label: str, fate: str = "is left out") -> list[Note]:
        """That the covariate with this label is omitted: in plain words for a table, and why for the log."""
        why = "the survey's answers do not fit its groups" if self.unmapped else "it is not in the data"
        return [
            Note(f"{label} {fate}, because {why}.", "omitted", self.name, "table"),
            Note(f"{label}: {self.reason}.", "why_omitted", self.name),
        ]
