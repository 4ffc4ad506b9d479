"""The stretches of time for which rates are given: years before the interview, or calendar years."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from underfive.errors import InputError
from underfive.language import say

MOST_YEARS = 35
"""Before this, the oldest respondents were too young to have children."""

Months: TypeAlias = np.ndarray | int


@dataclass(frozen=True)
class Window:
    """The months from `start` before each woman's interview up to, but not including, `end` before it."""

    start: int
    end: int

    @property
    def name(self) -> str:
        first, last = self.end // 12, self.start // 12 - 1
        return f"{first}-{last}"

    def edges(self, interview: np.ndarray) -> tuple[Months, Months]:
        """How many months before each interview it starts and ends."""
        return self.start, self.end

    def reach(self, interview: np.ndarray) -> "Window":
        """The months before an interview that any woman has in it."""
        return self

    def holds(self, months_ago: np.ndarray, interview: np.ndarray) -> np.ndarray:
        """Which births are its own. As in DHS's table 8.4, the last five years are months 0 to 59."""
        return (self.end <= months_ago) & (months_ago < self.start)


@dataclass(frozen=True, order=True)
class Period:
    """From January of `first` to December of `last`. For each woman it stops as her interview's month
    starts."""

    first: int
    last: int

    @property
    def name(self) -> str:
        return "-".join(map(str, dict.fromkeys((self.first, self.last))))

    @property
    def months(self) -> tuple[int, int]:
        """The century month codes of its first month, and of the month after its last."""
        return 12 * (self.first - 1900) + 1, 12 * (self.last - 1899) + 1

    @property
    def middle(self) -> float:
        return (self.first + self.last + 1) / 2

    def edges(self, interview: np.ndarray) -> tuple[Months, Months]:
        start, end = (np.maximum(interview - month, 0) for month in self.months)
        return start, end

    def reach(self, interview: np.ndarray) -> Window:
        start, end = self.edges(interview)
        return Window(int(np.max(start)), int(np.min(end)))

    def holds(self, months_ago: np.ndarray, interview: np.ndarray) -> np.ndarray:
        start, end = self.edges(interview)
        return (end < months_ago) & (months_ago <= start)

    def observed(self, interview: np.ndarray) -> tuple[float, float]:
        """The part of it that precedes the average interview, as two decimal years."""
        start, end = self.edges(interview)
        return self.first, self.first + float(np.mean(start - end)) / 12


Span: TypeAlias = Window | Period


def in_words(name: str) -> str:
    """A span's name as it stands after "for" or alone in a heading."""
    return name if re.match(r"\d{4}", name) else say("{years} years before the survey", years=name)


def windows(years: int, periods: int) -> list[Window]:
    if years < 1 or periods < 1 or years != int(years) or periods != int(periods):
        raise InputError(f"years and periods must be whole numbers of at least 1, not {years} and {periods}.")
    if years * periods > MOST_YEARS:
        raise InputError(
            f"{periods} period(s) of {years} years reach back before the respondents could have had "
            f"children. Ask for at most {MOST_YEARS} years in all."
        )
    return [Window(12 * int(years) * (n + 1), 12 * int(years) * n) for n in range(int(periods))]


def calendar_periods(texts: str | int | Sequence[str | int]) -> list[Period]:
    """From `2005-2009`, `2012`, or several of them in a list or with commas between. Each comes once."""
    periods = []
    for text in [texts] if isinstance(texts, str | int) else texts:
        for part in str(text).split(","):
            match = re.fullmatch(r"\s*((?:19|20)\d\d)\s*(?:[-–]\s*((?:19|20)\d\d)\s*)?", part)
            if not match or int(match[2] or match[1]) < int(match[1]):
                raise InputError(
                    f"{part!r} is not a calendar period. Write its first and its last year in four digits, "
                    "as in 2005-2009, or one year alone."
                )
            periods.append(Period(int(match[1]), int(match[2] or match[1])))
    return list(dict.fromkeys(periods))


def spans_of(years: int, periods: int, calendar: str | int | Sequence[str | int] | None) -> Sequence[Span]:
    """What the arguments of `rates` ask for."""
    if not calendar:
        return windows(years, periods)
    if (years, periods) != (5, 1):
        raise InputError(
            "--years and --periods count back from the interview, and --calendar names the years itself. Use "
            "one or the other. For several calendar periods, repeat --calendar."
        )
    return calendar_periods(calendar)
