"""Signs that the births in a file were chosen by something that survival decides.

Keeping girls, twins, first births or one region leaves no such sign. Keeping each mother's last births does,
because a death brings the next birth forward and so pushes the dead child down the history.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from underfive.dhs.checks import NO_WEIGHT
from underfive.dhs.identifiers import collected
from underfive.dhs.records import REPEATED, Records
from underfive.language import listed, marked, say, say_count
from underfive.notes import Note

_ENOUGH_BIRTHS = 50
_ENOUGH_DEATHS = 50
_ENOUGH_CASES = 10
_INTERVALS_SHORTER_THAN = ((9, 24, 36, 60, 120), (0, 0.2, 0.55, 0.85, 1))
"""Months, and roughly the share of birth intervals in a DHS that are shorter."""
_SHARE_CUT_OFF = 0.005
_SHARE_UNUSABLE = 0.1
_WHOLE, _PART = 0.98, 0.9
_TOO_FEW = {
    "dead": marked(
        "The mothers report {stated:,.0f} dead children (v201, v206, v207), but the file has "
        "only {found:,}, although it has their living children."
    ),
    "living": marked(
        "The mothers report {stated:,.0f} living children (v201, v206, v207), but the file has "
        "only {found:,}, although it has their dead children."
    ),
}


def selection_notes(records: Records, months: float = np.inf) -> list[Note]:
    """Why the births of the last `months` would give a biased level of mortality. Empty for sound records."""
    if records.kept.sum() < _ENOUGH_BIRTHS or records.read.has_stillbirths:
        return []
    faults = (*_too_many_unusable(records), *_by_survival(records), *_by_place_in_history(records, months))
    return [Note(text, "selected_births", audience="run") for text in faults[:1]]


def doubt_notes(records: Records) -> list[Note]:
    """One birth for each mother is sound if it is her first, but nothing in the file may say so."""
    survey = records.usable
    if records.mother is None or any(collected(survey, name) for name in ("bidx", "bord")):
        return []
    mother = records.mother[records.kept]
    if len(mother) < _ENOUGH_BIRTHS or np.bincount(mother).max() > 1:
        return []
    text = say(
        "The file has one birth for each mother. If that is her last birth, mortality is too "
        "low. Add bidx and bord to the extract, so that this can be checked."
    )
    return [Note(text, "one_birth_each", audience="run")]


def _too_many_unusable(records: Records) -> Iterator[str]:
    dead = records.read.data["b5"].to_numpy() == 0
    for reason, rows in records.excluded.items():
        if reason in (REPEATED, NO_WEIGHT):
            continue
        for text, among in (
            (marked("{count:,} of the {total:,} births cannot be used ({reason})."), np.ones_like(dead)),
            (marked("{count:,} of the {total:,} deaths cannot be used ({reason})."), dead),
        ):
            lost = np.count_nonzero(rows & among)
            if lost >= max(_ENOUGH_CASES, _SHARE_UNUSABLE * among.sum()):
                yield say(text, count=lost, total=among.sum(), reason=reason)


def _by_survival(records: Records) -> Iterator[str]:
    survey = records.usable
    data = survey.data
    dead = data["b5"].to_numpy() == 0
    if not dead.any():
        yield say("No child in the file is dead (b5), as happens after a merge with the household list.")
    elif dead.mean() > _PART:
        yield say(
            "Nearly every child in the file is dead (b5), so the living children seem to have been dropped."
        )
    elif dead.sum() >= _ENOUGH_DEATHS:
        ages = data["b7"].to_numpy()[dead]
        if ages.min() >= 1:
            yield say("No child died in the first month (b7 is never 0), so those deaths seem to be missing.")
        if ages.max() < 12 and (data["v008"] - data["b3"]).median() > 24:
            yield say(
                "No child died after the first year (b7 is below 12), so those deaths seem to be missing."
            )
    if records.mother is None or not all(collected(survey, name) for name in ("v201", "v206", "v207")):
        return
    mother = records.mother[records.kept]
    births = np.bincount(mother)[mother]
    born, lost = data["v201"].to_numpy(), (data["v206"] + data["v207"]).to_numpy()
    known = (lost <= born) & (born < 90)
    stated = {"dead": (lost / births)[known].sum(), "living": ((born - lost) / births)[known].sum()}
    found = {"dead": np.count_nonzero(dead & known), "living": np.count_nonzero(~dead & known)}
    for some, others in (("dead", "living"), ("living", "dead")):
        short = found[some] < min(_PART * stated[some], stated[some] - _ENOUGH_CASES)
        if short and found[others] >= max(_WHOLE * stated[others], _ENOUGH_BIRTHS):
            yield say(_TOO_FEW[some], stated=stated[some], found=found[some])


def _by_place_in_history(records: Records, months: float) -> Iterator[str]:
    survey = records.usable
    data = survey.data
    has = {name for name in ("bidx", "bord", "v201") if collected(survey, name)}
    if "bidx" not in has and len(has) < 2:
        return
    place: pd.Series = data["bidx"] if "bidx" in has else data["v201"] - data["bord"] + 1
    has -= {"bord"} if len(has) == 3 else set()  # It adds nothing, so it may not have been read.
    shown_by = listed(sorted(has))
    first_of_twins = collected(survey, "b0") and bool((data["b0"] > 0).all())
    if place.min() > 1 and not first_of_twins:
        yield say("Each mother's last birth is missing: see {variables}.", variables=shown_by)
    last = place.max()
    at_end = place == last
    if has & {"bord", "v201"}:
        at_end &= data["bord"] > 1 if "bord" in has else data["v201"] > place
    elif at_end.sum() < 0.4 * (place == last - 1).sum():
        return  # Whole histories thin out towards the longest; those that were cut end abruptly.
    ago = data["v008"] - data["b3"]
    # A sound file of recent births has a few mothers at its last place, whose earlier births are too old.
    chance = np.interp(months - ago[at_end].dropna(), *_INTERVALS_SHORTER_THAN)
    cut_off = np.count_nonzero(chance) if last == 1 else chance.sum()
    if cut_off >= max(_ENOUGH_CASES, _SHARE_CUT_OFF * np.count_nonzero(ago < months)):
        yield say_count(
            "The file has only each mother's last birth. Earlier births are missing: see {variables}.",
            "The file has only each mother's last {count} births. Earlier births are missing: "
            "see {variables}.",
            last,
            variables=shown_by,
        )
