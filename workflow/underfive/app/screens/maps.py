"""Step 5: rates by area on a map, the study `small_area`."""

from typing import Any

from htmltools import TagChild, tags

from underfive.app import folder
from underfive.app.document import with_changes
from underfive.app.page import Page, Study
from underfive.app.parts.controls import file_picker, hint, menu, problem, section
from underfive.app.parts.covariates import CovariateList
from underfive.app.parts.running import preview
from underfive.app.parts.search import looked_up
from underfive.app.parts.study import (
    Screen,
    answered,
    estimated_rates,
    first_survey_only,
    groups_table,
    inclusion,
    periods_menu,
    years_menu,
)
from underfive.app.parts.subgroup import subgroup_section
from underfive.app.parts.tables import warning
from underfive.app.quick import GroupRates
from underfive.language import label, say
from underfive.spatial.geography import load_geography

_NIGERIA = "nigeria"


def view(page: Page) -> Screen:
    study = Study(page, "small_area")
    recipe = study.recipe
    areas = CovariateList(study, "area", single=True)
    options = {"years": recipe.years, "rate": ["neonatal", "infant", "under_five"]}
    answer = estimated_rates(study, dict.fromkeys(areas.names, options))

    def table(found: GroupRates) -> TagChild:
        title = say(
            "Deaths per 1,000 in the {years} years before the survey, before smoothing", years=recipe.years
        )
        return [first_survey_only(study), groups_table(study, found, title)]

    help_text = say(
        "A Bayesian model smooths the rates across areas and periods. This can take some minutes."
    )
    result = [
        preview(study, ["map_under_five"], say("Draw the map"), help_text),
        answered(page, answer, table),
    ]
    areas.errors = answer.value.errors if answer.value else {}
    choices = [
        inclusion(page, study.name),
        section("areas", say("Areas"), areas.view(say("Use another variable for the areas"))),
        section("boundaries", say("Boundaries"), _boundaries(study, areas.names)),
        section(
            "periods",
            say("Periods"),
            tags.div(
                years_menu(study, "years", say("Length of a period"), (3, 5, 10), recipe.years),
                periods_menu(study),
                class_="pair",
            ),
        ),
        subgroup_section(study),
    ]
    return Screen(say("Map the rates of regions or states. This step is optional."), choices, result)


def _boundaries(study: Study, areas: list[str]) -> TagChild:
    page, settings = study.page, study.choices.setup.config.map
    chosen = (settings and settings.boundaries) or ""

    def choose(name: str) -> None:
        changes: dict[tuple[str, ...], Any] = {("map", "boundaries"): name or None}
        if not name and not with_changes(study.choices.values, changes).get("map"):
            changes = {("map",): None}
        page.save({**study.choices.including(study.name), **changes})

    used = {each.file for each in study.choices.setup.config.surveys.values()}
    options: dict[str, str] = {"": say("None: show a dot chart")}
    options |= {_NIGERIA: say("The states of Nigeria")} if study.about and study.about.is_nigeria else {}
    options |= {name: name for name in folder.files_ending(folder.BOUNDARY_ENDINGS) if name not in used}
    return [
        hint(
            say(
                "A map needs a file of the areas' boundaries: GeoJSON, GeoPackage, or a "
                "shapefile in a zip. DHS's Spatial Data Repository has one for each survey."
            )
        ),
        menu(page, "boundaries", say("Boundary file"), options, chosen, choose),
        file_picker(page, "boundary-file", say("Pick a boundary file…"), folder.BOUNDARY_ENDINGS, choose),
        _match(study, areas[0]) if settings and areas and not study.recipe.districts else None,
    ]


def _match(study: Study, area: str) -> TagChild:
    """Whether the map has the survey's areas."""
    if not (variable := looked_up(study, area).value):
        return None
    names = [level.meaning for level in variable.levels]
    found = study.page.workspace.lookups.ask(load_geography, study.choices.setup.config.map, names)
    if found.value is None:
        return problem(found.error) if found.error else None
    notes = [warning(label(note)) for note in found.value.notes if note.audience == "run"]
    return [hint(say("The map has all {count:,} areas of the survey.", count=len(names))), notes]
