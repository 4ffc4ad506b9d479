"""Single records that repeat, cannot be true, or contradict themselves."""

import numpy as np
import pandas as pd

from underfive.dhs.appended import several_surveys
from underfive.dhs.calendars import LAST_DATE
from underfive.dhs.identifiers import cluster_variable, collected
from underfive.dhs.reasons import in_english
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import marked, marked_as, say
from underfive.notes import Note

OLDEST_DEATH = 600
"""Months. No child of a woman under 50 is this old, so anything above is a special code."""
NO_WEIGHT = marked_as("reason", "no valid weight")

_CHILD_COUNTS = ["v202", "v203", "v204", "v205", "v206", "v207"]
_OF_A_RECORD = ("v001", "v008", "v201", "b3", "b5", "b7")
_ENOUGH_ROWS = 10
_MONTHS_IN_A_CLUSTER = 6


def refuse_other_coding(survey: Survey) -> None:
    """Stop if survival is not coded as DHS codes it, since every record would then be misread."""
    data = survey.data
    alive, age = data["b5"].to_numpy(), data["b7"].to_numpy()

    def common(rows: np.ndarray, among: int, share: float) -> bool:
        return bool(rows.sum() >= max(_ENOUGH_ROWS, share * among))

    other = ~(np.isin(alive, (0, 1, 8, 9)) | np.isnan(alive))
    if common(other | ((alive == 1) & (age > 0) & (age <= OLDEST_DEATH)), len(data), 0.01):
        raise InputError(
            f"In {survey.source}, b5 and b7 are not coded as DHS codes them: b5 is 1 for a living child and "
            "0 for a dead one, and b7 is blank for the living. Export the original variables."
        )
    dead = (alive == 0) & (age <= OLDEST_DEATH)
    if common(dead & (age > (data["v008"] - data["b3"]).to_numpy() + 12), dead.sum(), 0.05):
        raise InputError(
            f"In {survey.source}, many children died at a greater age (b7) than they would have now. b7 must "
            "be in months, and b3 and v008 must be century month codes. Export the original variables."
        )


def _identity(survey: Survey, mother: np.ndarray | None) -> np.ndarray | None:
    """A number for each row's woman and, for births, its place in her history. Negative if not known."""
    if mother is None or survey.unit == "women":
        return mother
    places = [name for name in ("bidx", "bord") if collected(survey, name)][:1]
    if not places and not collected(survey, "b0"):
        return None
    identity, known = mother.astype(np.int64), np.ones(len(mother), dtype=bool)
    for name in places or ["b3", "b0"]:
        number, values = pd.factorize(survey.data[name])
        identity, known = identity * len(values) + number, known & (number >= 0)
    return np.where(known, identity, -1 - np.arange(len(mother)))


