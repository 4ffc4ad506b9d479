"""The settings and tasks that every study of survival models has."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from pydantic import Field, PositiveInt

from underfive.dhs.sample_rules import SampleRules
from underfive.models.spec import ModelSpec, Priors
from underfive.studies.plan import Recipe, SamplePlan, Task
from underfive.studies.published import published

CHILDREN = "children"
"""The name of a study's main sample."""
_HERE = "underfive.studies.modelling"


class ModelRecipe(Recipe):
    born_within_months: PositiveInt | None = 60
    """Keep children born this recently; with null, every birth."""
    follow_up_months: PositiveInt | None = 60
    """Censor at this age; with null, deaths at any age count."""
    references: dict[str, str] = Field(default_factory=dict)
    """The reference level of each covariate. By default its first level."""
    priors: Priors = Priors()
    """The priors of every fit."""
    succeeding: str = "succeeding_interval"
    """The covariate for a short succeeding interval. The robust refit counts it from the next birth on."""

    def sample_plan(self, covariates: Iterable[str], **rules: Any) -> SamplePlan:
        rules = {
            "born_within_months": self.born_within_months,
            "follow_up_months": self.follow_up_months,
            **rules,
        }
        return SamplePlan(
            tuple(self.surveys), SampleRules(covariates=tuple(dict.fromkeys(covariates)), **rules)
        )

    def model(self, covariates: Sequence[str], **options: Any) -> ModelSpec:
        references = {name: level for name, level in self.references.items() if name in covariates}
        return ModelSpec(
            covariates=tuple(covariates),
            references=references,
            priors=self.priors,
            collinear="drop",
            **options,
        )

    def fit(
        self, model: ModelSpec, sample: str = CHILDREN, after: Sequence[str] = (), **options: Any
    ) -> Task:
        """`options` are the fields of `fit_task.Options`. `after` names fits that this one reads."""
        settings = {"model": model.model_dump(mode="json"), "sample": sample, **options}
        return Task(
            "fit",
            f"{_HERE}.fit_task:fit",
            settings,
            samples=(sample,),
            fits=tuple(after),
            program=model.stan_program(),
            uses_map=bool(model.area),
        )

    def output(
        self,
        kind: Literal["table", "figure"],
        function: str,
        fits: Sequence[str] = (),
        *,
        samples: Sequence[str] = (CHILDREN,),
        uses_map: bool = False,
        **settings: Any,
    ) -> Task:
        """`function` is `module:name` within the study's own package, or else within `modelling`."""
        package = _HERE if function.startswith(".") else type(self).__module__.rpartition(".")[0]
        return Task(
            kind,
            f"{package}.{function.lstrip('.')}",
            settings,
            tuple(samples),
            tuple(fits),
            uses_map=uses_map,
        )

    def beyond_the_paper(
        self, model: ModelSpec, candidates: Sequence[str], **options: Any
    ) -> dict[str, Task]:
        """The robust refit of `model` beside the headline fit, and the check of both.

        The headline fit is the one of `candidates` with the least `choose_by`, if there are several.
        """
        choice = {"candidates": list(candidates), "choose_by": options.get("choose_by", "dic")}
        chosen = choice if len(candidates) > 1 else {}
        robust = {**options, **chosen, "robust": True, "succeeding": self.succeeding, "check": True}
        both = (*candidates, "robust_fit")
        return {
            "robust_fit": self.fit(model, after=candidates if chosen else (), **robust),
            "robust": self.output("table", ".robust:side_by_side", both, **choice),
            "robust_forest": self.output("figure", ".robust:forest_plot", both, **choice),
            "model_check": self.output("figure", ".check:predicted_survival", both, **choice),
        }

    def replication(self, fits: dict[str, str], rates: bool = True) -> Task:
        """`fits` gives each fit's heading, in which a survey's name in braces stands for its label."""
        settings = {
            "published": published(type(self).__module__.split(".")[-2]),
            "fits": fits,
            "rates": rates,
        }
        return Task(
            "table", f"{_HERE}.results:replication", settings, (CHILDREN,), tuple(fits), uses_truth=True
        )
