"""The settings and jobs of the `rates` study."""

from typing import TYPE_CHECKING, Literal

from pydantic import PositiveInt

from underfive.dhs.catalogue import is_misspelt
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.scope import Scope
from underfive.studies.calendar_setting import Calendar
from underfive.studies.calls import Lazy, call
from underfive.studies.plan import Recipe, SamplePlan, SurveyNeed, Task

if TYPE_CHECKING:
    from underfive.studies.rates import calendar, curves, fertility, flow, perinatal, tables, trend
else:
    calendar, curves, fertility, flow, perinatal, tables, trend = Lazy.within(
        __package__, "calendar", "curves", "fertility", "flow", "perinatal", "tables", "trend"
    )

_OF_WOMEN = ("v222", "v312", "v501", "v502")
"""Beyond the core variables, for table 8.5 and for Brass's method."""


class StudyRecipe(Scope, Recipe):
    """Direct mortality rates, as DHS computes and prints them. Each survey needs whole birth histories."""

    years: PositiveInt = 5
    """The length of each period of the national rates."""
    periods: PositiveInt = 3
    """How many such periods table 8.1 shows."""
    calendar: Calendar = ()
    """Calendar periods, such as `[2005-2009, 2010-2014]`, for the table `calendar` and its figure. Several
    surveys get both without this setting, in periods of `years`."""
    group_years: PositiveInt = 10
    """The length of the period for the rates of groups, which need more births."""
    socioeconomic: tuple[str, ...] = ()
    """The covariates of table 8.2."""
    demographic: tuple[str, ...] = ()
    """The covariates of table 8.3."""
    recent: tuple[str, ...] = ()
    """Covariates known for recent births only. They end table 8.3, with five-year rates up to age one."""
    perinatal_by: tuple[str, ...] = ()
    """The covariates of table 8.4, which needs a file with stillbirths."""
    domains: tuple[str, ...] = ()
    """The covariates whose groups get sampling errors."""
    trend_years: PositiveInt = 3
    """The length of each period in the figure of the trend."""
    trend_periods: PositiveInt = 5
    """How many periods that figure shows."""
    brass_family: Literal["north", "south", "east", "west"] = "north"
    """The model life tables of Brass's estimates in that figure, which need a women's recode (IR)."""
    curves_by: str = "sex"
    """The covariate of the second Kaplan-Meier figure."""

    def covariates_or_variables(self) -> list[str]:
        """A name that is nearly a shipped one is taken for a slip, and is refused before any job."""
        names = [
            *self.socioeconomic,
            *self.demographic,
            *self.recent,
            *self.domains,
            *self.perinatal_by,
            self.curves_by,
        ]
        return [name for name in names if not is_misspelt(name)]

    def samples(self) -> dict[str, SamplePlan]:
        by = (self.curves_by,)
        rules = SampleRules(covariates=by, as_levels=by, born_within_months=60, scope=self.scope)
        return {"children": SamplePlan(tuple(self.surveys), rules)}

    def tasks(self) -> dict[str, Task]:
        years = self.group_years
        by_period = call(tables.by_period, years=self.years, periods=self.periods)
        socioeconomic = call(
            tables.by_group, years=years, kind_of_group="socioeconomic", covariates=self.socioeconomic
        )
        demographic = call(
            tables.by_group,
            years=years,
            kind_of_group="demographic",
            covariates=self.demographic,
            recent=self.recent,
        )
        errors = call(tables.sampling_errors, years=years, national_years=self.years, covariates=self.domains)
        through_time = call(
            trend.trend, years=self.trend_years, periods=self.trend_periods, family=self.brass_family
        )
        pregnancies = [SurveyNeed(name, "pregnancies", (), self.perinatal_by, True) for name in self.surveys]
        with_women = [
            *self._needs(),
            *(SurveyNeed(name, "women", _OF_WOMEN, optional=True) for name in self.surveys),
        ]
        on_calendar = {}
        if self.calendar or len(self.surveys) > 1:
            table = call(calendar.table, calendar=self.calendar, years=self.years, periods=self.periods)
            figure = call(calendar.figure, calendar=self.calendar, years=self.years, periods=self.periods)
            on_calendar["calendar"] = Task.of("table", table, surveys=self._needs())
            on_calendar["calendar_trend"] = Task.of("figure", figure, surveys=self._needs())
        pooled = {}
        if self.pool and len(self.surveys) > 1:
            together = call(tables.together, years=self.years, periods=self.periods)
            pooled["together"] = Task.of("table", together, surveys=self._needs())
        return {
            "table8_1": Task.of("table", by_period, surveys=self._needs()),
            "table8_2": Task.of("table", socioeconomic, surveys=self._needs(*self.socioeconomic)),
            "table8_3": Task.of("table", demographic, surveys=self._needs(*self.demographic, *self.recent)),
            "table8_4": Task.of(
                "table",
                call(perinatal.table, covariates=self.perinatal_by),
                surveys=[*self._needs(), *pregnancies],
            ),
            "table8_5": Task.of("table", call(fertility.table), surveys=with_women),
            "sampling_errors": Task.of("table", errors, surveys=self._needs(*self.domains)),
            "trend": Task.of("figure", through_time, surveys=with_women),
            **pooled,
            **on_calendar,
            "kaplan_meier": Task.of("figure", call(curves.survival), samples=["children"]),
            f"kaplan_meier_by_{self.curves_by}": Task.of(
                "figure", call(curves.survival, by=self.curves_by), samples=["children"]
            ),
            "sample_flow": Task.of("table", call(flow.births), samples=["children"], surveys=self._needs()),
        }

    def _needs(self, *covariates: str) -> list[SurveyNeed]:
        return [SurveyNeed(name, covariates=covariates) for name in self.surveys]
