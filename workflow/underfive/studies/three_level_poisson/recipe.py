"""The settings and jobs of the `three_level_poisson` study."""

from typing import Any

from pydantic import Field

from underfive.models.spec import ModelSpec
from underfive.studies.modelling.recipe import CHILDREN, ModelRecipe
from underfive.studies.plan import SamplePlan, Task

_INFANT_MONTHS = 12
_SAMPLES = {"infant": "infants", "under_five": CHILDREN}


class StudyRecipe(ModelRecipe):
    """Infant and under-five mortality of children within clusters within areas, in five models each."""

    child: list[str]
    """Covariates of the child, mother and household (models II and V), by priority in the screen."""
    cluster: list[str]
    """Covariates of the cluster (models III and V)."""
    state: list[str]
    """Covariates of the area (models IV and V)."""
    area: str = "area"
    """The covariate that names each child's area."""
    described: dict[str, list[str]]
    """The characteristics of table 1, under the heading of each level."""
    area_columns: list[str] = Field(default_factory=list)
    """Covariates of the area that table 2 shows."""
    screened: list[str] = Field(default_factory=list)
    """Covariates that the correlation screen shows after those of `child`, but that enter no model."""
    threshold: float = Field(0.6, gt=0, le=1)
    """A covariate of `child` that correlates this strongly with an earlier one leaves the models."""
    degree: int = Field(4, ge=0, le=10)
    """Degree of the polynomial baseline."""
    robust_cuts: list[float]
    """Ages in months at which the piecewise baseline of the robust refit changes."""
    rate_step: float = Field(50, gt=0)
    """Width, per 1,000, of the classes of rate into which the supplement groups the areas."""

    def _model(self, covariates: list[str], **baseline: Any) -> ModelSpec:
        baseline = baseline or {"baseline": "polynomial", "degree": self.degree}
        return self.model(covariates, levels=("cluster", self.area), **baseline)

    def samples(self) -> dict[str, SamplePlan]:
        modelled = [*self.child, *self.cluster, *self.state, self.area]
        described = [name for names in self.described.values() for name in names]
        return {
            CHILDREN: self.sample_plan([*modelled, *described, *self.screened, *self.area_columns]),
            "infants": self.sample_plan(modelled, follow_up_months=_INFANT_MONTHS),
        }

    def tasks(self) -> dict[str, Task]:
        every = [*self.child, *self.cluster, *self.state]
        screen: dict[str, Any] = {"screen": self.child, "threshold": self.threshold}
        common = {"complete_on": every, **screen}
        fits: dict[str, Task] = {}
        for outcome, sample in _SAMPLES.items():
            for number, covariates in enumerate([[], self.child, self.cluster, self.state, every], start=1):
                name, model = f"{outcome}_{number}", self._model(covariates)
                if number in (2, 5):
                    fits[name] = self.fit(
                        model, sample, criteria=["dic"], check=name == "under_five_5", **common
                    )
                else:
                    fits[name] = self.fit(model, sample, criteria=["dic"])
                    fits[f"{name}_common"] = self.fit(model, sample, criteria=["dic"], **common)

        def models(outcome: str) -> Task:
            own = [name for name in fits if name.startswith(outcome)]
            levels = [self.child, self.cluster, self.state]
            return self.output(
                "table", "models:five_models", own, outcome=outcome, levels=levels, area=self.area
            )

        def chains(function: str, outcome: str, **more: Any) -> Task:
            return self.output(
                "figure", f"chains:{function}", [f"{outcome}_5"], outcome=outcome, area=self.area, **more
            )

        robust = self._model(every, baseline="piecewise", cuts=self.robust_cuts)
        return {
            **fits,
            "table1": self.output("table", "tables:characteristics", described=list(self.described.items())),
            "table2": self.output("table", "tables:areas", area=self.area, columns=self.area_columns),
            "collinearity": self.output("table", "tables:collinearity", screened=self.screened, **screen),
            "table3": models("infant"),
            "table4": models("under_five"),
            "figure1": self.output(
                "figure", "figures:hierarchy", area=self.area, levels=[self.child, self.cluster, self.state]
            ),
            "figure2": self.output("figure", "figures:maps", uses_map=True, area=self.area),
            "figure3a": chains("five_way", "infant", level=self.area),
            "figure3b": chains("five_way", "infant", level="cluster"),
            "figure4a": chains("five_way", "under_five", level=self.area),
            "figure4b": chains("five_way", "under_five", level="cluster"),
            "supplement": self.output("table", "tables:areas_by_rate", area=self.area, step=self.rate_step),
            "supplement_a": self.output("figure", "figures:bars", area=self.area),
            "supplement_b": chains("traces", "infant"),
            "supplement_c": chains("traces", "under_five"),
            **self.beyond_the_paper(robust, ["under_five_5"], **common),
            "replication": self.replication(
                {
                    "infant_1": "Infant, model I",
                    "infant_5": "Infant, model V",
                    "under_five_1": "Under-five, model I",
                    "under_five_5": "Under-five, model V",
                    "robust_fit": "Under-five, robust refit",
                }
            ),
        }
