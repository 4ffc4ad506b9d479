"""A survey file as the table that a model fits: the children of a question, with the survey's design."""

import logging
from dataclasses import replace
from typing import Any

import pandas as pd

from underfive.dhs.asking import Definitions
from underfive.dhs.catalogue import RESERVED, Covariate
from underfive.dhs.follow_up import as_followed
from underfive.dhs.identifiers import cluster_variable
from underfive.dhs.outcomes import Outcome
from underfive.dhs.periods import within_reported_pieces
from underfive.dhs.question import Missing, Question
from underfive.dhs.read import SurveyInput, variable_names
from underfive.dhs.sample.from_file import children_of
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.dhs.scope import Scope
from underfive.errors import InputError, did_you_mean
from underfive.language import say
from underfive.models.inputs.births import local_to_surveys
from underfive.models.spec import SURVEY_DESIGN, ModelSpec
from underfive.notes import Note, log_notes
from underfive.tabular.columns import Table

log = logging.getLogger(__name__)

_OWN = "own_"
"""Before the name of a file's column that a sample has too, such as `time`, while both are in the table."""
_CLUSTER_CODES = {"v001", "v021"}


def survey_table(
    given: SurveyInput,
    spec: ModelSpec,
    outcome: Outcome | None,
    scope: Scope,
    definitions: Definitions,
    design: bool = False,
    missing: Missing = "complete_cases",
) -> tuple[Table, ModelSpec]:
    """The table, whose notes are logged, and the model with its entry and its design.

    Without an outcome every birth is followed, and a column of the file comes before the sample's own.
    """
    in_file = set() if outcome else set(variable_names(given))
    shadowing = [] if outcome else _own_times_and_groups(in_file, spec)
    spec = _for_outcome(spec, outcome, design) if outcome else spec
    if spec.weight not in (None, "weight"):
        scope = scope.model_copy(update={"weight": spec.weight})
        if not spec.level_weights:  # Those are on the scale of the file's own weights.
            spec = spec.model_copy(update={"weight": "weight"})

    def key(name: str) -> str:
        return _OWN + name if name in shadowing else name

    groups = [name for name in (spec.subject, *spec.groupings, spec.cluster, spec.stratum) if name]
    named = [key(name) for name in spec.columns() if key(name) not in RESERVED]
    if "cluster" in spec.groupings and "cluster" not in shadowing:
        named += sorted(in_file & _CLUSTER_CODES - set(named))
    question = Question(
        outcome=outcome,
        scope=scope,
        covariates=tuple(named),
        as_levels=tuple(map(key, (*spec.references, *groups))),
        complete_on=tuple(map(key, (*spec.predictors, *spec.groupings))),
        binary=spec.binary,
        missing=missing,
        needs_mothers="mother" in map(key, spec.columns()),
    )
    own = {key(name): Covariate(label=name, source=(name,), as_in_file=True) for name in shadowing}
    numbers = (
        spec.time,
        spec.event,
        spec.entry,
        spec.lower,
        spec.upper,
        spec.weight,
        *spec.level_weights.values(),
    )
    own |= {key(n): Covariate(label=n, source=(n,)) for n in filter(None, numbers) if key(n) in named}
    catalogue = {**definitions.catalogue, **own}
    sample, surveys = children_of(given, question, replace(definitions, catalogue=catalogue))

    data = sample.data.assign(**{name: sample.data[key(name)] for name in shadowing})
    if "time" not in shadowing and not spec.upper:
        data = within_reported_pieces(data, [*spec.cuts, *spec.band_cuts])
    local = [name for name in groups if key(name) not in OWN_COLUMNS]
    if (codes := cluster_variable(surveys[0])) in in_file & set(named) and "cluster" not in shadowing:
        data["cluster"] = data[codes]  # So that each cluster's effect is saved under the survey's own number.
        local = [*local, "cluster"]
    data, notes = local_to_surveys(
        data, spec, data["survey"].cat.codes.to_numpy(int), sample.data["cluster"], local
    )
    if outcome:
        notes += _outcome_notes(outcome, spec, data, sample.labels)
    log_notes(log, notes)
    labels = {name: sample.labels[key(name)] for name in spec.columns() if key(name) in sample.labels}
    value_labels = {
        name: surveys[0].value_labels.get(
            catalogue[name].source[0] if name in catalogue else name.lower(), {}
        )
        for name in spec.references
        if name not in catalogue or catalogue[name].keeps_codes
    }
    table = Table(data, [*sample.notes, *notes], labels, value_labels)
    return table, spec if {"cluster", "stratum"} & set(shadowing) else spec.in_whole_design(data)


def _own_times_and_groups(in_file: set[str], spec: ModelSpec) -> list[str]:
    """The model's columns that both the file and a sample have."""
    if spec.binary and spec.event.lower() not in in_file:
        raise InputError(
            "A logistic model of a survey needs the ages within which a death counts. Add, for example, "
            "--outcome neonatal."
        )
    ages = [name for name in (spec.time, spec.event, spec.lower, spec.upper) if name]
    for name in ages if not spec.binary else ():
        if name not in RESERVED and name.lower() not in in_file:
            raise InputError(
                f"The survey has no variable {name!r}.{did_you_mean(name, in_file)} Its birth history gives "
                "the columns time, event, lower and upper."
            )
    if not spec.binary and len({name.lower() in in_file for name in ages}) > 1:
        raise InputError(
            "Ages and deaths must both be columns of the file, or both be made from its birth history. "
            "Name your own columns with --time and --event, or leave out both options."
        )
    return [name for name in spec.columns() if name in RESERVED and name in in_file]


def _for_outcome(spec: ModelSpec, outcome: Outcome, design: bool) -> ModelSpec:
    if (spec.time, spec.event, spec.entry, spec.subject) != ("time", "event", None, None):
        raise InputError(
            "An outcome makes the ages and deaths. Leave out --time, --event, --entry and --subject."
        )
    if (spec.lower, spec.upper) not in ((None, None), ("lower", "upper")):
        raise InputError("For an outcome, the interval of each death is `--lower lower --upper upper`.")
    if spec.design_based and not design:
        raise InputError("--no-design cannot go with weights, --cluster or --stratum. Leave out one of them.")
    if outcome.has_stillbirths and not spec.binary:
        if spec.baseline != "piecewise" or spec.cuts or spec.frailty or spec.by_age or spec.upper:
            raise InputError(
                f"A stillbirth has no age, so the outcome {outcome.outcome} needs `--baseline logistic`."
            )
        log.info("A stillbirth has no age, so the model is logistic.")
        spec = spec.model_copy(update={"baseline": "logistic"})
    changes: dict[str, Any] = {
        key: getattr(spec, key) or name for key, name in SURVEY_DESIGN.items() if design
    }
    if outcome.ages[0] and not spec.binary:
        changes["entry"] = "entry"
    if spec.baseline == "discrete" and not spec.cuts:
        changes["cuts"] = outcome.periods
    return spec.model_copy(update=changes)


def _outcome_notes(
    outcome: Outcome, spec: ModelSpec, data: pd.DataFrame, labels: dict[str, str]
) -> list[Note]:
    text = say("The survey's design is ignored: all children count alike.")
    if spec.design_based:
        text = say("The survey's weights, clusters and strata apply. --no-design fits without them.")
    if spec.binary:
        return [Note(text, "design")]
    return [Note(text, "design"), *as_followed(outcome, data, [*spec.predictors, *spec.groupings], labels)[1]]
