"""The settings and jobs of the `family_frailty` study."""

from pydantic import Field

from underfive.models.spec import ModelSpec
from underfive.studies.modelling.recipe import CHILDREN, ModelRecipe
from underfive.studies.plan import SamplePlan, Task


class StudyRecipe(ModelRecipe):
    """Piecewise-exponential hazards without and with a frailty per mother. It needs whole birth histories."""

    covariates: dict[str, list[str]]
    """The model's covariates, in the named groups that table 4 adds and drops together."""
    described: list[str] = Field(default_factory=list)
    """Further covariates for table 2."""
    cuts: list[float]
    """Ages in months at which the baseline hazard changes."""
    singletons_only: bool = True
    """Leave out twins."""
    curves_by: tuple[str, str]
    """The covariates of figures 1a and 1b."""

    def _all(self) -> list[str]:
        return [name for group in self.covariates.values() for name in group]

    def _model(self, covariates: list[str], frailty: str | None = "mother") -> ModelSpec:
        return self.model(covariates, baseline="piecewise", cuts=self.cuts, frailty=frailty)

    def samples(self) -> dict[str, SamplePlan]:
        names = [*self._all(), *self.described, *self.curves_by]
        return {CHILDREN: self.sample_plan(names, singletons_only=self.singletons_only)}

    def tasks(self) -> dict[str, Task]:
        every, dics = self._all(), ["dic", "marginal_dic"]
        groups = {heading: names for heading, names in self.covariates.items() if names}
        fits = {
            "plain": self.fit(self._model(every, None), criteria=dics),
            "frailty": self.fit(self._model(every), criteria=dics, check=True, frailty_draws=True),
            "null": self.fit(self._model([]), complete_on=every),
        }
        for names in groups.values():
            others = [name for name in every if name not in names]
            fits[f"only_{names[0]}"] = self.fit(self._model(names), complete_on=every)
            fits[f"without_{names[0]}"] = self.fit(self._model(others), complete_on=every)
        periods = Task(
            "periods", "underfive.studies.family_frailty.periods:periods", {"cuts": self.cuts}, (CHILDREN,)
        )
        return {
            **fits,
            "child_periods": periods,
            "table1": self.output("table", "families:births_and_deaths"),
            "table2": self.output("table", "families:summary", covariates=[*every, *self.described]),
            "table3": self.output("table", "risks:relative_risks", ["plain", "frailty"]),
            "table4": self.output("table", "risks:variances", list(fits)[1:], groups=list(groups.items())),
            "figure1a": self.output("figure", ".curves:survival", by=[self.curves_by[0]]),
            "figure1b": self.output("figure", ".curves:survival", by=[self.curves_by[1]]),
            "figure2": self.output("figure", "figures:baseline", ["frailty"], samples=["child_periods"]),
            "figure3": self.output("figure", "figures:variance", ["frailty"]),
            **self.beyond_the_paper(self._model(every), ["frailty"]),
            "replication": self.replication(
                {
                    "plain": "Without frailty",
                    "frailty": "With frailty",
                    "null": "Frailty alone",
                    "robust_fit": "Robust refit",
                },
                rates=False,
            ),
        }
