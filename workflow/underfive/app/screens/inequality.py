"""Step 4: the gaps between groups, the study `inequality`."""

from htmltools import TagChild

from underfive.app.page import Page
from underfive.app.parts.controls import hint, section
from underfive.app.parts.covariates import CovariateList
from underfive.app.parts.running import preview
from underfive.app.parts.study import (
    Screen,
    answered,
    estimated_rates,
    first_survey_only,
    groups_table,
    inclusion,
    outcome_menu,
    study_of_kind,
    years_menu,
)
from underfive.app.parts.subgroup import in_words, subgroup_section
from underfive.app.quick import GroupRates
from underfive.language import say


def view(page: Page) -> Screen:
    study, switch = study_of_kind(page, "inequality")
    recipe = study.recipe
    outputs = ["groups", "equity_plot", *(["indices"] if recipe.rank else [])]
    help_text = say("The differences, ratios and indices take a short run of their own.")
    result: list[TagChild] = [preview(study, outputs, say("Compute the gaps and indices"), help_text)]
    errors, period = {}, None

    def table(found: GroupRates) -> TagChild:
        title = say(
            "{outcome} per 1,000, in the {years} years before the survey",
            outcome=recipe.heading,
            years=recipe.period_years,
        )
        return [first_survey_only(study), hint(in_words(study)), groups_table(study, found, title)]

    if not recipe.born_within_months:  # The risks of a cohort are not DHS's rates.
        options = {"years": recipe.period_years, "rate": recipe.outcome}
        answer = estimated_rates(study, dict.fromkeys(recipe.names, options))
        result.append(answered(page, answer, table))
        errors = answer.value.errors if answer.value else {}
        period = years_menu(study, "years", say("Period before the survey"), (5, 10, 15), recipe.period_years)
    choices = [
        switch,
        inclusion(page, study.name),
        section("outcome", say("Outcome"), outcome_menu(study, lambda name: study.set(outcome=name)), period),
        section(
            "rank",
            say("Ranking"),
            hint(say("The indices need a variable whose levels run from the least advantaged to the most.")),
            CovariateList(study, "rank", single=True, has_references=True, errors=errors).view(
                say("Rank by another variable")
            ),
        ),
        section(
            "groups",
            say("Other groups to compare"),
            CovariateList(study, "groups", has_references=True, errors=errors).view(say("Add a variable")),
        ),
        subgroup_section(study),
    ]
    text = say("Compare the poor with the rich, or any other groups. This step is optional.")
    return Screen(text, choices, result)
