"""What the recipe tells every task of the study. The recipe reads this, so it imports nothing heavy."""

from typing import Literal

from pydantic import Field

from underfive.dhs.outcomes import Outcome
from underfive.dhs.question import Missing
from underfive.models.spec import ModelSpec
from underfive.settings import Settings
from underfive.studies.modelling.settings import Rows

ADJUSTED = "adjusted"
"""The name of the fit with every covariate."""
Estimator = Literal["reml", "dl"]


class Analyses(Settings):
    outcome: Outcome
    model: ModelSpec
    """That of the adjusted fit."""
    rows: Rows
    crude: dict[str, str]
    """Each crude fit, with the covariate or interaction that it is for."""
    sequence: dict[str, str]
    """Each fit of the sequence, with its heading. The last is the adjusted fit."""
    compared: dict[str, str]
    """The same models without the survey's design, since criteria need a true likelihood."""
    profiles: dict[str, dict[str, str]]
    decimals: int
    exposures: tuple[str, ...] = ()
    """The covariates and interactions that the results are about. With none, all are."""
    missing: Missing = "complete_cases"
    by_survey: dict[str, str] = Field(default_factory=dict)
    """Where there are several: each survey's own fit of the adjusted model, with the survey's name."""
    between_surveys: Estimator = "reml"

    def asks_about(self, name: str) -> bool:
        return not self.exposures or name in self.exposures

    @property
    def coarse(self) -> int:
        """The decimals of percentages and risks."""
        return self.decimals - 1
