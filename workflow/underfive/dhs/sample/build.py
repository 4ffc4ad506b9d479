"""A study's analysis table, pooled from one or more surveys, with an account of every row left out."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from underfive.dhs import identifiers
from underfive.dhs.catalogue import Catalogue, definitions_for
from underfive.dhs.covariates import definition_notes
from underfive.dhs.covariates.raw import as_in_files
from underfive.dhs.outcomes import DAYS_28, age_words
from underfive.dhs.records import checked
from underfive.dhs.sample.pooling import death_notes, pooled_covariate
from underfive.dhs.sample.store import load_table, save_table
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.selection import selection_notes
from underfive.dhs.survey import Survey
from underfive.dhs.survival import months_since_birth, survival_times
from underfive.errors import InputError
from underfive.notes import Note, as_note, log_notes

log = logging.getLogger(__name__)

_GROUPS = ("mother", "cluster", "stratum", "community")
_POOLED_WEIGHTS = Note(
    "Each survey keeps its own weights, which average one, so a survey counts in proportion to its sample "
    "and not to its country's population.",
    "pooled_weights",
    audience="table",
)


@dataclass(frozen=True)
class Sample:
    """Rows to analyse. Those with a blank covariate stay: each fit drops and reports its own."""

    data: pd.DataFrame
    flow: pd.DataFrame
    """Rows read, excluded for each reason, and analysed: `survey`, `step`, `rows`, `weighted`."""
    notes: tuple[Note, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    """Those in `data`."""
    omitted: tuple[str, ...] = ()
    """Those asked for that no survey could give."""
    caused_by_death: tuple[str, ...] = ()
    simulated: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(as_note, self.notes)))

    @property
    def note_subjects(self) -> dict[str, list[str]]:
        """The covariates that a note is about. A note that is not here is about the whole sample."""
        return {note: list(note.subjects) for note in self.notes if note.subjects}

    def notes_on(self, covariates: Iterable[str]) -> list[Note]:
        """The notes that concern the whole sample, or any of these covariates."""
        shown = set(covariates)
        return [note for note in self.notes if note.concerns(shown)]

    def account(self) -> tuple[int, int, list[str]]:
        """The rows read and the rows analysed, and those left out for each reason, such as "12 (no
        weight)"."""
        counts = self.flow.groupby("step", sort=False)["rows"].sum()
        steps = counts.drop(["Read", "Analysed"])
        lost = [f"{rows:,} ({step.removeprefix('Excluded: ')})" for step, rows in steps.items() if rows]
        return int(counts["Read"]), int(counts["Analysed"]), lost

    def save(self, path: Path) -> None:
        description = {name: value for name, value in vars(self).items() if name != "data"}
        description |= {"flow": self.flow.to_dict("list"), "notes": [note.to_json() for note in self.notes]}
        save_table(Path(path), self.data, description)

    @classmethod
    def load(cls, path: Path) -> "Sample":
        data, description = load_table(Path(path))
        for name in ("notes", "covariates", "omitted", "caused_by_death"):
            description[name] = tuple(description[name])
        return cls(data, pd.DataFrame(description.pop("flow")), **description)


@dataclass(frozen=True)
class _Part:
    """One survey's share of a sample. `survey` has every distinct row, as siblings left out matter."""

    survey: Survey
    rows: pd.DataFrame
    flow: list[tuple[str, int, float]]
    notes: list[Note]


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
    catalogue, of_variables = as_in_files(catalogue, rules, list(surveys.values()))
    parts = {label: _select(survey, rules) for label, survey in surveys.items()}
    data = _stack(parts)

    notes = [
        note.attributed(label) if len(parts) > 1 else note
        for label, part in parts.items()
        for note in part.notes
    ]
    if len(parts) > 1:
        notes.append(_POOLED_WEIGHTS)
    notes += of_variables

    selections = {label: (part.survey, part.rows.index) for label, part in parts.items()}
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
    flow = [(label, *step) for label, part in parts.items() for step in part.flow]
    return Sample(
        data=data,
        flow=pd.DataFrame(flow, columns=["survey", "step", "rows", "weighted"]),
        notes=merged(notes),
        labels={name: catalogue[name].label for name in wanted},
        covariates=present,
        omitted=tuple(name for name in wanted if name not in present),
        caused_by_death=tuple(name for name in present if catalogue[name].caused_by_death),
        simulated=any(survey.simulated for survey in surveys.values()),
    )


