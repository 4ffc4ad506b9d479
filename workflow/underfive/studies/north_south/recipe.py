"""The settings and jobs of the `north_south` study."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from underfive.dhs.sample_rules import SampleRules
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task
from underfive.studies.published import published

_HERE = "underfive.studies.north_south"
_WOMEN = ("v005", "v008", "v011", "v012", "v013", "v020", "v201", "v206", "v207", "awfactt")
ChildAge = Literal[1, 2, 3, 5, 10, 15, 20]


class StudyRecipe(Recipe):
    """Who has lost a child, and Brass's estimates of mortality, by region. The survey must be an IR file."""

    group: str = "north_south"
    """The covariate whose levels are compared. It may have more than two."""
    outcome: str = "lost_child"
    """A covariate with two levels, of which the second is the event."""
    covariates: list[str]
    """The background characteristics, each with levels."""
    age: str = "mother_age"
    """The numeric covariate whose mean and standard deviation tables 1 and 3 give."""
    references: dict[str, str] = Field(default_factory=dict)
    """The reference level of each covariate, and of `group`. By default its first level."""
    references_within_groups: dict[str, str] = Field(default_factory=dict)
    """The references that differ in table 5."""
    family: Literal["north", "south", "east", "west"] = "north"
    """The Coale-Demeny family of model life tables."""
    level_ages: tuple[ChildAge, ...] = (1, 2, 3, 5)
    """The ages whose mortality levels are averaged to choose the standard life table."""
    alpha_ages: tuple[ChildAge, ...] = (2, 3, 5)
    """The ages whose logits are averaged to fit the one-parameter model."""
    survey_date: float | None = None
    """The decimal year that reference dates count back from. By default the mean date of interview."""
    all_woman_factor: str = "awfactr"
    """In a sample of ever-married women, the factor for `group`. Where it is absent, `awfactt` is used."""

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if len(self.surveys) != 1:
            raise ValueError("`surveys` must name exactly one survey, whose regions are compared")
        names = [self.group, self.outcome, *self.covariates]
        if len(set(names)) < len(names):
            raise ValueError("`group`, `outcome` and `covariates` must all be different covariates")
        if not (self.covariates and self.level_ages and self.alpha_ages):
            raise ValueError("`covariates`, `level_ages` and `alpha_ages` cannot be empty")
        return self

    def samples(self) -> dict[str, SamplePlan]:
        names = (self.group, self.outcome, self.age, *self.covariates)
        rules = SampleRules(unit="women", mothers_only=True, covariates=names)
        return {"mothers": SamplePlan(tuple(self.surveys), rules)}

    def tasks(self) -> dict[str, Task]:
        return {
            "table1": self._of_mothers("table", "crosstabs:background", "age"),
            "table2": self._of_mothers("table", "crosstabs:loss_by_group"),
            "table3": self._of_mothers("table", "crosstabs:loss_by_background", "age"),
            "table4": self._of_mothers("table", "regressions:pooled", "references"),
            "table5": self._of_mothers(
                "table", "regressions:by_group", "references", "references_within_groups"
            ),
            "table6": self._of_women("table", "indirect:derivation", first=True),
            "table7": self._of_women("table", "indirect:derivation", first=False),
            "table8": self._of_women("table", "indirect:smoothing", first=True),
            "table9": self._of_women("table", "indirect:smoothing", first=False),
            "figure1": self._of_women("figure", "figure:probabilities"),
            "robust": self._of_mothers("table", "robust:side_by_side", "references"),
            "robust_tests": self._of_mothers("table", "crosstabs:all_tests"),
            "robust_forest": self._of_mothers("figure", "robust:forest_plot", "references"),
            "replication": self._replication(),
        }

    def _replication(self) -> Task:
        mothers = self._of_mothers("table", "results:replication", "references")
        women = self._of_women("table", "results:replication")
        need = replace(women.surveys[0], variables=(*women.surveys[0].variables, "sstate", "v024"))
        settings = {**mothers.settings, **women.settings, "published": published("north_south")}
        return replace(mothers, settings=settings, surveys=(need,), uses_truth=True)

    def _of_mothers(self, kind: Literal["table", "figure"], function: str, *more: str) -> Task:
        settings = self.model_dump(mode="json", include={"group", "outcome", "covariates", *more})
        return Task(kind, f"{_HERE}.{function}", settings, samples=("mothers",))

    def _of_women(self, kind: Literal["table", "figure"], function: str, **more: Any) -> Task:
        names = {"group", "family", "level_ages", "alpha_ages", "survey_date", "all_woman_factor"}
        need = SurveyNeed(self.surveys[0], "women", (*_WOMEN, self.all_woman_factor), (self.group,))
        return Task(
            kind, f"{_HERE}.{function}", self.model_dump(mode="json", include=names) | more, surveys=(need,)
        )
