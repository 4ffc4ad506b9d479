"""One survey's rows in a sample: which are kept, with their design and their survival times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.conditions.evaluation import undecided_note
from underfive.dhs import identifiers
from underfive.dhs.identifiers import lone_strata_note
from underfive.dhs.outcomes import DAYS_7, DAYS_28, age_words
from underfive.dhs.records import Records
from underfive.dhs.sample.steps import EXCLUDED, TOO_OLD, UNUSABLE, Line, name_of, read_step
from underfive.dhs.sample_rules import STRATUM_CLUSTERS, SampleRules
from underfive.dhs.selection import selection_notes
from underfive.dhs.subpopulation import OPEN_CONDITION
from underfive.dhs.survey import STILLBORN, Survey
from underfive.dhs.survival import day_of_death, months_since_birth, survival_times, unknown_day_notes
from underfive.errors import InputError
from underfive.language import say, say_as
from underfive.notes import Note

_GROUPS = ("mother", "cluster", "stratum", "community")


@dataclass(frozen=True)
class Part:
    records: Records
    rows: pd.DataFrame
    in_period: np.ndarray
    """The records that the sample would have without its condition and its own weight."""
    flow: list[Line]
    notes: list[Note]

    def reweighted(self, factor: float) -> "Part":
        flow = [(step, rows, weight * factor) for step, rows, weight in self.flow]
        return replace(self, rows=self.rows.assign(weight=self.rows["weight"] * factor), flow=flow)


def select(records: Records, rules: SampleRules) -> Part:
    survey, weight = records.read, records.weight
    if survey.unit != rules.unit:
        raise InputError(f"{survey.source} was read as {survey.unit}, but this sample is of {rules.unit}.")
    flow: list[Line] = []

    def count(step: Note, rows: np.ndarray) -> None:
        flow.append((step, int(rows.sum()), float(weight[rows & np.isfinite(weight)].clip(lower=0).sum())))

    count(read_step(), np.ones_like(records.kept))
    for reason, excluded in records.excluded.items():
        count(Note(reason, UNUSABLE), excluded)
    kept = records.kept
    for step, by_rule in _excluded_by_rule(survey, rules).items():
        count(step, kept & by_rule.to_numpy())
        kept = kept & ~by_rule.to_numpy()
    in_period, undecided = kept, []
    for reason, outside in records.outside.items():
        if (lost := kept & outside).any():
            count(Note(reason, EXCLUDED), lost)
            if reason == OPEN_CONDITION:
                undecided = undecided_note(int(lost.sum()), survey.unit)
        kept = kept & ~outside
    if not kept.any():
        steps = "; ".join(f"{name_of(step).lower()}: {rows:,}" for step, rows, _ in flow)
        remedy = "Check the sample's rules."
        if rules.fully_exposed:
            remedy += " For odds ratios from children who are still young, use the baseline `discrete`."
        raise InputError(f"No rows of {survey.source} are left to analyse ({steps}). {remedy}")

    notes = [*records.notes_among(kept), *undecided]
    design, design_notes = _design(replace(survey, data=survey.data[in_period]), rules)
    rows = design[kept[in_period]].assign(weight=weight[kept])
    if rules.unit == "births":
        start, end = rules.ages or (0, rules.follow_up_months)
        rows = rows.join(survival_times(survey.data[kept], end, rules.heaping_window))
        if rules.stillbirths == "stillbirth":
            rows = rows.assign(event=survey.data[STILLBORN][kept].astype(int))
        if start:
            rows = rows.assign(entry=start, lower=rows["lower"].clip(lower=start))
        if rules.ages and DAYS_7 in rules.ages and rules.stillbirths != "stillbirth":
            days = day_of_death(survey.data[in_period])
            notes += unknown_day_notes(
                days, survey.source, say("Such a death is placed in the middle of that month.")
            )
        months = rules.born_within_months
        oldest = (survey.data["v008"] - survey.data["b3"])[records.kept].max() + 1
        notes += selection_notes(records, min(months or oldest, oldest))
        if survey.has_stillbirths and survey.recode != "GR" and (months or 0) > 60:
            text = say("The calendar gives only the pregnancies of the last 60 months.")
            notes.append(Note(text, "recent_births_only", audience="run"))
        if survey.recode == "KR" and (months is None or months > 60) and not rules.recent_births_will_do:
            text = say("{file} is a children's recode, so it holds only recent births.", file=survey.source)
            notes.append(Note(text, "recent_births_only", audience="run"))
    return Part(records, rows, in_period, flow, [*notes, *design_notes])


def _excluded_by_rule(survey: Survey, rules: SampleRules) -> dict[Note, pd.Series]:
    def needed(variable: str, rule: str) -> pd.Series:
        if not identifiers.collected(survey, variable):
            raise InputError(
                f"{survey.source} lacks {variable}, which `{rule}` needs. Use the full DHS file."
            )
        return survey.data[variable]

    excluded = {}
    if rules.unit == "births" and (months := rules.born_within_months):
        reason = say_as("reason", "born {months} or more months before the interview", months=months)
        excluded[Note(reason, TOO_OLD)] = months_since_birth(survey.data) >= months
    if rules.unit == "births" and rules.ages:
        start, end = rules.ages
        if DAYS_7 in rules.ages or DAYS_28 in rules.ages:
            needed("b6", "outcome" if DAYS_7 in rules.ages else "neonatal: 28_days")
        if rules.fully_exposed and rules.stillbirths != "stillbirth":
            reason = say_as("reason", "born too recently to have reached {age}", age=age_words(end))
            excluded[Note(reason, EXCLUDED)] = months_since_birth(survey.data) < end
        if start:
            times = survival_times(survey.data, end)
            reason = say_as("reason", "died before {age}", age=age_words(start))
            excluded[Note(reason, EXCLUDED)] = (times["event"] == 1) & (times["time"] <= start)
            reason = say_as("reason", "not yet past {age}", age=age_words(start))
            excluded[Note(reason, EXCLUDED)] = times["time"] <= start
    if rules.unit == "births" and rules.singletons_only:
        excluded[Note(say_as("reason", "multiple birth"), EXCLUDED)] = needed("b0", "singletons_only") != 0
    if rules.unit == "women" and rules.mothers_only:
        excluded[Note(say_as("reason", "never gave birth"), EXCLUDED)] = ~(needed("v201", "mothers_only") > 0)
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
        text = say("The file does not say which births share a mother (caseid), so no model can use that.")
        notes.append(Note(text, "no_mothers"))
    if len(place) < 2:
        text = say("Region (v024) or residence (v025) is not in the file, so communities ignore it.")
        notes.append(Note(text, "no_place"))
    rows[STRATUM_CLUSTERS] = rows.groupby("stratum")["cluster"].transform("nunique")
    if strata and (alone := rows[STRATUM_CLUSTERS] == 1).any():
        codes = survey.data.loc[alone, list(strata)].drop_duplicates().sort_values(list(strata))
        names = ["/".join(f"{code:.15g}" for code in row) for row in codes.to_numpy()]
        notes.append(lone_strata_note(names, "/".join(strata)))
    return rows, notes


def stack(parts: Mapping[str, Part]) -> pd.DataFrame:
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
