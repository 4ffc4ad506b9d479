"""The record checks of a survey, for a user's table that has DHS variables beside her own columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.dhs.appended import COUNTRYS_OWN, survey_rows
from underfive.dhs.formats.source import standard_name
from underfive.dhs.identifiers import dhs_country
from underfive.dhs.pooling.own_codes import apart_note
from underfive.dhs.read import read_surveys
from underfive.dhs.records import REPEATED, Records, checked
from underfive.dhs.selection import selection_notes
from underfive.errors import InputError
from underfive.language import joined, label, listed, say
from underfive.models.data.columns import groups, within
from underfive.models.data.doubts import repeated_rows
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.tabular.columns import Table
from underfive.terms.coding import is_numeric

ESSENTIAL = ("v008", "b3", "b5", "b7")
_OF_THE_MOTHER = ("caseid", "v000", "v001", "v002", "v003", "v005", "v007", "v021")
CHECKED = (*_OF_THE_MOTHER, *(f"v20{n}" for n in range(1, 8)), *ESSENTIAL, "bidx", "bord", "b0", "b19")
_OF_WEIGHTS = ("no_weights", "weights_rescaled")


def findings(records: Records) -> list[Note]:
    """What the checks found. A fit takes its weights from the column that it is given, or has none."""
    data = records.usable.data
    months = (data["v008"] - data["b3"]).max() + 1
    return [
        note for note in (*records.notes, *selection_notes(records, months)) if note.kind not in _OF_WEIGHTS
    ]


def checked_rows(table: Table, source: str, spec: ModelSpec, wanted: Sequence[str]) -> Table:
    """Without the rows that `rates` or a study would leave out, as far as the table's variables show them."""
    data, notes = table.data, list(table.notes)
    assert table.codes is not None
    facts = table.codes.rename(columns=standard_name)
    facts = facts.loc[:, facts.columns.isin(CHECKED) & ~facts.columns.duplicated()]
    child = _children(facts)
    outcome = data[[name for name in (spec.time, spec.event, spec.entry) if name in spec.columns()]].assign(
        _child=child
    )
    # Rows of one child that differ in age are its spans of age. Only a row that is the same again repeats.
    split = child is not None and bool(outcome.drop_duplicates().duplicated("_child").any())
    kept, first = np.ones(len(data), dtype=bool), np.arange(len(data))
    if split and child is not None:
        first = np.unique(child, return_index=True)[1][child]
    dates = facts.filter(["v008", "v001", "v021"]).apply(pd.to_numeric, errors="coerce")
    survey = np.zeros(len(data), dtype=int)
    for number, rows in enumerate(survey_rows(pd.concat([facts.filter(["v000"]), dates], axis=1))):
        survey[rows] = number

    verdict = None
    if set(ESSENTIAL) <= set(facts):
        try:
            verdict = _verdict(facts, survey, first == np.arange(len(data)), notes)
            kept = verdict[first]
        except InputError as error:
            text = say(
                "{source} is taken as it is, since DHS's record checks do not apply: {error}",
                source=source,
                error=error,
            )
            notes.append(Note(text, "unchecked"))
    if child is None:
        notes += repeated_rows(data, spec)
    elif (split or verdict is None) and (
        again := kept & data.assign(_child=child).duplicated().to_numpy()
    ).any():
        notes.append(
            Note(
                say(
                    "Records left out ({reason}): {count:,}.",
                    reason=label(REPEATED, "reason"),
                    count=again.sum(),
                ),
                "left_out",
                audience="run",
            )
        )
        kept = kept & ~again
    if split and not (spec.entry or spec.subject):
        text = say(
            "Some children have several rows with different ages, and each row is taken for a "
            "child followed from birth. If the rows are spans of age, name --entry and --subject."
        )
        notes.append(Note(text, "several_rows", audience="run"))
    cluster = dates["v001"][kept] if "v001" in dates else None
    grouped = [name for name in (spec.subject, *spec.groupings, spec.cluster, spec.stratum) if name]
    data, pooled = local_to_surveys(data.loc[kept, list(wanted)], spec, survey[kept], cluster, grouped)
    if survey.any() and "v000" in facts:
        data, apart = _countries_apart(data, spec, facts["v000"][kept])
        pooled += apart
    return replace(table, data=data, notes=notes + pooled)


