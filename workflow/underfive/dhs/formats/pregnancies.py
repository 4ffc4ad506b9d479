"""Births and stillbirths in one table, from a women's calendar or from DHS-8's pregnancy file.

A stillbirth is a row like that of a child who died on the day of its birth, and has 1 in `stillborn`.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.dhs.calendars import year_of
from underfive.dhs.identifiers import collected, mother_variables
from underfive.dhs.survey import STILLBORN, Survey
from underfive.errors import InputError
from underfive.language import joined, say
from underfive.notes import Note

CALENDAR = "vcal_1"
BEFORE_CALENDAR = ("v231", "v242")
"""The dates of the last lost pregnancy, and of the last one before the calendar."""
AS_BIRTH = {"p0": "b0", "p3": "b3", "p4": "b4", "p5": "b5", "p6": "b6", "p7": "b7", "p19": "b19"}
"""The pregnancy file's variables that have the meaning of a birth history's."""
OUTCOME, DURATION = "p32", "p20"
INTERVAL = "months_to_conception"
"""From the end of the previous pregnancy. It is -1 for a first pregnancy."""

_LIVE, _STILL = 1, 2
_MONTHS, _MONTHS_OF_A_STILLBIRTH = 60, 7
_FIRST_PREGNANCY = -1
_LEAST_MATCHED = 0.8
"""If a smaller share of the calendar's births is in the birth history, its months are misread."""
_PREGNANCY = re.compile(r"([BT])(P*)")
"""The calendar runs back from the interview: a birth or a termination, and then its months of pregnancy."""
_AS_DEATH = {"b5": 0.0, "b6": 100.0, "b7": 0.0, STILLBORN: 1.0}


def no_stillbirths(fact: str) -> InputError:
    where = say(
        "Stillbirths are in the calendar (vcal_1) of a women's recode (IR), or in DHS-8's "
        "pregnancy file (GR)."
    )
    return InputError(joined([fact, where]))


def from_calendar(women: Survey, births: Survey) -> Survey:
    """Those of the last 60 months, as in table 8.4 of DHS's reports before phase 8."""
    if not (women.data[CALENDAR] != "").any():
        raise no_stillbirths(
            say("{file} has no stillbirths, since its calendar is blank.", file=women.source)
        )
    keys = list(mother_variables(women))
    if not keys or women.data.duplicated(keys).any():
        raise InputError(
            say(
                "In {file}, caseid does not tell the women apart, so their calendars cannot be "
                "joined to their births. Use the file as DHS gave it, or export caseid as text.",
                file=women.source,
            )
        )
    history = births.data.assign(
        woman=pd.MultiIndex.from_frame(women.data[keys]).get_indexer(
            pd.MultiIndex.from_frame(births.data[keys])
        )
    )
    ended = pd.DataFrame(
        _ended(women.data, history), columns=["woman", "b3", STILLBORN, INTERVAL], dtype=float
    )
    ended = ended.astype({"woman": int})
    born, lost = ended[ended[STILLBORN] == 0], ended[ended[STILLBORN] == 1]
    live = history.merge(born, on=["woman", "b3"])
    unmatched = len(born) - len(live.drop_duplicates(["woman", "b3"]))
    if unmatched > (1 - _LEAST_MATCHED) * len(born):
        raise InputError(
            say(
                "In {file}, {count:,} of the {total:,} births in the calendar ({variable}) are "
                "not in the birth history. Its first letter must be the month of the interview. "
                "Use the file as DHS gave it.",
                file=women.source,
                count=unmatched,
                total=len(born),
                variable=CALENDAR,
            )
        )
    of_mothers = women.data.drop(columns=CALENDAR).filter(history.columns).iloc[lost["woman"]]
    still = pd.concat([of_mothers.reset_index(drop=True), lost.reset_index(drop=True)], axis=1)
    rows = pd.concat([live, _placed(still, history)], ignore_index=True).drop(columns="b19", errors="ignore")
    notes = [
        Note(
            say("Stillbirths are the pregnancies lost after seven months or more, by the calendar."),
            "stillbirths",
            audience="table",
        )
    ]
    missed = int((history["v008"] - history["b3"]).between(0, _MONTHS - 1).sum()) - len(live)
    if unmatched or missed:
        text = say(
            "The calendar and the birth history disagree: {unmatched:,} births are only in the "
            "calendar, and {missed:,} only in the history. They are left out.",
            unmatched=unmatched,
            missed=missed,
        )
        notes.append(Note(text, "calendar_mismatch", audience="run" if missed > len(live) / 20 else "table"))
    return _finished(births, rows, notes)


