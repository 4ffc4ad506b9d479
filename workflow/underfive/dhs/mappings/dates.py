"""Moving the dates of a mapped file to the Gregorian calendar, each from the calendar that it is in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.dhs.calendars import CALENDARS, Calendar, year_of
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note

_YEARS_OF_SURVEYS = (1970, 2050)
_POSSIBLE_AGES = {"b3": ((-1, 60), (0, 600)), "v011": ((10 * 12, 40 * 12), (15 * 12, 56 * 12))}
"""Of children and of mothers, in months at the interview: the limits of the youngest and the oldest."""


def to_gregorian(data: pd.DataFrame, calendars: Mapping[str, str], source: str) -> list[Note]:
    """Change the table in place. `calendars` has the mapping's calendar of each date."""
    interview = data["v008"].median()
    if country := calendars.get("v008"):
        calendar: Calendar | None = _named(country, interview, source)
    else:
        calendar = _shown_by_the_year(data) or _shown_by_the_code(interview)
    notes = []
    if calendar and calendar.shift:
        notes.append(calendar.shift_dates(data, ["v008"]))
    for name in data.columns.intersection(list(_POSSIBLE_AGES)):
        # A date that the mapping takes for Gregorian is in the interview's calendar, if it must be.
        own: list[Calendar | None] = [each for each in CALENDARS if each.country == calendars.get(name)]
        options = [calendar] if calendars.get(name) == country else own or [None, calendar]
        chosen = next((each for each in options if _is_possible(data, name, each)), options[0])
        if chosen and chosen.shift:
            notes.append(chosen.shift_dates(data, [name]))
    if calendar and not country:
        data["v007"] = np.floor(year_of(data["v008"]))
    return [*dict.fromkeys(notes), *_doubts(data, source)]


def _named(country: str, interview: float, source: str) -> Calendar:
    for calendar in CALENDARS:
        if calendar.country == country and int(interview) in calendar.interviews:
            return calendar
    raise InputError(
        f"In {source}, the date of interview is near the century month {interview:.0f}, which does not fit "
        f"the calendar {country}. Use the Gregorian dates, or correct `calendar` in the mapping."
    )


def _shown_by_the_year(data: pd.DataFrame) -> Calendar | None:
    """MICS has the interview's year and month in the local calendar, and counts its months from some year."""
    if "v007" not in data or data["v007"].isna().all() or _is_gregorian(data["v007"].median()):
        return None
    for calendar in CALENDARS:
        local = 12 * (data["v007"] - calendar.first_year) + data.get("v006", 6.5)
        if round(local.median()) in calendar.interviews and _is_gregorian(
            year_of(local.median() + calendar.shift)
        ):
            shift = (local + calendar.shift - data["v008"]).median()
            if "v006" not in data:  # The two counts differ by whole years, unless the dates are Gregorian.
                years = round((shift - calendar.shift) / 12)
                shift = 0 if abs(shift) <= 6 else calendar.shift + 12 * years
            return replace(calendar, shift=0 if abs(shift) <= 1 else round(shift))
    return None


def _shown_by_the_code(interview: float) -> Calendar | None:
    """A century month code that lies far in the future can only be Nepal's or Thailand's."""
    if not year_of(interview) > _YEARS_OF_SURVEYS[1]:
        return None
    later = (each for each in CALENDARS if each.shift < 0)
    return next((each for each in later if int(interview) in each.interviews), None)


def _is_gregorian(year: float | np.ndarray) -> bool:
    return bool(_YEARS_OF_SURVEYS[0] <= year <= _YEARS_OF_SURVEYS[1])


def _is_possible(data: pd.DataFrame, name: str, calendar: Calendar | None) -> bool:
    ages = (data["v008"] - data[name] - (calendar.shift if calendar else 0)).quantile([0.01, 0.99])
    return all(low <= age <= high for age, (low, high) in zip(ages, _POSSIBLE_AGES[name], strict=True))


def _doubts(data: pd.DataFrame, source: str) -> list[Note]:
    year = year_of(data["v008"].median())
    stated = data["v007"].median() if "v007" in data else year
    if _is_gregorian(year) and not abs(year - stated) > 2:
        return []
    text = say(
        "The interviews of {file} seem to be from {year:.0f}, so its dates may be in another "
        "calendar. Ages and rates before the survey are not affected, but calendar years are. A "
        "mapping can name the `calendar`.",
        file=source,
        year=year,
    )
    return [Note(text, "doubtful_calendar", audience="run")]
