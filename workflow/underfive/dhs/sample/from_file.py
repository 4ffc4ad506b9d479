"""A question's children, straight from survey files."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from underfive.dhs.asking import Definitions, read_asked
from underfive.dhs.pooling.covariates import caused_by_death_notes
from underfive.dhs.question import Question
from underfive.dhs.read import SurveyInput
from underfive.dhs.sample.build import Sample, build_sample
from underfive.dhs.survey import Survey, simulated_note
from underfive.language import joined, say, say_as
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)


def children_of(
    files: SurveyInput | Sequence[SurveyInput], question: Question, definitions: Definitions
) -> tuple[Sample, list[Survey]]:
    """The sample, whose notes are logged, and the surveys that it was drawn from."""
    rules = question.rules()
    surveys, catalogue = read_asked(files, question.covariates, question.scope, definitions, unit=rules.reads)
    sample = build_sample(surveys, rules, catalogue)
    read, kept, left_out = sample.account()
    if question.outcome:
        said = [say("The outcome is {definition}.", definition=question.outcome.definition)]
    else:
        said = [
            say("The file is read as a survey. Ages are in months, and each birth is followed for up to 60.")
        ]
    said.append(say("Of {read:,} births, {kept:,} are kept.", read=read, kept=kept))
    if left_out:
        reasons = joined(left_out, say_as("separator", "; "))
        said.append(say("Left out: {reasons}.", reasons=reasons))
    notes = [Note(joined(said), "outcome"), *caused_by_death_notes(sample.caused_by_death, sample.labels)]
    notes += [simulated_note(survey.source) for survey in surveys.values() if survey.simulated][:1]
    log_notes(log, notes)
    return replace(sample, notes=(*sample.notes, *notes)), list(surveys.values())
