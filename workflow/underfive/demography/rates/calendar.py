"""Which calendar periods a survey's birth histories cover, and which periods suit several rounds."""

from collections.abc import Iterable, Sequence

import numpy as np

from underfive.demography.rates.spans import MOST_YEARS, Period, Span
from underfive.dhs.records import Records
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note

_LEAST_YEARS = 1
"""A shorter stretch has too few births, and its rates would depend on the season."""
_DISTANT_YEARS = 25


def interviews(records: Records) -> np.ndarray:
    return np.asarray(records.usable.data["v008"].to_numpy())


def why_not_covered(period: Period, interview: np.ndarray) -> str:
    """A clause that starts with the period's name, or nothing if the histories cover it."""
    first, last = period.observed(interview)
    year = 1900 + (np.median(interview) - 1) // 12
    if last - first < _LEAST_YEARS - 1e-9:
        return say(
            "{period} has less than one whole year before the interviews, which are from {year:.0f}",
            period=period.name,
            year=year,
        )
    if np.median(interview) - period.months[0] > 12 * MOST_YEARS:
        return say(
            "{period} starts more than {most} years before the interviews, which are from {year:.0f}",
            period=period.name,
            most=MOST_YEARS,
            year=year,
        )
    return ""


def covered(spans: Iterable[Span], interview: np.ndarray) -> tuple[list[Span], list[str]]:
    """The spans that the histories cover, and why each of the others is not."""
    reasons = {span: why_not_covered(span, interview) if isinstance(span, Period) else "" for span in spans}
    return [span for span, why in reasons.items() if not why], list(filter(None, reasons.values()))


def period_notes(spans: Sequence[Span], interview: np.ndarray, source: str) -> list[Note]:
    """Stop at a period that is not covered, and mark one that is covered in part or from afar."""
    if reasons := covered(spans, interview)[1]:
        raise InputError(f"{source} cannot give these rates: {reasons[0]}. Choose other years.")
    notes = []
    for period in (span for span in spans if isinstance(span, Period)):
        first, last = period.observed(interview)
        if last < period.last + 1 - 1 / 24:
            text = say(
                "The interviews fall within {period}, so its rates describe only the first "
                "{seen:.1f} of its {years} years.",
                period=period.name,
                seen=last - first,
                years=period.last + 1 - first,
            )
            notes.append(Note(text, "partial_period", audience="run"))
        if (back := (np.median(interview) - period.months[0]) / 12) > _DISTANT_YEARS:
            text = say(
                "{period} starts {years:.0f} years before the interviews. The mothers were then "
                "at most {age:.0f} years old, so its rates do not describe all children.",
                period=period.name,
                years=back,
                age=50 - back,
            )
            notes.append(Note(text, "distant_period", audience="run"))
    return notes


def periods_for_rounds(rounds: Sequence[np.ndarray], years: int, most: int) -> list[Period]:
    """Periods of `years` that start in a multiple of it, from the first that a round gives to the last."""
    every = [Period(first, first + years - 1) for first in range(1900 // years * years, 2100, years)]
    given = sorted({period for interview in rounds for period in recent(every, interview, years * most)})
    return [period for period in every if given and given[0] <= period <= given[-1]]


def recent(periods: Iterable[Period], interview: np.ndarray, years: int) -> list[Period]:
    """The covered periods whose middle lies at most `years` before the interviews."""
    date = 1900 + (np.mean(interview) - 1) / 12
    near = (period for period in periods if date - years <= period.middle and period.first < date)
    return [period for period in near if not why_not_covered(period, interview)]
