"""The settings and jobs of the `small_area` study."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, PositiveInt

from underfive.models.small_area_priors import SmallAreaPriors
from underfive.studies.calls import Call, Lazy, call
from underfive.studies.plan import Recipe, SurveyNeed, Task

if TYPE_CHECKING:
    from underfive.studies.small_area import estimates, figures, maps, tables
else:
    estimates, figures, maps, tables = Lazy.within(__package__, "estimates", "figures", "maps", "tables")

FIT = "smoothed"
RATE_NAMES = {"under_five": "Under-five", "infant": "Infant", "neonatal": "Neonatal"}

_Rate = Literal["neonatal", "infant", "under_five"]


class StudyRecipe(Recipe):
    """Rates by area and period, smoothed over the areas of `map`."""

    surveys: list[str] = Field(min_length=1, max_length=1)
    """The one survey that it reads, a BR or IR file."""
    area: str = "area"
    """The covariate that names each birth's area."""
    years: PositiveInt = 5
    """The length of each period."""
    periods: PositiveInt = 3
    """How many periods, counted back from the interview."""
    benchmark: bool = False
    """Whether the areas' rates are made to add up to the national direct rates."""
    targets: dict[_Rate, Annotated[float, Field(gt=0, lt=1000)] | None] = Field(default_factory=dict)
    """Deaths per 1,000. Each rate with a target gets a map of the probability of being above it."""
    priors: SmallAreaPriors = SmallAreaPriors()
    """The model's priors."""

    def tasks(self) -> dict[str, Task]:
        targets = {str(rate): value for rate, value in self.targets.items() if value is not None}
        smooth = call(
            estimates.smooth,
            area=self.area,
            years=self.years,
            periods=self.periods,
            benchmark=self.benchmark,
            priors=self.priors,
        )
        survey = SurveyNeed(self.surveys[0], covariates=(self.area,))
        tasks = {FIT: Task.of("fit", smooth, surveys=[survey], program="small_area", uses_map=True)}
        tasks["rates"] = _output("table", call(tables.rates))
        for rate in RATE_NAMES:
            tasks[f"map_{rate}"] = _output("figure", call(maps.rate_map, rate=rate), is_map=True)
        tasks["direct_and_smoothed"] = _output("figure", call(figures.direct_and_smoothed))
        if self.periods > 1:
            tasks["trends"] = _output("figure", call(figures.trends))
        tasks["ranks"] = _output("figure", call(figures.ranks))
        tasks["ranks_and_targets"] = _output("table", call(tables.ranks_and_targets, targets=targets))
        for rate in filter(targets.__contains__, RATE_NAMES):
            tasks[f"target_{rate}"] = _output(
                "figure", call(maps.target_map, rate=rate, target=targets[rate]), is_map=True
            )
        return tasks | {"parameters": _output("table", call(tables.parameters))}


def _output(kind: Literal["table", "figure"], function: Call, is_map: bool = False) -> Task:
    return Task.of(kind, function, fits=[FIT], uses_map=is_map, uses_truth=True)
