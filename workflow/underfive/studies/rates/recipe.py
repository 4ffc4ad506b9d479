"""The settings and jobs of the `rates` study."""

from typing import Any, Literal

from pydantic import PositiveInt

from underfive.dhs.sample_rules import SampleRules
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task

_HERE = "underfive.studies.rates"


class StudyRecipe(Recipe):
    """Direct mortality rates, as DHS computes and prints them. Each survey must be a BR or IR file."""

    years: PositiveInt = 5
    """The length of each period of the national rates."""
    periods: PositiveInt = 3
    """How many such periods table 8.1 shows."""
    group_years: PositiveInt = 10
    """The length of the period for the rates of groups, which need more births."""
    socioeconomic: tuple[str, ...] = ()
    """The covariates of table 8.2."""
    demographic: tuple[str, ...] = ()
    """The covariates of table 8.3."""
    recent: tuple[str, ...] = ()
    """Covariates known for recent births only. They end table 8.3, with five-year rates up to age one."""
    domains: tuple[str, ...] = ()
    """The covariates whose groups get sampling errors."""
    trend_years: PositiveInt = 3
    """The length of each period in the figure of the trend."""
    trend_periods: PositiveInt = 5
    """How many periods that figure shows."""
    curves_by: str = "sex"
    """The covariate of the second Kaplan-Meier figure."""

    def samples(self) -> dict[str, SamplePlan]:
        rules = SampleRules(covariates=(self.curves_by,), born_within_months=60)
        return {"children": SamplePlan(tuple(self.surveys), rules)}

    def tasks(self) -> dict[str, Task]:
        by_group = {"years": self.group_years}
        return {
            "table8_1": self._task("table", "tables:by_period", years=self.years, periods=self.periods),
            "table8_2": self._task(
                "table",
                "tables:by_group",
                **by_group,
                kind_of_group="socioeconomic",
                covariates=list(self.socioeconomic),
            ),
            "table8_3": self._task(
                "table",
                "tables:by_group",
                **by_group,
                kind_of_group="demographic",
                covariates=list(self.demographic),
                recent=list(self.recent),
            ),
            "sampling_errors": self._task(
                "table",
                "tables:sampling_errors",
                **by_group,
                national_years=self.years,
                covariates=list(self.domains),
            ),
            "trend": self._task("figure", "trend:trend", years=self.trend_years, periods=self.trend_periods),
            "kaplan_meier": Task("figure", f"{_HERE}.curves:survival", samples=("children",)),
            f"kaplan_meier_by_{self.curves_by}": Task(
                "figure", f"{_HERE}.curves:survival", {"by": self.curves_by}, samples=("children",)
            ),
        }

    def _task(self, kind: Literal["table", "figure"], function: str, **settings: Any) -> Task:
        covariates = (*settings.get("covariates", ()), *settings.get("recent", ()))
        needs = tuple(SurveyNeed(name, covariates=covariates) for name in self.surveys)
        return Task(kind, f"{_HERE}.{function}", settings, surveys=needs)
