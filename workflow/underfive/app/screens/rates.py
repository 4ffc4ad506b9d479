"""Step 3: mortality rates by period and by group, the study `rates`."""

from typing import Any

from htmltools import TagChild, tags

from underfive.app.page import Page, Study
from underfive.app.parts.controls import hint, section
from underfive.app.parts.covariates import CovariateList
from underfive.app.parts.running import failures
from underfive.app.parts.study import (
    Screen,
    answered,
    estimated_rates,
    first_survey_only,
    groups_table,
    inclusion,
    is_simulated,
    periods_menu,
    years_menu,
)
from underfive.app.parts.subgroup import in_words, subgroup_section
from underfive.app.parts.tables import rates_by_period
from underfive.app.quick import GroupRates
from underfive.language import say

_IN_A_QUICK_TABLE = ["neonatal", "infant", "under_five"]


def view(page: Page) -> Screen:
    study = Study(page, "rates")
    recipe = study.recipe
    calls: dict[str, dict[str, Any]] = {"": {"years": recipe.years, "periods": recipe.periods}}
    for name in (*recipe.socioeconomic, *recipe.demographic):
        calls[name] = {"years": recipe.group_years, "rate": _IN_A_QUICK_TABLE}
    answer = estimated_rates(study, calls)
    errors = answer.value.errors if answer.value else {}

    def tables(found: GroupRates) -> TagChild:
        title = say(
            "Deaths per 1,000 by group, in the {years} years before the survey", years=recipe.group_years
        )
        return [
            hint(in_words(study)),
            rates_by_period(found.tables[""], is_simulated(study)),
            groups_table(study, found, title),
        ]

    result = answered(page, answer, tables)
    choices = [
        inclusion(page, study.name),
        failures(page, study.name),
        section(
            "periods",
            say("Periods"),
            tags.div(
                years_menu(study, "years", say("Length of a period"), (1, 2, 3, 5, 10), recipe.years),
                periods_menu(study),
                class_="pair",
            ),
            years_menu(
                study, "group_years", say("Period for the rates of groups"), (5, 10, 15), recipe.group_years
            ),
            hint(say("DHS uses ten years for groups, because five years hold too few deaths.")),
        ),
        section(
            "socioeconomic",
            say("Socioeconomic groups"),
            CovariateList(study, "socioeconomic", errors=errors).view(say("Add a socioeconomic variable")),
        ),
        section(
            "demographic",
            say("Demographic groups"),
            CovariateList(study, "demographic", errors=errors).view(say("Add a demographic variable")),
        ),
        subgroup_section(study),
    ]
    text = say("These rates are computed as in the reports of DHS. You may leave this step as it is.")
    return Screen(text, choices, [first_survey_only(study), result])
