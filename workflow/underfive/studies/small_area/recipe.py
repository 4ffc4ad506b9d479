"""The settings and jobs of the `small_area` study."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from underfive.dhs.scope import Subpopulation
from underfive.language import marked_as
from underfive.models.small_area_priors import SmallAreaPriors
from underfive.spatial.settings import DistrictSettings
from underfive.studies.calendar_setting import Calendar
from underfive.studies.calls import Call, Lazy, call
from underfive.studies.plan import Recipe, SurveyNeed, Task
from underfive.studies.small_area.smoothing import Smoothing

if TYPE_CHECKING:
    from underfive.studies.small_area import (
        districts,
        estimates,
        figures,
        maps,
        model_tables,
        tables,
        targets,
    )
else:
    districts, estimates, figures, maps, model_tables, tables, targets = Lazy.within(
        __package__, "districts", "estimates", "figures", "maps", "model_tables", "tables", "targets"
    )

FIT = "smoothed"
RATE_NAMES = {
    "under_five": marked_as("mortality", "Under-five"),
    "infant": marked_as("mortality", "Infant"),
    "neonatal": marked_as("mortality", "Neonatal"),
}

_Rate = Literal["neonatal", "infant", "under_five"]


class StudyRecipe(Subpopulation, Recipe):
    """Rates by area and period, smoothed over the areas of `map` or over `districts`."""

    surveys: list[str] = Field(min_length=1)
    """The surveys that it reads, which need whole birth histories. Several must be rounds of one country."""
    area: str | dict[str, str] | None = "area"
    """The covariate that names each birth's area, or one for each survey in which it is not `area`. With
    `districts` it names the state, and `null` says that the survey does not give it."""
    districts: DistrictSettings | None = None
    """A map of districts, to estimate in place of the areas. Each survey then needs its `clusters`."""
    years: PositiveInt = 5
    """The length of each period."""
    periods: PositiveInt = 3
    """How many periods each survey gives, counted back from its interviews."""
    calendar: Calendar = ()
    """Calendar periods of one length, such as `[2005-2009, 2010-2014]`. With several surveys or a projection,
    the default is calendar periods of `years`."""
    project_to: int | None = Field(None, ge=1990, le=2100)
    """A year, such as 2030, to which the rates are projected and compared with the targets."""
    benchmark: bool = False
    """Whether the areas' rates are made to add up to the national direct rates."""
    targets: dict[_Rate, Annotated[float, Field(gt=0, lt=1000)] | None] = Field(default_factory=dict)
    """Deaths per 1,000. Each rate with a target gets a map of the probability of being above it."""
    priors: SmallAreaPriors = SmallAreaPriors()
    """The model's priors."""

    @model_validator(mode="after")
    def _fits_its_surveys(self) -> Self:
        if len(set(self.surveys)) < len(self.surveys):
            raise ValueError("a survey is listed twice, so its children would count twice")
        if isinstance(self.area, dict) and (unknown := set(self.area) - set(self.surveys)):
            raise ValueError(f"`area` names {unknown.pop()!r}, which is not among the study's surveys")
        if self.area is None and self.districts is None:
            raise ValueError("`area` can be null only with `districts`")
        return self

    def tasks(self) -> dict[str, Task]:
        goals = {str(rate): value for rate, value in self.targets.items() if value is not None}
        areas = {
            name: self.area.get(name, "area") if isinstance(self.area, dict) else self.area
            for name in self.surveys
        }
        smoothing = Smoothing(**{name: getattr(self, name) for name in Smoothing.model_fields})
        if self.districts:
            smooth = call(districts.smooth, area=areas, districts=self.districts, smoothing=smoothing)
        else:
            named = {name: str(area) for name, area in areas.items()}
            smooth = call(estimates.smooth, area=named, smoothing=smoothing)
        needs = [SurveyNeed(name, covariates=(area,) if area else ()) for name, area in areas.items()]
        by_district, files = self.districts is not None, self.districts.files() if self.districts else ()

        def output(kind: Literal["table", "figure"], function: Call, is_map: bool = False) -> Task:
            drawn = files if is_map else ()
            return Task.of(
                kind, function, fits=[FIT], uses_map=is_map and not by_district, files=drawn, uses_truth=True
            )

        fit = Task.of(
            "fit",
            smooth,
            surveys=needs,
            program="small_area",
            uses_map=not by_district,
            files=files,
            uses_clusters=by_district,
        )
        tasks = {FIT: fit, "rates": output("table", call(tables.rates))}
        for rate in RATE_NAMES:
            tasks[f"map_{rate}"] = output("figure", call(maps.rate_map, rate=rate), is_map=True)
        tasks["direct_and_smoothed"] = output("figure", call(figures.direct_and_smoothed))
        if len(self.calendar) > 1 or (self.periods > 1 and not self.calendar):
            tasks["trends"] = output("figure", call(figures.trends))
        tasks["ranks"] = output("figure", call(figures.ranks))
        tasks["ranks_and_targets"] = output("table", call(targets.ranks_and_targets, targets=goals))
        for rate in filter(goals.__contains__, RATE_NAMES):
            tasks[f"target_{rate}"] = output(
                "figure", call(maps.target_map, rate=rate, target=goals[rate]), is_map=True
            )
        if self.project_to:
            tasks["projection"] = output("table", call(targets.projection, targets=goals))
            for rate in filter(goals.__contains__, RATE_NAMES):
                later = call(maps.target_map, rate=rate, target=goals[rate], projected=True)
                tasks[f"projection_{rate}"] = output("figure", later, is_map=True)
        if by_district:
            tasks["clusters"] = output("table", call(model_tables.clusters))
        return tasks | {"parameters": output("table", call(model_tables.parameters))}