def merged(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each sentence once, with the subjects of all its copies."""
    once: dict[str, Note] = {}
    for note in notes:
        subjects = dict.fromkeys([*once.get(note, note).subjects, *note.subjects])
        once[note] = Note(note, note.kind, subjects, note.audience)
    return tuple(once.values())


def _select(survey: Survey, rules: SampleRules) -> _Part:
    if survey.unit != rules.unit:
        raise InputError(f"{survey.source} was read as {survey.unit}, but this sample is of {rules.unit}.")
    records = checked(replace(survey, data=survey.data.reset_index(drop=True)))
    survey, weight = records.read, records.weight
    flow = []

    def count(step: str, rows: np.ndarray) -> None:
        flow.append((step, int(rows.sum()), float(weight[rows & np.isfinite(weight)].clip(lower=0).sum())))

    count("Read", np.ones_like(records.kept))
    for reason, excluded in records.excluded.items():
        count(f"Excluded: {reason}", excluded)
    kept = records.kept
    for reason, by_rule in _excluded_by_rule(survey, rules).items():
        count(f"Excluded: {reason}", kept & by_rule.to_numpy())
        kept = kept & ~by_rule.to_numpy()
    count("Analysed", kept)
    if not kept.any():
        steps = "; ".join(f"{step.lower()}: {rows:,}" for step, rows, _ in flow[:-1])
        raise InputError(
            f"No rows of {survey.source} are left to analyse ({steps}). Check the sample's rules."
        )

    notes = records.notes_among(kept)
    analysed = replace(survey, data=survey.data[kept])
    rows, design_notes = _design(analysed, rules)
    rows["weight"] = weight[kept]
    if rules.unit == "births":
        start, end = rules.ages or (0, rules.follow_up_months)
        rows = rows.join(survival_times(analysed.data, end, rules.heaping_window))
        if start:
            rows = rows.assign(entry=start, lower=rows["lower"].clip(lower=start))
        months = rules.born_within_months
        notes += selection_notes(records, months or np.inf)
        if survey.recode == "KR" and (months is None or months > 60):
            text = f"{survey.source} is a children's recode, so it holds only recent births."
            notes.append(Note(text, "recent_births_only", audience="run"))
    return _Part(records.distinct, rows, flow, [*notes, *design_notes])


def _excluded_by_rule(survey: Survey, rules: SampleRules) -> dict[str, pd.Series]:
    def needed(variable: str, rule: str) -> pd.Series:
        if not identifiers.collected(survey, variable):
            raise InputError(
                f"{survey.source} lacks {variable}, which `{rule}` needs. Use the full DHS file."
            )
        return survey.data[variable]

    excluded = {}
    if rules.unit == "births" and (months := rules.born_within_months):
        excluded[f"born {months} or more months before the interview"] = (
            months_since_birth(survey.data) >= months
        )
    if rules.unit == "births" and rules.ages:
        start, end = rules.ages
        if DAYS_28 in rules.ages:
            needed("b6", "neonatal: 28_days")
        if rules.fully_exposed:
            excluded[f"born too recently to have reached {age_words(end)}"] = (
                months_since_birth(survey.data) < end
            )
        if start:
            times = survival_times(survey.data, end)
            excluded[f"died before {age_words(start)}"] = (times["event"] == 1) & (times["time"] <= start)
            excluded[f"not yet past {age_words(start)}"] = times["time"] <= start
    if rules.unit == "births" and rules.singletons_only:
        excluded["multiple birth"] = needed("b0", "singletons_only") != 0
    if rules.unit == "women" and rules.mothers_only:
        excluded["never gave birth"] = ~(needed("v201", "mothers_only") > 0)
    return excluded


def _design(survey: Survey, rules: SampleRules) -> tuple[pd.DataFrame, list[Note]]:
    strata = identifiers.stratum_variables(survey, rules.strata)
    place = [name for name in ("v024", "v025") if identifiers.collected(survey, name)]
    rows = pd.DataFrame(
        {
            "cluster": identifiers.group_numbers(survey, identifiers.cluster_variables(survey)),
            "stratum": identifiers.group_numbers(survey, strata),
            "community": identifiers.group_numbers(survey, place),
        }
    )
    notes = [identifiers.strata_note(survey, strata, rules.strata)]
    if rules.needs_mothers or survey.unit == "women" or identifiers.mother_variables(survey):
        rows.insert(0, "mother", identifiers.mothers(survey))
    else:
        text = "The file does not say which births share a mother (caseid), so no model can use that."
        notes.append(Note(text, "no_mothers"))
    if len(place) < 2:
        text = "Region (v024) or residence (v025) is not in the file, so communities ignore it."
        notes.append(Note(text, "no_place"))
    if not strata:
        return rows, notes
    alone = rows.groupby("stratum")["cluster"].transform("nunique") == 1
    if alone.any():
        codes = survey.data.loc[alone, list(strata)].drop_duplicates().sort_values(list(strata))
        names = ", ".join("/".join(f"{code:g}" for code in row) for row in codes.to_numpy())
        text = (
            f"Strata with one cluster ({'/'.join(strata)}): {names}. "
            "Design-based errors centre such a cluster on the overall mean, as DHS does."
        )
        notes.append(Note(text, "lonely_strata"))
    return rows, notes


def _stack(parts: Mapping[str, _Part]) -> pd.DataFrame:
    """All rows, with groups numbered from 1 so that no two surveys share a number."""
    data = pd.concat([part.rows for part in parts.values()], ignore_index=True)
    position = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts.values()])
    data.insert(0, "survey", pd.Categorical.from_codes(position, list(parts), ordered=True))
    data.insert(1, "child", np.arange(1, len(data) + 1))
    if not all("mother" in part.rows for part in parts.values()):
        data = data.drop(columns="mother", errors="ignore")
    for group in data.columns.intersection(_GROUPS):
        data[group] = data.groupby(["survey", group], observed=True).ngroup() + 1
    return data
