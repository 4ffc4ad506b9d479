"""The table that defines each variable of the study, from its source and codes."""

import pandas as pd

from underfive.dhs.catalogue import BLANK_LEVELS
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.covariates.in_words import definition, level_rule
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import load


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children = load(context, analyses)
    model, outcome, labels = children.model, children.outcome, children.labels
    surveys = [context.survey(name, outcome.unit) for name, _ in context.survey_files]
    variable_labels = {
        name: label for survey in surveys[::-1] for name, label in survey.variable_labels.items()
    }
    names = [
        name
        for name in dict.fromkeys([*model.predictors, *model.smooths, *model.groupings])
        if name not in OWN_COLUMNS
    ]
    catalogue = as_in_files(context.catalogue, names, surveys, [*model.references, *model.groupings])[0]
    text = (
        f"{outcome.definition.capitalize()}, from b5 (alive), b6 and b7 (age at death), b3 (date of "
        "birth) and v008 (date of interview)."
    )
    if outcome.has_stillbirths:
        text = (
            f"{outcome.definition.capitalize()}, from the calendar (vcal_1) or the pregnancy history (p32)."
        )
    records = [{"covariate": "outcome", "level": "", "definition": text}]
    rows = [Row([outcome.death.capitalize(), text], "section")]
    for name in names:
        covariate, values = catalogue[name], children.data[name]
        text = definition(name, catalogue, variable_labels)
        if values.dtype != "category":
            text += f" It is a number, from {values.min():g} to {values.max():g}."
        records.append({"covariate": name, "level": "", "definition": text})
        rows.append(Row([labels[name], text], "section"))
        has_levels = values.dtype == "category" and name in model.predictors
        # Surveys may give one label different codes.
        of_source = [survey.value_labels.get("".join(covariate.source[:1]).lower(), {}) for survey in surveys]
        for level in map(str, values.cat.remove_unused_categories().cat.categories) if has_levels else ():
            rules = dict.fromkeys(filter(None, (level_rule(covariate, level, own) for own in of_source)))
            rule = " or ".join(rules) or ("No answer" if level in BLANK_LEVELS else "")
            records.append({"covariate": name, "level": level, "definition": rule})
            rows.append(Row([level, rule], "indent"))
    return Table(
        f"Definitions of the variables, {context.source}",
        pd.DataFrame(records),
        [["Variable and levels", "Source, and the values of each level"]],
        rows,
        [
            "Variables have their names in DHS's recode, into which other surveys are translated.",
            *children.notes(),
        ],
    )
