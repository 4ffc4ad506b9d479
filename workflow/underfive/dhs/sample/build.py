"""A study's analysis table, pooled from one or more surveys, with an account of every row left out."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from underfive.dhs.catalogue import Catalogue, definitions_for, with_variables
from underfive.dhs.covariates import definition_notes
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.covariates.survival import depends_on_survival
from underfive.dhs.merging import refuse_one_file_for_rounds
from underfive.dhs.pooling.covariates import death_notes, pooled_covariate
from underfive.dhs.pooling.own_codes import refuse_shared_codes
from underfive.dhs.pooling.weights import pooled_weights
from underfive.dhs.sample.rows import Part, select, stack
from underfive.dhs.sample.steps import ANALYSED, BLANK, READ, Line, analysed_step, from_name, name_of
from underfive.dhs.sample.store import load_table, save_table
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.subpopulation import module_notes, records_of
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import Text, quoted, say, say_as
from underfive.language import label as translated
from underfive.notes import Note, as_note, log_notes

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sample:
    """Rows to analyse. Those with a blank covariate stay, and each fit leaves out its own."""

    data: pd.DataFrame
    flow: pd.DataFrame
    """Rows read, excluded for each reason, and analysed: `survey`, `step`, `rows`, `weighted`. It is in
    English."""
    notes: tuple[Note, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    """Those in `data`."""
    omitted: tuple[str, ...] = ()
    """Those asked for that no survey could give."""
    caused_by_death: tuple[str, ...] = ()
    simulated: bool = False
    steps: dict[str, Note] = field(default_factory=dict)
    """The kind and the message of each `step` in the flow."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(as_note, self.notes)))
        object.__setattr__(self, "steps", {name: as_note(step) for name, step in self.steps.items()})

    @property
    def note_subjects(self) -> dict[str, list[str]]:
        """The covariates that a note is about. A note that is not here is about the whole sample."""
        return {note: list(note.subjects) for note in self.notes if note.subjects}

    def notes_on(self, covariates: Iterable[str]) -> list[Note]:
        """The notes that concern the whole sample, or any of these covariates."""
        shown = set(covariates)
        return [note for note in self.notes if note.concerns(shown)]

    def step(self, name: str) -> Note:
        """A `step` of the flow, in the spoken language."""
        step = self.steps.get(name) or from_name(name)
        return step.reworded(translated(step))

    def _totals(self) -> list[tuple[Note, int]]:
        totals = self.flow.groupby("step", sort=False)["rows"].sum()
        return [(self.step(str(name)), int(rows)) for name, rows in totals.items()]

    @property
    def excluded(self) -> dict[str, int]:
        """The rows left out for each reason, in turn. A reason is a message in the spoken language."""
        lost: dict[str, int] = {}
        for step, rows in self._totals():
            if rows and step.kind not in (READ, ANALYSED):
                lost[step] = lost.get(step, 0) + rows
        return lost

    @property
    def excluded_for_a_blank(self) -> list[str]:
        """Those of the reasons that are the lack of some covariate."""
        return list(dict.fromkeys(step for step, rows in self._totals() if rows and step.kind == BLANK))

    def account(self) -> tuple[int, int, list[Text]]:
        """The rows read and the rows analysed, and those left out for each reason, such as "12 (no
        weight)"."""
        counts = {step.kind: rows for step, rows in self._totals()}
        lost = [say("{count:,} ({reason})", count=rows, reason=why) for why, rows in self.excluded.items()]
        return counts[READ], counts[ANALYSED], lost

    def save(self, path: Path) -> None:
        description = {name: value for name, value in vars(self).items() if name != "data"}
        description |= {"flow": self.flow.to_dict("list"), "notes": [note.to_json() for note in self.notes]}
        description["steps"] = {name: step.to_json() for name, step in self.steps.items()}
        save_table(Path(path), self.data, description)

    @classmethod
    def load(cls, path: Path) -> "Sample":
        data, description = load_table(Path(path))
        for name in ("notes", "covariates", "omitted", "caused_by_death"):
            description[name] = tuple(description[name])
        return cls(data, pd.DataFrame(description.pop("flow")), **description)


