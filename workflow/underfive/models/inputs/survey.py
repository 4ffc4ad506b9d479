"""A survey file as a table of children, with survival times made from the birth history."""

import numpy as np
import pandas as pd

from underfive.dhs import identifiers
from underfive.dhs.formats.source import standard_name
from underfive.dhs.read import SurveyInput, read_surveys, survey_name, variable_names
from underfive.dhs.records import Records, checked
from underfive.dhs.survey import simulated_note
from underfive.dhs.survival import survival_times
from underfive.errors import InputError, did_you_mean
from underfive.models.inputs.births import findings, local_to_surveys
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.tabular.codes import declared_note
from underfive.tabular.columns import Roles, Table

_TIMES = ("time", "event", "lower", "upper")
DERIVED = (*_TIMES, "mother", "cluster", "stratum", "weight", "survey")
"""The columns that a survey gives besides its variables."""
FOLLOW_UP = 60


def survey_table(given: SurveyInput, source: str, spec: ModelSpec, roles: Roles) -> Table:
    """Every birth that passes the record checks, followed to its fifth birthday."""
    available = variable_names(given)
    if spec.binary and standard_name(spec.event) not in available:
        raise InputError(
            f"A logistic model of {source} needs the ages within which a death counts. Add, for example, "
            "--outcome neonatal."
        )
    keys = {name: standard_name(name) for name in spec.columns()}
    for name, key in keys.items():
        if key not in (*available, *DERIVED):
            raise InputError(
                f"{source} has no variable {name!r}.{did_you_mean(name, [*available, *DERIVED])} Besides "
                f"its own variables, a survey gives `fit` the columns {', '.join(DERIVED)}. With --outcome "
                "it also gives the covariates of the catalogue."
            )
    made = [name for name, key in keys.items() if key not in available]
    if (
        not spec.binary
        and len({name in made for name in (spec.time, spec.event, spec.lower, spec.upper) if name}) > 1
    ):
        raise InputError(
            f"Ages and deaths must both be columns of {source}, or both be made from its birth history. "
            "Name your own columns with --time and --event, or leave out both options."
        )
    surveys = read_surveys(given, "births", [key for key in keys.values() if key in available])
    notes: list[Note] = []
    parts: list[pd.DataFrame] = []
    for survey in surveys:
        records = checked(survey)
        found = findings(records)
        columns = {}
        for name, key in keys.items():
            columns[name] = _derived(records, key, found) if name in made else _variable(records, key, found)
        parts.append(
            pd.DataFrame(columns).assign(_survey=len(parts), _cluster=records.usable.data.get("v001"))
        )
        notes += [note.attributed(survey_name(survey)) for note in found] if len(surveys) > 1 else found
    data = pd.concat(parts, ignore_index=len(parts) > 1)
    shared = {name: surveys[0].value_labels.get(key, {}) for name, key in keys.items() if name not in made}
    for name, labels in shared.items():
        data[name], found = roles.interpreted(data[name], labels)
        notes += found
    data, pooled = local_to_surveys(data, spec, data.pop("_survey").to_numpy(), data.pop("_cluster"))
    if spec.time in made:
        text = (
            f"{source} is read as a survey. Ages are in months, and each of its {len(data):,} births is "
            f"followed for up to {FOLLOW_UP} months."
        )
        notes.insert(0, Note(text, "survey"))
    if surveys[0].simulated:
        notes.append(simulated_note(source))
    return Table(data, notes + pooled, value_labels=shared)


def _variable(records: Records, name: str, notes: list[Note]) -> pd.Series:
    survey = records.usable
    column = survey.data[name]
    declared = column.isin(survey.declared_missing.get(name, []))
    notes += declared_note(name, int(declared.sum()))
    return column.mask(declared | (column == ""))


def _derived(records: Records, name: str, notes: list[Note]) -> pd.Series:
    survey = records.usable
    if name in _TIMES:
        return survival_times(survey.data, FOLLOW_UP)[name]
    if name == "mother":
        return identifiers.mothers(survey)
    if name == "cluster":
        return survey.data[identifiers.cluster_variables(survey)[0]]
    if name == "stratum":
        used = identifiers.stratum_variables(survey)
        notes.append(identifiers.strata_note(survey, used))
        return _joined(survey.data[list(used)])
    if name == "weight":
        return records.weight[records.kept]
    return pd.Series(survey_name(survey), survey.data.index)


def _joined(codes: pd.DataFrame) -> pd.Series:
    """Strata under the survey's own codes, such as 3/1 for region 3, urban."""
    if codes.shape[1] < 2:
        return codes.sum(axis=1)
    first, *others = (codes[name].astype(np.int64).astype(str) for name in codes)
    return first.str.cat(others, sep="/")
