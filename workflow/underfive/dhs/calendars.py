"""Century month codes, and the surveys that count them in another calendar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.language import label, marked_as, say
from underfive.notes import Note

DATE_VARIABLES = ("v008", "v011", "v017", "v211", "v231", "v242", "v509", "b3", "p3")
LAST_DATE = 9990
"""Higher century month codes stand for a missing date."""


@dataclass(frozen=True)
class Calendar:
    """A calendar in use in one country's files."""

    name: str
    country: str
    interviews: range
    """The codes that an interview date can have in it, which tell it from dates already converted."""
    shift: int
    """Months to add for a Gregorian code; good to a month."""
    first_year: int = 1900
    """The year in which its codes start."""

    def shift_dates(self, data: pd.DataFrame, names: Sequence[str]) -> Note:
        """Move those of the named columns that the table has to the Gregorian calendar, in place."""
        for name in data.columns.intersection(names):
            data[name] = data[name].mask(data[name] < LAST_DATE, data[name] + self.shift)
        text = say(
            "Dates were moved from the {calendar} calendar to the Gregorian by {shift:+d} "
            "months. Ages and intervals are unchanged.",
            calendar=label(self.name, "calendar"),
            shift=self.shift,
        )
        return Note(text, "calendar")


CALENDARS = (
    Calendar(marked_as("calendar", "Ethiopian"), "ET", range(1000, 2000), 92),
    Calendar(marked_as("calendar", "Nepali"), "NP", range(1870, 2600), -681),
    Calendar(
        marked_as("calendar", "Nepali"), "NP", range(600, 670), 519, first_year=2000
    ),  # The 1996 survey.
    Calendar(marked_as("calendar", "Afghan"), "AF", range(1000, 1300), 255, first_year=1300),
    Calendar(marked_as("calendar", "Thai"), "TH", range(7400, 8400), -543 * 12),
)


def year_of(cmc: np.ndarray | pd.Series) -> np.ndarray:
    """The calendar year of each century month code."""
    return 1900 + (np.asarray(cmc) - 1) // 12


def interview_years(data: pd.DataFrame) -> tuple[int, ...]:
    """The years in which the table's interviews fall."""
    months = pd.unique(data["v008"]) if "v008" in data else np.array([])
    return tuple(int(year) for year in np.unique(year_of(months[(months > 0) & (months < LAST_DATE)])))


def _country(data: pd.DataFrame) -> str:
    """A longer `v000` is the name from a mapping, which has moved the dates already."""
    code = str(data["v000"].iloc[0]).strip() if "v000" in data else ""
    return code[:2].upper() if len(code) <= 3 else ""


def questionnaire_year(cmc: pd.Series, data: pd.DataFrame) -> pd.Series:
    """The year of each Gregorian code in the calendar that the survey's interviewers wrote down."""
    country = _country(data)
    interview = int(data["v008"].median())
    for calendar in CALENDARS:
        if calendar.country == country and interview - calendar.shift in calendar.interviews:
            return calendar.first_year + (cmc - calendar.shift - 1) // 12
    return pd.Series(year_of(cmc), index=cmc.index)


def local_calendar(data: pd.DataFrame) -> Calendar | None:
    """The calendar of the table's dates, unless it is the Gregorian."""
    if "v000" not in data or "v008" not in data or data["v008"].isna().all():
        return None
    country, interview = _country(data), int(data["v008"].median())
    calendar = next((c for c in CALENDARS if c.country == country and interview in c.interviews), None)
    if calendar and "v007" in data and data["v007"].notna().any():
        # v007 keeps the local year, so a date that is years ahead of it was converted by the user.
        ahead = (year_of(data["v008"]) - data["v007"]) % 100
        if country == "ET" and ahead.median() in (7, 8):
            return None
    return calendar


def to_gregorian(data: pd.DataFrame) -> list[Note]:
    """Shift the table's century month codes in place, and return a note if any were shifted."""
    calendar = local_calendar(data)
    return [calendar.shift_dates(data, DATE_VARIABLES)] if calendar else []