def build_sample(
    surveys: Mapping[str, Survey],
    rules: SampleRules,
    catalogue: Catalogue,
    when_absent: Literal["error", "omit"] = "error",
) -> Sample:
    """Pool `surveys`, keyed by their labels. `when_absent` applies to a covariate that none of them has."""
    if not surveys:
        raise InputError("A sample needs at least one survey. Name one under the study's `surveys`.")
    definitions_for(rules.covariates, catalogue)
    scope, named = rules.scope, [*rules.covariates, *rules.scope.names]
    catalogue, of_variables = as_in_files(
        with_variables(catalogue, scope.names), named, list(surveys.values()), rules.as_levels
    )
    refuse_one_file_for_rounds(surveys.values())
    refuse_shared_codes(surveys, rules.covariates, scope.where, catalogue)
    parts = {}
    for label, survey in surveys.items():
        numbered = survey.data.set_axis(pd.RangeIndex(len(survey.data)), copy=False)
        records = records_of(replace(survey, data=numbered), scope, catalogue)
        parts[label] = select(records, rules)
    notes = _of_each_survey(parts)
    if len(parts) > 1:
        factors, rule = pooled_weights(
            {label: part.records for label, part in parts.items()},
            {label: part.in_period for label, part in parts.items()},
            scope,
        )
        parts = {label: part.reweighted(factors[label]) for label, part in parts.items()}
        notes = [*(note for note in notes if note.kind != "weights_rescaled"), rule]
    notes += [note for note in of_variables if note.kind != "unlabelled" or note.concerns(rules.covariates)]
    notes += module_notes(named, catalogue, scope.weight)
    data = stack(parts)

    selections = {label: (part.records.distinct, part.rows.index) for label, part in parts.items()}
    wanted = tuple(dict.fromkeys(rules.covariates))
    for name in wanted:
        values, found = pooled_covariate(selections, name, catalogue, rules.keep_missing, when_absent)
        if values is not None:
            data[name] = values
            notes += definition_notes(name, catalogue)
            if rules.unit == "births":
                found += death_notes(values, data["event"], name, catalogue[name].label)
        notes += found
    log_notes(log, notes)

    present = tuple(name for name in wanted if name in data)
    labels = {name: catalogue[name].label for name in wanted}
    needed = {name: labels[name] for name in rules.complete_on if name in present}
    lines = [(label, *line) for label, part in parts.items() for line in _flow(part, data, label, needed)]
    flow = [(label, name_of(step), rows, weight) for label, step, rows, weight in lines]
    by_death = [
        n for n in present if any(depends_on_survival(n, catalogue, each) for each in surveys.values())
    ]
    return Sample(
        data=data,
        flow=pd.DataFrame(flow, columns=["survey", "step", "rows", "weighted"]),
        notes=merged(notes),
        labels=labels,
        covariates=present,
        omitted=tuple(name for name in wanted if name not in present),
        caused_by_death=tuple(by_death) if rules.unit == "births" else (),
        simulated=any(survey.simulated for survey in surveys.values()),
        steps={name_of(step): step for _, step, _, _ in lines},
    )


def _of_each_survey(parts: Mapping[str, Part]) -> list[Note]:
    """A note is put after its survey's name, unless every survey has the same one."""
    return [
        note if all(note in other.notes for other in parts.values()) else note.attributed(label)
        for label, part in parts.items()
        for note in part.notes
    ]


def _flow(part: Part, data: pd.DataFrame, label: str, needed: Mapping[str, str]) -> list[Line]:
    """One survey's steps, down to the rows that have a value of every `needed` covariate."""
    lines, rows = list(part.flow), data[data["survey"] == label]
    for name, heading in needed.items():
        if (blank := rows[name].isna()).any():
            reason = say_as("reason", "no value of {name}", name=quoted(translated(heading)))
            lines.append((Note(reason, BLANK), int(blank.sum()), rows["weight"][blank].sum()))
            rows = rows[~blank]
    return [*lines, (analysed_step(), len(rows), rows["weight"].sum())]


def merged(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each sentence once, with the subjects of all its copies."""
    once: dict[str, Note] = {}
    for note in notes:
        subjects = dict.fromkeys([*once.get(note, note).subjects, *note.subjects])
        once[note] = Note(note, note.kind, subjects, note.audience)
    return tuple(once.values())
