"""The settings and jobs of the `north_south` study."""

import itertools
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from underfive.dhs.sample_rules import SampleRules
from underfive.studies.calls import Call, Lazy, call
from underfive.studies.north_south.settings import Comparison, Method
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task
from underfive.studies.published import published

if TYPE_CHECKING:
    from underfive.studies.north_south import crosstabs, figure, indirect, regressions, results, robust
else:
    crosstabs, figure, indirect, regressions, results, robust = Lazy.within(
        __package__, "crosstabs", "figure", "indirect", "regressions", "results", "robust"
    )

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
        compared = Comparison(group=self.group, outcome=self.outcome, covariates=self.covariates)
        method, references = Method(**self.model_dump(include=set(Method.model_fields))), self.references
        within = references | self.references_within_groups
        replication = call(
            results.replication,
            compared=compared,
            references=references,
            method=method,
            published=published("north_south"),
        )
        return {
            "table1": _of_mothers(call(crosstabs.background, compared=compared, age=self.age)),
            "table2": _of_mothers(call(crosstabs.loss_by_group, compared=compared)),
            "table3": _of_mothers(call(crosstabs.loss_by_background, compared=compared, age=self.age)),
            "table4": _of_mothers(call(regressions.pooled, compared=compared, references=references)),
            "table5": _of_mothers(call(regressions.by_group, compared=compared, references=within)),
            **{
                f"table{number}": Task.of(
                    "table", call(function, method=method, first=first), surveys=[self._women()]
                )
                for number, (function, first) in enumerate(
                    itertools.product((indirect.derivation, indirect.smoothing), (True, False)), start=6
                )
            },
            "figure1": Task.of("figure", call(figure.probabilities, method=method), surveys=[self._women()]),
            "robust": _of_mothers(call(robust.side_by_side, compared=compared, references=references)),
            "robust_tests": _of_mothers(call(crosstabs.all_tests, compared=compared)),
            "robust_forest": _of_mothers(
                call(robust.forest_plot, compared=compared, references=references), "figure"
            ),
            "replication": Task.of(
                "table",
                replication,
                samples=["mothers"],
                surveys=[self._women("sstate", "v024")],
                uses_truth=True,
            ),
        }

    def _women(self, *more: str) -> SurveyNeed:
        return SurveyNeed(self.surveys[0], "women", (*_WOMEN, self.all_woman_factor, *more), (self.group,))


def _of_mothers(function: Call, kind: Literal["table", "figure"] = "table") -> Task:
    return Task.of(kind, function, samples=["mothers"])
