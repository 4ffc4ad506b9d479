"""The one way from a survey to the records that may be analysed. Every estimator and sample starts here."""

import logging
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from underfive.dhs import checks, identifiers
from underfive.dhs.appended import several_surveys, survey_rows
from underfive.dhs.reasons import in_english
from underfive.dhs.survey import Survey
from underfive.language import marked_as, say
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)

REPEATED = marked_as("reason", "duplicate record")


@dataclass(frozen=True)
class Records:
    """A survey's rows with the verdict on each. Arrays run over the rows of `read`."""

    read: Survey
    weight: pd.Series
    """Near one on average."""
    mother: np.ndarray | None
    """A number for each row's woman, if the file identifies women."""
    excluded: dict[str, np.ndarray]
    """The rows left out for each reason that occurs. A row is under the first reason that applies.

    These reasons, and those of `outside`, come from `reasons.in_english`.
    """
    kept: np.ndarray
    findings: tuple[Note, ...]
    """What the reading and the checks found, but for contradictions."""
    outside: dict[str, np.ndarray] = field(default_factory=dict)
    """The sound rows that the question is not about, by reason. They still belong to the survey's design."""
    condition: pd.arrays.BooleanArray | None = None
    """Whether each row meets the question's condition, if it has one."""
    weight_variable: str = "v005"

    @cached_property
    def asked(self) -> np.ndarray:
        """The rows that are sound and in the subpopulation."""
        return np.asarray(self.kept & ~np.any([*self.outside.values()], axis=0))

    @cached_property
    def distinct(self) -> Survey:
        """Without the repeats. A birth that cannot be analysed is still its siblings' sibling."""
        return _rows(self.read, self._once)

    @cached_property
    def usable(self) -> Survey:
        """The rows that passed, under their own index, with their weights as `v005` on DHS's scale."""
        survey = self.read
        if any(note.kind in ("weights_rescaled", "own_weight") for note in self.findings):
            survey = replace(survey, data=survey.data.assign(v005=self.weight * identifiers.WEIGHT_UNIT))
        return _rows(survey, self.kept)

    @cached_property
    def notes(self) -> list[Note]:
        """All that was found."""
        return self.notes_among(self.kept)

    def notes_among(self, rows: np.ndarray) -> list[Note]:
        """All that was found, with contradictions counted among the marked rows only."""
        mother = None if self.mother is None else self.mother[self._once]
        return [*self.findings, *checks.contradictions(self.distinct, mother, rows[self._once])]

    @property
    def _once(self) -> np.ndarray:
        return ~self.excluded.get(REPEATED, np.zeros_like(self.kept))


def checked(survey: Survey | Records) -> Records:
    """Set aside repeats and impossible records, with notes. Stop if the table is not one survey's records."""
    if isinstance(survey, Records):
        return survey
    if len(survey_rows(survey.data)) > 1:
        raise several_surveys(survey.source, "v000 or the dates of interview show it")
    if survey.unit == "births":
        checks.refuse_other_coding(survey)
    weight, weight_note = identifiers.weights(survey)
    notes = [*survey.notes, *filter(None, [weight_note])]
    variables = identifiers.mother_variables(survey)
    mother = identifiers.row_numbers(survey, variables) if variables else None
    repeated, clashing = checks.repeats(survey, mother)

    kept, excluded = np.ones(len(survey.data), dtype=bool), {}
    for reason, faulty in {in_english(REPEATED): repeated, **checks.unusable(survey)}.items():
        if (rows := kept & np.asarray(faulty)).any():
            excluded[reason] = rows
            kept &= ~rows
            text = say("Records left out ({reason}): {count:,}.", reason=reason, count=rows.sum())
            notes.append(Note(text, "left_out", audience="run"))
    if mother is not None:
        notes += checks.clash_notes(survey, mother, clashing & kept)
    if REPEATED not in excluded:
        notes += checks.multiplied_notes(survey)
    return Records(survey, weight, mother, excluded, kept, tuple(notes))


def reported(survey: Survey | Records) -> Records:
    """As `checked`, for a function whose result has no place for notes: what is newly found is logged."""
    if isinstance(survey, Records):
        return survey
    records = checked(survey)
    log_notes(log, records.notes)
    return records


def _rows(survey: Survey, rows: np.ndarray) -> Survey:
    return survey if rows.all() else replace(survey, data=survey.data[rows])
