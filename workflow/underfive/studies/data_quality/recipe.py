"""The settings and jobs of the `data_quality` study."""

from pydantic import PositiveInt

from underfive.studies.plan import Recipe, SurveyNeed, Task

_HERE = "underfive.studies.data_quality"


class StudyRecipe(Recipe):
    """Signs of heaping, displacement and omission in the birth histories."""

    years: PositiveInt = 20
    """The indices and the figure of heaping cover the births of this many years before the survey."""
    health_years: PositiveInt = 5
    """The health questions cover births since January this many years before fieldwork began."""

    def tasks(self) -> dict[str, Task]:
        needs = tuple(SurveyNeed(name) for name in self.surveys)
        years, health_years = {"years": self.years}, {"health_years": self.health_years}
        return {
            "indices": Task("table", f"{_HERE}.tables:indices", years | health_years, surveys=needs),
            "heaping": Task("figure", f"{_HERE}.figures:heaping", years, surveys=needs),
            "displacement": Task("figure", f"{_HERE}.figures:displacement", health_years, surveys=needs),
            "births_by_year": Task("table", f"{_HERE}.tables:calendar_years", surveys=needs),
            "deaths_by_day": Task("table", f"{_HERE}.tables:days", surveys=needs),
            "deaths_by_month": Task("table", f"{_HERE}.tables:months", surveys=needs),
        }
