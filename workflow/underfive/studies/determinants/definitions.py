"""The table that defines each variable of the study, from its source and codes."""

from collections.abc import Iterator

import pandas as pd

from underfive.dhs.catalogue import BLANK_LEVELS
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.covariates.in_words import definition, level_rule
from underfive.dhs.outcomes import Outcome
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.dhs.survey import Survey
from underfive.language import (
    ENGLISH,
    joined,
    say,
    say_as,
    speaking,
)
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children, load
from underfive.studies.determinants.words import capitalised
from underfive.terms import wording


def _of_outcome(outcome: Outcome) -> str:
    if outcome.has_stillbirths:
        text = say(
            "{definition}, from the calendar (vcal_1) or the pregnancy history (p32).",
            definition=outcome.definition,
        )
    else:
        text = say(
            "{definition}, from b5 (alive), b6 and b7 (age at death), b3 (date of birth) and v008 (date of "
            "interview).",
            definition=outcome.definition,
        )
    return capitalised(text)


def _lines(context: Context, children: Children, surveys: list[Survey]) -> Iterator[tuple[str, str, str]]:
    """Each covariate and then each of its levels, with its definition in the spoken language."""
    model = children.model
    variable_labels = {
        name: label for survey in surveys[::-1] for name, label in survey.variable_labels.items()
    }
    names = [
        name
        for name in dict.fromkeys([*model.predictors, *model.smooths, *model.groupings])
        if name not in OWN_COLUMNS
    ]
    catalogue = as_in_files(context.catalogue, names, surveys, [*model.references, *model.groupings])[0]
    for name in names:
        covariate, values = catalogue[name], children.data[name]
        text = definition(name, catalogue, variable_labels)
        if values.dtype != "category":
            text = joined(
                [
                    text,
                    say("It is a number, from {least:g} to {most:g}.", least=values.min(), most=values.max()),
                ]
            )
        yield name, "", text
        has_levels = values.dtype == "category" and name in model.predictors
        # Surveys may give one label different codes.
        of_source = [survey.value_labels.get("".join(covariate.source[:1]).lower(), {}) for survey in surveys]
        for level in map(str, values.cat.remove_unused_categories().cat.categories) if has_levels else ():
            rules = dict.fromkeys(level_rule(covariate, level, own) for own in of_source)
            rule = joined(rules, say_as("between alternatives", " or "))
            yield name, level, rule or (say("No answer") if level in BLANK_LEVELS else "")


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children = load(context, analyses)
    outcome = children.outcome
    surveys = [context.survey(name, outcome.unit) for name, _ in context.survey_files]
    with speaking(ENGLISH):
        records = [("outcome", "", _of_outcome(outcome)), *_lines(context, children, surveys)]
    rows = [
        Row([wording.shown(level or children.labels[name]), text], "indent" if level else "section")
        for name, level, text in _lines(context, children, surveys)
    ]
    return Table(
        say("Definitions of the variables, {source}", source=context.source),
        pd.DataFrame(records, columns=["covariate", "level", "definition"]),
        [[say("Variable and levels"), say("Source, and the values of each level")]],
        [Row([outcome.heading, _of_outcome(outcome)], "section"), *rows],
        [
            say("Variables have their names in DHS's recode, into which other surveys are translated."),
            *children.notes(),
        ],
    )
