"""The jobs of the `inequality` study."""

from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from underfive.dhs.outcomes import Outcome
from underfive.dhs.question import Question
from underfive.dhs.scope import Subpopulation
from underfive.studies.calls import Call, Lazy, call
from underfive.studies.inequality.settings import COHORT, DECOMPOSED, Comparison
from underfive.studies.plan import Kind, Recipe, SamplePlan, SurveyNeed, Task

if TYPE_CHECKING:
    from underfive.studies.inequality import change, decomposition, figures, manuscript, tables
else:
    change, decomposition, figures, manuscript, tables = Lazy.within(
        __package__, "change", "decomposition", "figures", "manuscript", "tables"
    )


class StudyRecipe(Comparison, Subpopulation, Recipe):
    """Who dies, and what changed. For a second question, add a study whose name starts with `inequality_`."""

    @model_validator(mode="after")
    def _has_two_surveys_to_compare(self) -> Self:
        if self.decomposition and self.decomposition.between == "survey":
            if len(self.surveys) < 2:
                raise ValueError("a decomposition between surveys needs two under `surveys`")
            if stray := [name for name in self.decomposition.levels or () if name not in self.surveys]:
                raise ValueError(f"{stray[0]} is in the decomposition's `levels`, but not in `surveys`")
        return self

    def _decomposed(self) -> tuple[str, ...]:
        """The covariates of the decomposition, with that of its groups."""
        if not self.decomposition:
            return ()
        return tuple(
            name for name in (self.decomposition.between, *self.decomposition.explaining) if name != "survey"
        )

    def covariates_or_variables(self) -> list[str]:
        return list(dict.fromkeys([*self.names, *self._decomposed()]))

    def samples(self) -> dict[str, SamplePlan]:
        outcome = Outcome(**{name: getattr(self, name) for name in Outcome.model_fields})
        questions = {}
        if self.born_within_months:
            groups = tuple(name for name in self.groups if name != self.rank)
            questions[COHORT] = Question(
                outcome=outcome, scope=self.scope, covariates=self.names, as_levels=groups, binary=True
            )
        if self.decomposition:
            questions[DECOMPOSED] = Question(
                outcome=outcome.model_copy(update={"born_within_months": self.months_of_births}),
                scope=self.scope,
                covariates=self._decomposed(),
                as_levels=(self.decomposition.between,),
                complete_on=self._decomposed(),
                binary=self.baseline == "logistic",
            )
        return {
            name: SamplePlan(tuple(self.surveys), question.rules()) for name, question in questions.items()
        }

    def tasks(self) -> dict[str, Task]:
        asked = Comparison(**{name: getattr(self, name) for name in Comparison.model_fields})
        samples = [COHORT] if self.born_within_months else []
        surveys = (
            [] if samples else [SurveyNeed(name, self.unit, covariates=self.names) for name in self.surveys]
        )

        def output(kind: Kind, function: Call) -> Task:
            return Task.of(kind, function, samples=samples, surveys=surveys)

        shown = {
            "groups": output("table", call(tables.groups, asked=asked)),
            "equity_plot": output("figure", call(figures.equity, asked=asked)),
        }
        if self.rank:
            shown["indices"] = output("table", call(tables.indices, asked=asked))
            shown["concentration_curve"] = output("figure", call(figures.concentration, asked=asked))
        if len(self.surveys) > 1:
            shown["change"] = output("table", call(change.table, asked=asked))
        if self.decomposition:
            shown["decomposition"] = Task.of(
                "table", call(decomposition.table, asked=asked), samples=[DECOMPOSED]
            )
            shown["decomposition_plot"] = Task.of(
                "figure", call(decomposition.plot, asked=asked), samples=[DECOMPOSED]
            )
        text = call(
            manuscript.write,
            asked=asked,
            title=self.title,
            shown={name: each.kind for name, each in shown.items()},
        )
        return {
            **shown,
            "manuscript": Task.of("document", text, samples=samples, surveys=surveys, shows=shown),
        }
