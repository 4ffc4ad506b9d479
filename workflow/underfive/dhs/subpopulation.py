"""A survey's records under a question's condition and weight. All rows stay, and so does the design."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from underfive.conditions.evaluation import meets
from underfive.conditions.syntax import names_in
from underfive.dhs import identifiers
from underfive.dhs.catalogue import Catalogue, source_variables
from underfive.dhs.covariates import operand
from underfive.dhs.covariates.survival import depends_on_survival
from underfive.dhs.read import require
from underfive.dhs.reasons import in_english
from underfive.dhs.records import Records, checked
from underfive.dhs.scope import Subpopulation
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import label, marked_as, say, say_as
from underfive.notes import Note

OPEN_CONDITION = marked_as("reason", "a blank in the condition")

_MODULES = {
    "d005": (marked_as("module", "domestic violence"), r"d1\d\d[a-z]*"),
    "hiv05": (marked_as("module", "HIV test"), r"hiv0[36-9]"),
}
"""The weight of each module that only some women were chosen for, with its name and its variables."""


def records_of(survey: Survey, scope: Subpopulation, catalogue: Catalogue) -> Records:
    """`catalogue` has an entry for each of `scope.names`, written out by `as_in_files`."""
    if scope.weight and not identifiers.collected(survey, "v005"):  # The record checks need some weight.
        survey = replace(survey, data=survey.data.assign(v005=float(identifiers.WEIGHT_UNIT)))
    records = checked(survey)
    if scope.where:
        records = _within(records, scope.where, catalogue)
    if scope.weight and scope.weight.lower() != "v005":
        records = _weighted(records, scope.weight.lower())
    return records


def _within(records: Records, where: str, catalogue: Catalogue) -> Records:
    survey = records.distinct
    try:
        verdict = meets(where, partial(operand, survey, catalogue=catalogue))
    except InputError as error:
        raise InputError(f"The condition {where!r} cannot be applied to {survey.source}. {error}") from None
    met = pd.Series(verdict, survey.data.index).reindex(records.read.data.index).array
    outside: dict[str, np.ndarray] = {
        in_english(say_as("reason", "not among “{where}”", where=where)): (~met).to_numpy(
            bool, na_value=False
        ),
        in_english(OPEN_CONDITION): np.asarray(met.isna()),
    }
    if survey.unit == "women":
        text = say("Only the women with “{where}” count.", where=where)
    else:
        text = say("Only the births with “{where}” count.", where=where)
    notes = [Note(text, "subpopulation", audience="table")]
    by_survival = [name for name in names_in(where) if depends_on_survival(name, catalogue, survey)]
    notes += [by_survival_note(name, where) for name in by_survival]
    return replace(records, outside=outside, condition=met, findings=(*records.findings, *notes))


def by_survival_note(name: str, where: str) -> Note:
    text = say(
        "A child's death can change {name}, or decide whether it is asked. So the condition “{where}” "
        "chooses children by their survival, which biases the results.",
        name=name,
        where=where,
    )
    return Note(text, "selected_by_survival", audience="run")


def _weighted(records: Records, variable: str) -> Records:
    survey = records.read
    require(survey, (variable,), say("the weights"))
    if survey.data[variable].dtype == object or survey.value_labels.get(variable):
        raise InputError(
            f"In {survey.source}, {variable} holds categories, and no weights. Name another one."
        )
    column = survey.data[variable].mask(survey.data[variable].isin(survey.declared_missing.get(variable, ())))
    if impossible := int(((column < 0) | np.isinf(column)).sum()):
        raise InputError(
            f"In {survey.source}, {impossible:,} rows have a negative or infinite {variable}, which no "
            "weight can be. Correct them, or make them blank."
        )
    weight, rescaled = identifiers.weights(replace(survey, data=column.to_frame()), variable)
    notes = [note for note in records.findings if note.kind != "weights_rescaled"]
    text = say("The weights are {variable}.", variable=variable)
    notes += [Note(text, "own_weight", audience="table"), *filter(None, [rescaled])]
    reason = in_english(say_as("reason", "no weight in {variable}", variable=variable))
    outside = records.outside | {reason: ~(weight > 0).to_numpy()}
    return replace(records, weight=weight, outside=outside, findings=tuple(notes), weight_variable=variable)


def module_notes(names: Iterable[str], catalogue: Catalogue, weight: str | None) -> list[Note]:
    """A warning for each covariate of a module that is not analysed with the module's own weight."""
    notes = []
    for name in names:
        for own_weight, (module, variables) in _MODULES.items():
            is_of_it = any(re.fullmatch(variables, each) for each in source_variables([name], catalogue))
            if is_of_it and (weight or "v005").lower() == "v005":
                text = say(
                    "{name} belongs to the {module} module, which has its own weight, {weight}. Use it "
                    "with `--weight {weight}`, or in a study with `weight: {weight}`.",
                    name=name,
                    module=label(module, "module"),
                    weight=own_weight,
                )
                notes.append(Note(text, "module_weight", audience="run"))
    return notes
