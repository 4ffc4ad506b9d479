"""The one setting that says which children an analysis has. It imports nothing heavy."""

from typing import Literal

from underfive.dhs.outcomes import Outcome
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.scope import Scope
from underfive.settings import Settings

Missing = Literal["complete_cases", "own_level"]
"""A child without a value of a covariate with levels is left out, or has a level of its own."""


class Question(Settings):
    """The commands, the Python functions and the study `determinants` all fill this."""

    outcome: Outcome | None = Outcome()
    """With none, every birth of the histories is followed to its fifth birthday."""
    scope: Scope = Scope()
    covariates: tuple[str, ...] = ()
    """Covariates of the catalogue, or variables of the survey."""
    as_levels: tuple[str, ...] = ()
    """The variables among them whose codes are levels even without labels."""
    complete_on: tuple[str, ...] = ()
    """Those of which a child needs a value to be in a model."""
    binary: bool = False
    """Whether the model is of death alone, so that each child must have been exposed throughout."""
    needs_mothers: bool = False
    missing: Missing = "complete_cases"

    def rules(self) -> SampleRules:
        name = self.outcome and self.outcome.outcome
        return SampleRules(
            covariates=self.covariates,
            as_levels=self.as_levels,
            born_within_months=self.outcome.months(self.binary) if self.outcome else None,
            ages=self.outcome.ages if self.outcome else None,
            fully_exposed=self.binary,
            stillbirths=name if name == "stillbirth" or name == "perinatal" else None,
            needs_mothers=self.needs_mothers,
            recent_births_will_do=self.outcome is None,
            keep_missing=self.missing == "own_level",
            scope=self.scope,
            complete_on=self.complete_on,
        )
