"""The settings and jobs of the `community_frailty` study."""

from typing import Any, Literal

from pydantic import Field

from underfive.models.spec import BaselineName
from underfive.studies.modelling.recipe import CHILDREN, ModelRecipe
from underfive.studies.plan import SamplePlan, Task

_FAMILIES: tuple[BaselineName, ...] = ("exponential", "weibull", "gompertz")


class StudyRecipe(ModelRecipe):
    """Three hazards without and with a gamma frailty, on the pooled surveys; then Gompertz in each survey."""

    covariates: list[str]
    """The covariates of every model, and the characteristics of table 1."""
    means: list[str] = Field(default_factory=list)
    """Numeric covariates whose means table 1 gives."""
    frailty: Literal["community", "cluster", "mother"] = "community"
    """Who shares a frailty. A community is the urban or the rural part of a region."""
    reference_survey: str | None = None
    """The reference of the country effect. The first survey, if this one is not among `surveys`."""
    curves_by: list[str] = Field(min_length=1)
    """The covariates of figures 2 and 3, and of figure 4 onward."""

    def samples(self) -> dict[str, SamplePlan]:
        return {CHILDREN: self.sample_plan([*self.covariates, *self.means, *self.curves_by])}

    def tasks(self) -> dict[str, Task]:
        several = len(self.surveys) > 1
        pooled = ["survey"] * several + self.covariates
        reference: dict[str, Any] = {
            "reference_survey": self.reference_survey if self.reference_survey in self.surveys else None
        }
        models = [
            self.model(pooled, baseline=family, frailty=frailty)
            for frailty in (None, self.frailty)
            for family in _FAMILIES
        ]
        criteria = ["dic", "marginal_dic", "evidence"]
        fits = {
            f"m{number}": self.fit(
                model,
                criteria=criteria,
                check=model is models[-1],
                frailty_draws=model is models[-1],
                **reference,
            )
            for number, model in enumerate(models, start=1)
        }
        own = self.model(self.covariates, baseline="gompertz", frailty=self.frailty)
        countries = {f"in_{name}": self.fit(own, only_survey=name) for name in self.surveys if several}
        screened: dict[str, Any] = {"covariates": self.covariates, "references": own.references}
        return {
            **fits,
            **countries,
            "table1": self.output(
                "table", "characteristics:table", covariates=self.covariates, means=self.means
            ),
            "model_comparison": self.output("table", "models:comparison", list(fits)),
            "table2": self.output("table", "models:hazard_ratios", [*countries, "m6"]),
            "screening": self.output("table", "screening:bivariate", **screened),
            "screening_schoenfeld": self.output("table", "screening:proportionality", **screened),
            "screening_residuals": self.output("figure", "screening:residuals", **screened),
            "screening_interactions": self.output("table", "screening:interactions", **screened),
            "figure1": self.output("figure", "rates:by_survey"),
            "figure2": self.output("figure", "rates:by_characteristic", by=self.curves_by),
            "figure3": self.output("figure", ".curves:survival", by=self.curves_by),
            **{
                f"figure{number}": self.output("figure", ".curves:survival", by=[name], split="survey")
                for number, name in enumerate(self.curves_by, start=4)
            },
            **self.beyond_the_paper(models[-1], ["m6"], **reference),
            "replication": self.replication(
                {"m6": "All surveys", "robust_fit": "All surveys, robust refit"}
                | {name: f"{{{name.removeprefix('in_')}}}" for name in countries}
            ),
        }