def _ended(women: pd.DataFrame, history: pd.DataFrame) -> Iterator[tuple[int, float, bool, float]]:
    """Each birth and stillbirth: its woman, its month, whether it was a stillbirth, and its interval."""
    calendars, interviews = women[CALENDAR].to_numpy(), women["v008"].to_numpy()
    starts = interviews - women[CALENDAR].str.len().to_numpy() + 1
    earlier = women.filter(BEFORE_CALENDAR).assign(born=np.nan)
    old = history[history["b3"] < starts[history["woman"]]].groupby("woman")["b3"].max()
    earlier.iloc[old.index, -1] = old.to_numpy()
    before_calendar = earlier.where(earlier.lt(starts, axis=0)).max(axis=1).to_numpy()
    for woman, calendar in enumerate(calendars):
        found = list(_PREGNANCY.finditer(calendar))
        for own, previous in zip(found, [*found[1:], None], strict=False):
            month, is_lost = interviews[woman] - own.start(), own[1] == "T"
            if own.start() >= _MONTHS or (is_lost and len(own[0]) < _MONTHS_OF_A_STILLBIRTH):
                continue
            # Before the calendar begins, DHS counts to this pregnancy's end, and not to its start.
            interval = previous.start() - own.end() if previous else month - before_calendar[woman]
            yield woman, month, is_lost, _FIRST_PREGNANCY if np.isnan(interval) else interval


def from_pregnancy_file(file: Survey) -> Survey:
    """`file` has a row for each pregnancy, however it ended."""
    outcome, keys = file.data[OUTCOME], list(mother_variables(file))
    if not (outcome > _LIVE).any():
        raise no_stillbirths(
            say("{file} has no stillbirths, since it holds live births only.", file=file.source)
        )
    if lacking := [name for name in ("v008", "p3", "p6") if not collected(file, name)]:
        raise InputError(
            say(
                "{file} has no values of {variable}. Use the whole pregnancy file (GR).",
                file=file.source,
                variable=lacking[0],
            )
        )
    data = file.data.assign(
        **{birth: file.data[name] for name, birth in AS_BIRTH.items() if name in file.data}
    )
    data = data.assign(
        woman=data.groupby(keys).ngroup() if keys else np.arange(len(data)), **{STILLBORN: 0.0}
    )
    if keys and DURATION in data:
        previous = _latest_before(data, data)
        months = (data["b3"] - data[DURATION] - previous).clip(lower=0)
        data[INTERVAL] = months.mask(previous.isna(), _FIRST_PREGNANCY)
    if "b7" not in data or "b5" not in data:
        raise InputError(say("{file} lacks p5 or p7. Use the whole pregnancy file (GR).", file=file.source))
    live, still = data[outcome == _LIVE], data[outcome == _STILL]
    rows = pd.concat([_in_history(live, live), _placed(still, live)], ignore_index=True)
    notes = [
        Note(say("Stillbirths are those of the pregnancy history (p32)."), "stillbirths", audience="table")
    ]
    if unknown := int((~outcome.between(1, 4)).sum()):
        notes.append(
            Note(
                say("{count:,} pregnancies have no outcome (p32), and are left out.", count=unknown),
                "left_out",
                audience="run",
            )
        )
    renamed = {
        birth: file.value_labels[name] for name, birth in AS_BIRTH.items() if name in file.value_labels
    }
    return _finished(replace(file, recode="GR", value_labels=file.value_labels | renamed), rows, notes)


def _latest_before(rows: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """For each row: the last month before its own in which its woman has one of the `others`."""
    return _earlier(rows, others).max()["earlier"].reindex(rows.index)


def _earlier(rows: pd.DataFrame, others: pd.DataFrame) -> pd.core.groupby.DataFrameGroupBy:
    pairs = rows[["woman", "b3"]].reset_index(names="row")
    pairs = pairs.merge(others[["woman", "b3"]].rename(columns={"b3": "earlier"}), on="woman")
    return pairs[pairs["earlier"] < pairs["b3"]].groupby("row")


def _in_history(rows: pd.DataFrame, live: pd.DataFrame) -> pd.DataFrame:
    """With the order and the interval of each delivery, which count the live births before it."""
    order = _earlier(rows, live).size().reindex(rows.index, fill_value=0) + 1.0
    return rows.assign(bord=order, b11=rows["b3"] - _latest_before(rows, live), b2=year_of(rows["b3"]))


def _placed(stillbirths: pd.DataFrame, live: pd.DataFrame) -> pd.DataFrame:
    return _in_history(stillbirths, live).assign(**_AS_DEATH)


def _finished(survey: Survey, rows: pd.DataFrame, notes: list[Note]) -> Survey:
    rows = rows.sort_values(["woman", "b3"], ascending=[True, False], kind="stable", ignore_index=True)
    rows["bidx"] = rows.groupby("woman").cumcount() + 1.0
    if survey.recode != "GR" and "b0" in rows:  # Twins share the order of their delivery.
        rows["bord"] -= (rows["b0"].fillna(0) - 1).clip(lower=0)
    return replace(survey, data=rows.drop(columns="woman"), unit="births", notes=(*survey.notes, *notes))


def without_unknown(survey: Survey, asked: Collection[str]) -> Survey:
    """A variable that no stillbirth has would silently leave them all out of an analysis, so it goes."""
    known = survey.data.notna()
    of_still = known[survey.data[STILLBORN] == 1]
    unknown = (
        known.columns[known.any() & ~of_still.any()].drop("b11", errors="ignore") if len(of_still) else []
    )
    notes = [
        Note(say("{name} is not recorded for stillbirths.", name=name), "not_mapped", name)
        for name in unknown
        if name in asked
    ]
    return replace(survey, data=survey.data.drop(columns=unknown), notes=(*survey.notes, *notes))