def _countries_apart(data: pd.DataFrame, spec: ModelSpec, v000: pd.Series) -> tuple[pd.DataFrame, list[Note]]:
    """An appended file has the labels of only one country, so the others' levels can only be named apart."""
    country, notes = v000.astype(str).str.strip().str.upper().map(dhs_country), []
    for name in (*spec.predictors, *spec.groupings):
        are_levels = name not in spec.predictors or name in spec.references or not is_numeric(data[name])
        if are_levels and COUNTRYS_OWN.fullmatch(standard_name(name)) and country.nunique() > 1:
            codes, names = groups(data[name])
            levels = country + ": " + np.array([*names, ""], dtype=object)[codes]
            data = data.assign(**{name: levels.where(codes >= 0)})
            notes.append(apart_note(name, name))
    return data, notes


def _children(facts: pd.DataFrame) -> np.ndarray | None:
    """A number for each child, if DHS's identifiers are there on every row."""
    full = {name for name in facts if facts[name].notna().all()}
    if not (("caseid" in full or {"v001", "v002", "v003"} <= full) and full & {"bidx", "bord"}):
        return None
    return facts.groupby(list(facts), dropna=False, sort=False, observed=True).ngroup().to_numpy()


def _verdict(facts: pd.DataFrame, survey: np.ndarray, judged: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Which of the `judged` rows pass. What is found is added to `notes`, unless the checks stop."""
    passed, found = np.zeros(len(facts), dtype=bool), []
    for number in range(survey.max() + 1):
        rows = np.flatnonzero(judged & (survey == number))
        parts = read_surveys(facts.iloc[rows])
        if len(parts) > 1 or len(parts[0].data) != len(rows):
            raise InputError(say("its surveys cannot be told apart."))
        records = checked(parts[0])
        passed[rows] = records.kept
        found += [
            note.attributed(say("Survey {number}", number=number + 1)) if survey.any() else note
            for note in findings(records)
        ]
    notes += found
    return passed


def local_to_surveys(
    data: pd.DataFrame, spec: ModelSpec, survey: np.ndarray, cluster: pd.Series | None, names: Sequence[str]
) -> tuple[pd.DataFrame, list[Note]]:
    """Where surveys were appended, cluster 1 of one is not cluster 1 of another. A region stays one.

    `names` are the columns of groups whose values may be the same in two surveys.
    """
    if not survey.any():
        return data, []

    def numbered(column: pd.Series) -> np.ndarray:
        return groups(pd.Series(survey * (len(data) + 1) + pd.factorize(column)[0]))[0]

    local = [name for name in (spec.subject, spec.cluster, spec.stratum) if name]
    for name in filter(None, (spec.frailty, *spec.levels)):
        known = data[name].notna().to_numpy()
        nested = (
            cluster is not None
            and known.any()
            and within(numbered(data[name])[known], numbered(cluster)[known])
        )
        if nested or standard_name(name) in ("caseid", "v001", "v021", "mother", "cluster"):
            local.append(name)
    local = [
        name
        for name in dict.fromkeys(local)
        if name in names and name != spec.area and name not in spec.covariates
    ]
    data = data.copy()
    for name in local:
        codes, values = groups(data[name])
        named = (
            pd.Series(survey + 1, data.index).astype(str) + ":" + np.array([*values, ""], dtype=object)[codes]
        )
        data[name] = named.where(codes >= 0)
    text = say("The table holds {count} surveys, which are fitted together.", count=survey.max() + 1)
    if local:
        text = joined([text, say("The values of {names} are kept apart by survey.", names=listed(local))])
    return data, [Note(text, "several_surveys", audience="table")]
