"""The settings and jobs of the `data_quality` study."""

from typing import TYPE_CHECKING

from pydantic import PositiveInt

from underfive.studies.calls import Lazy, call
from underfive.studies.plan import Recipe, SurveyNeed, Task

if TYPE_CHECKING:
    from underfive.studies.data_quality import figures, tables
else:
    figures = Lazy("underfive.studies.data_quality.figures")
    tables = Lazy("underfive.studies.data_quality.tables")


class StudyRecipe(Recipe):
    """Signs of heaping, displacement and omission in the birth histories."""

    years: PositiveInt = 20
    """The indices and the figure of heaping cover the births of this many years before the survey."""
    health_years: PositiveInt = 5
    """The health questions cover births since January this many years before fieldwork began."""

    def tasks(self) -> dict[str, Task]:
        needs = tuple(SurveyNeed(name) for name in self.surveys)
        # Place of delivery shows how far back the health questions really go.
        with_health = tuple(SurveyNeed(name, variables=("m15",)) for name in self.surveys)
        indices = call(tables.indices, years=self.years, health_years=self.health_years)
        displacement = call(figures.displacement, health_years=self.health_years)
        return {
            "indices": Task.of("table", indices, surveys=with_health),
            "heaping": Task.of("figure", call(figures.heaping, years=self.years), surveys=needs),
            "displacement": Task.of("figure", displacement, surveys=with_health),
            "births_by_year": Task.of("table", call(tables.calendar_years), surveys=needs),
            "deaths_by_day": Task.of("table", call(tables.days), surveys=needs),
            "deaths_by_month": Task.of("table", call(tables.months), surveys=needs),
        }