def repeats(survey: Survey, mother: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The rows that repeat an earlier one, and those that have an earlier row's identifiers but differ."""
    repeated, clashing = np.zeros((2, len(survey.data)), dtype=bool)
    identity = _identity(survey, mother)
    if identity is None or not (np.diff(np.sort(identity)) == 0).any():
        return repeated, clashing
    rows = np.flatnonzero(pd.Series(identity).duplicated(keep=False))
    facts = survey.data.iloc[rows].filter(_OF_A_RECORD).assign(identity=identity[rows])
    repeated[rows] = facts.duplicated()
    clashing[rows] = facts.duplicated("identity").to_numpy() & ~repeated[rows]
    if clashing.sum() > max(_ENOUGH_ROWS, repeated.sum()):
        # These identifiers do not tell women apart, so two equal records may be two children.
        return np.zeros_like(repeated), clashing | repeated
    return repeated, clashing


def clash_notes(survey: Survey, mother: np.ndarray, clashing: np.ndarray) -> list[Note]:
    """Different records under one identifier are kept. If their interviews differ, surveys were appended."""
    if not clashing.any():
        return []
    facts = survey.data.reindex(columns=["v001", "v005", "v008"]).fillna(0)
    women = facts.groupby([facts["v001"], mother])
    spread = women.max() - women.min()
    twice = ((spread["v005"] > 0) | (spread["v008"] >= _MONTHS_IN_A_CLUSTER)).sum()
    if twice >= max(_ENOUGH_ROWS, 0.02 * len(spread)):
        evidence = f"{twice:,} women have the identifiers of another woman, but another weight or interview"
        raise several_surveys(survey.source, evidence)
    text = say(
        "{count:,} records have the identifiers of another record but differ from it. They are "
        "kept, but results that need to know each child's mother may be wrong. Export caseid as text.",
        count=clashing.sum(),
    )
    return [Note(text, "shared_identifiers", audience="run")]


def multiplied_notes(survey: Survey) -> list[Note]:
    """Without identifiers a single repeat may be a twin, but a file in which every row repeats is not."""
    cluster = cluster_variable(survey)
    if cluster is None:
        return []
    sizes = survey.data[cluster].value_counts().to_numpy()
    if len(sizes) < _ENOUGH_ROWS or np.gcd.reduce(sizes) == 1:
        return []
    copies = np.gcd.reduce(survey.data.filter(_OF_A_RECORD).value_counts(dropna=False).to_numpy())
    if copies == 1 or survey.unit == "women":
        return []
    text = say(
        "Every record seems to be in the file {copies} times, as after a merge or an append. There are no "
        "identifiers to make sure, so all are kept and counts are too high. Add caseid and bidx to the file.",
        copies=copies,
    )
    return [Note(text, "multiplied", audience="run")]


def unusable(survey: Survey) -> dict[str, pd.Series]:
    """The rows that cannot be analysed, by reason."""
    data = survey.data
    faults = {}
    if collected(survey, "v005"):
        faults[NO_WEIGHT] = ~data["v005"].between(0, np.inf, inclusive="neither")
    if cluster := cluster_variable(survey):
        faults[marked_as("reason", "no cluster")] = ~np.isfinite(data[cluster])
    if survey.unit == "births":
        dated = data["b3"].between(1, LAST_DATE) & data["v008"].between(1, LAST_DATE)
        faults[marked_as("reason", "no date of birth or interview")] = ~dated
        faults[marked_as("reason", "born after the interview")] = (data["b3"] > data["v008"]) | (
            data.get("b19", 0) < 0
        )
        faults[marked_as("reason", "not known whether alive")] = (data["b5"] != 0) & (data["b5"] != 1)
        faults[marked_as("reason", "dead without an age at death")] = (data["b5"] == 0) & ~data["b7"].between(
            0, OLDEST_DEATH
        )
    return {in_english(reason): rows for reason, rows in faults.items()}


def contradictions(survey: Survey, mother: np.ndarray | None, among: np.ndarray) -> list[Note]:
    """A count of each kind of record that contradicts itself but is kept, among the marked rows."""
    data = survey.data
    found = {}

    def has(*variables: str) -> bool:
        return all(collected(survey, variable) for variable in variables)

    def women_where_unequal(first: pd.Series, second: pd.Series | np.ndarray) -> int:
        rows = among & ((first - second).abs() > 0).to_numpy()
        return int(rows.sum()) if mother is None else len(pd.unique(mother[rows]))

    if has("v201", *_CHILD_COUNTS):
        total = data[_CHILD_COUNTS].sum(axis=1, skipna=False)
        found[
            marked("Women whose children ever born (v201) differ from the sum of v202 to v207: {count:,}.")
        ] = women_where_unequal(data["v201"], total)
    if survey.unit == "births":
        dead = data["b5"] == 0
        late = dead & (data["b7"] > data["v008"] - data["b3"]) & (data["b7"] <= OLDEST_DEATH)
        found[
            marked("Deaths dated after the interview, and in survival times moved back to it: {count:,}.")
        ] = (late & among).sum()
        found[marked("Living children with an age at death, which is ignored: {count:,}.")] = (
            (data["b5"] == 1) & data["b7"].notna() & among
        ).sum()
        is_whole = survey.recode != "KR" and not survey.has_stillbirths
        if mother is not None and is_whole and has("v201"):
            found[
                marked(
                    "Mothers whose children ever born (v201) differ from the birth history, "
                    "which is used: {count:,}."
                )
            ] = women_where_unequal(data["v201"], np.bincount(mother)[mother])
        if mother is not None and is_whole and has("v206", "v207"):
            found[
                marked(
                    "Mothers whose dead children (v206, v207) differ from the birth history, "
                    "which is used: {count:,}."
                )
            ] = women_where_unequal(data["v206"] + data["v207"], np.bincount(mother, dead)[mother])
    return [Note(say(what, count=count), "contradiction") for what, count in found.items() if count]
