"""A sample straight from a survey file, for the commands that need no configuration."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace

from underfive.dhs.appended import distinct_names
from underfive.dhs.catalogue import load_catalogue, source_variables, with_variables
from underfive.dhs.outcomes import Outcome
from underfive.dhs.read import SurveyInput, read_surveys, variable_names
from underfive.dhs.sample.build import Sample, build_sample
from underfive.dhs.sample.pooling import caused_by_death_notes
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.dhs.survey import simulated_note
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)

_TIMES = ("entry", "time", "event", "lower", "upper")


def children_of(
    file: SurveyInput, outcome: Outcome, binary: bool, names: Sequence[str], as_levels: Collection[str] = ()
) -> Sample:
    """The children for an outcome. `names` are covariates of the catalogue, or variables of the survey.

    A variable wins over a covariate of its name. Those in `as_levels` become levels even without labels.
    Every note is logged.
    """
    covariates = tuple(dict.fromkeys(name for name in names if name not in (*OWN_COLUMNS, *_TIMES)))
    in_file = set(variable_names(file)).intersection(covariates)
    catalogue = with_variables(
        {name: entry for name, entry in load_catalogue().items() if name not in in_file}, covariates
    )
    surveys = read_surveys(file, "births", sorted(source_variables(covariates, catalogue)))
    rules = outcome.rules(covariates, binary, as_levels, "mother" in names)
    sample = build_sample(dict(zip(distinct_names(surveys), surveys, strict=True)), rules, catalogue)

    read, kept, left_out = sample.account()
    text = (
        f"The outcome is {outcome.definition}. Of {read:,} births, {kept:,} are "
        f"kept{'. Left out: ' * bool(left_out)}{'; '.join(left_out)}."
    )
    notes = [Note(text, "outcome"), *caused_by_death_notes(sample.caused_by_death, sample.labels)]
    if sample.simulated:
        notes.append(simulated_note(surveys[0].source))
    log_notes(log, notes)
    return replace(sample, notes=(*sample.notes, *notes))
