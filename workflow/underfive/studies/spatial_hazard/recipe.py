"""The settings and jobs of the `spatial_hazard` study."""

from dataclasses import replace
from typing import Literal

from pydantic import Field, PositiveFloat

from underfive.models.spec import ModelSpec
from underfive.studies.modelling.recipe import CHILDREN, ModelRecipe
from underfive.studies.plan import SamplePlan, SurveyNeed, Task

Family = Literal["exponential", "gamma", "weibull", "lognormal", "cox"]


class StudyRecipe(ModelRecipe):
    """Five hazard families, each without and with an ICAR effect over the areas of `map`."""

    covariates: list[str]
    """The fixed effects."""
    smooths: dict[str, PositiveFloat | None]
    """Numeric covariates with a second-order random walk, and the step of each one's grid (figure 4)."""
    area: str = "area"
    """The covariate that names each child's area."""
    families: list[Family] = Field(min_length=1)
    """The hazard families to compare."""
    cuts: list[float]
    """Ages in months at which Cox's baseline changes."""
    choose_by: Literal["dic", "waic", "loo"] = "waic"
    """The criterion that picks the model of table 3 and the figures."""
    curves_by: str = "sex"
    """The covariate of figure 1b."""

    def _model(self, family: Family, spatial: bool) -> ModelSpec:
        return self.model(
            self.covariates,
            program="icar_hazard",
            baseline=family,
            cuts=self.cuts if family == "cox" else (),
            smooths=self.smooths,
            area=self.area if spatial else None,
        )

    def samples(self) -> dict[str, SamplePlan]:
        names = [*self.covariates, *self.smooths, self.area, self.curves_by]
        return {CHILDREN: self.sample_plan(names, keep_missing=True)}

    def tasks(self) -> dict[str, Task]:
        fits = {
            family + "_spatial" * spatial: self.fit(
                self._model(family, spatial), criteria=["dic", "waic", "loo"], check=True
            )
            for family in self.families
            for spatial in (False, True)
        }
        every, spatial = list(fits), list(fits)[1::2]

        def of_best(kind: Literal["table", "figure"], function: str, among: list[str], **more: str) -> Task:
            task = self.output(kind, function, among, uses_map=function.startswith("maps"))
            return replace(task, settings={"candidates": among, "choose_by": self.choose_by, **more})

        components = self.output("figure", "hazards:components")
        compared = {
            "lognormal_spatial": "Log-normal (spatial), coefficients",
            "cox_spatial": "Cox (spatial), hazard ratios",
        }
        return {
            **fits,
            "table1": self.output("table", "tables:families", families=self.families),
            "table2": of_best("table", "tables:adequacy", every),
            "table3": of_best("table", "tables:fixed_effects", every),
            "figure1a": self.output("figure", ".curves:survival"),
            "figure1b": self.output("figure", ".curves:survival", by=[self.curves_by]),
            "figure2a": self.output("figure", "hazards:cumulative"),
            "figure2b": replace(components, surveys=(SurveyNeed(self.surveys[0]),)),
            "figure3a": of_best("figure", "maps:effect", spatial),
            "figure3b": of_best("figure", "maps:excess_risk", spatial),
            **{
                f"figure4{chr(ord('a') + index)}": of_best("figure", "smooths:smooth", every, covariate=name)
                for index, name in enumerate(self.smooths)
            },
            **self.beyond_the_paper(self._model(self.families[0], True), every, choose_by=self.choose_by),
            "replication": self.replication(
                {name: heading for name, heading in compared.items() if name in fits}
                | {"robust_fit": "Robust refit"}
            ),
        }
