"""The deaths that an analysis is about, by the ages between which they fall. It imports nothing heavy."""

from typing import Literal, NamedTuple

from pydantic import PositiveInt

from underfive.language import Text, label, marked_as, say, say_as
from underfive.settings import Settings

OutcomeName = Literal[
    "neonatal",
    "postneonatal",
    "infant",
    "child",
    "under_five",
    "early_neonatal",
    "late_neonatal",
    "stillbirth",
    "perinatal",
]
Neonatal = Literal["first_month", "28_days"]

DAYS_IN_MONTH = 30
"""As DHS turns b6 into b7, so that days 0 to 29 are exactly the first month."""
DAYS_7, DAYS_28 = 7 / DAYS_IN_MONTH, 28 / DAYS_IN_MONTH
_RECENT = 60

AGES: dict[str, tuple[int, int]] = {
    "neonatal": (0, 1),
    "postneonatal": (1, 12),
    "infant": (0, 12),
    "child": (12, 60),
    "under_five": (0, 60),
}
"""Each outcome's ages in months, for rates and models alike."""
DAYS: dict[str, tuple[int, int]] = {"early_neonatal": (0, 7), "late_neonatal": (7, 28)}
"""The ages in days of the outcomes within the first month, by WHO's definitions."""
WITH_STILLBIRTHS: dict[str, tuple[int, int]] = {"stillbirth": (-1, 0), "perinatal": (-1, 7)}
"""The same for the outcomes among births and stillbirths. A stillbirth has the day -1."""
BY_DAY = DAYS | WITH_STILLBIRTHS
SEGMENTS = ((0, 1), (1, 3), (3, 6), (6, 12), (12, 24), (24, 36), (36, 48), (48, 60))
"""DHS's ages in completed months, from the first up to but not including the second."""


class _Names(NamedTuple):
    words: str
    death: str
    heading: str
    rate: str


_NAMES = {
    "neonatal": _Names(
        marked_as("outcome", "neonatal"),
        marked_as("outcome", "neonatal death"),
        marked_as("outcome", "Neonatal death"),
        marked_as("outcome", "neonatal mortality rate"),
    ),
    "postneonatal": _Names(
        marked_as("outcome", "postneonatal"),
        marked_as("outcome", "postneonatal death"),
        marked_as("outcome", "Postneonatal death"),
        marked_as("outcome", "postneonatal mortality rate"),
    ),
    "infant": _Names(
        marked_as("outcome", "infant"),
        marked_as("outcome", "infant death"),
        marked_as("outcome", "Infant death"),
        marked_as("outcome", "infant mortality rate"),
    ),
    "child": _Names(
        marked_as("outcome", "child"),
        marked_as("outcome", "child death"),
        marked_as("outcome", "Child death"),
        marked_as("outcome", "child mortality rate"),
    ),
    "under_five": _Names(
        marked_as("outcome", "under-five"),
        marked_as("outcome", "under-five death"),
        marked_as("outcome", "Under-five death"),
        marked_as("outcome", "under-five mortality rate"),
    ),
    "early_neonatal": _Names(
        marked_as("outcome", "early neonatal"),
        marked_as("outcome", "early neonatal death"),
        marked_as("outcome", "Early neonatal death"),
        marked_as("outcome", "early neonatal mortality rate"),
    ),
    "late_neonatal": _Names(
        marked_as("outcome", "late neonatal"),
        marked_as("outcome", "late neonatal death"),
        marked_as("outcome", "Late neonatal death"),
        marked_as("outcome", "late neonatal mortality rate"),
    ),
    "stillbirth": _Names(
        marked_as("outcome", "stillbirth"),
        marked_as("outcome", "stillbirth"),
        marked_as("outcome", "Stillbirth"),
        marked_as("outcome", "stillbirth rate"),
    ),
    "perinatal": _Names(
        marked_as("outcome", "perinatal"),
        marked_as("outcome", "perinatal death"),
        marked_as("outcome", "Perinatal death"),
        marked_as("outcome", "perinatal mortality rate"),
    ),
}


class Outcome(Settings):
    """Which deaths count, and among which births."""

    outcome: OutcomeName = "under_five"
    """The deaths that count. `late_neonatal`, `postneonatal` and `child` are among children who lived to the
    start of those ages. `stillbirth` and `perinatal` are among births and stillbirths."""
    neonatal: Neonatal = "first_month"
    """Where the neonatal period ends: after DHS's first month (days 0 to 29), or after days 0 to 27."""
    born_within_months: PositiveInt | None = None
    """Keep children born this recently. By default 60; or 120 for a logistic model of `child` or
    `under_five`, whose children must have been born five years ago."""

    @property
    def has_stillbirths(self) -> bool:
        return self.outcome in WITH_STILLBIRTHS

    @property
    def unit(self) -> Literal["births", "pregnancies"]:
        """What is read of a survey."""
        return "pregnancies" if self.has_stillbirths else "births"

    @property
    def ages(self) -> tuple[float, float]:
        if self.has_stillbirths:
            return 0, DAYS_7
        if self.outcome in DAYS:
            first, last = DAYS[self.outcome]
            return first / DAYS_IN_MONTH, last / DAYS_IN_MONTH
        end_of_first_month = DAYS_28 if self.neonatal == "28_days" else 1.0
        start, end = (end_of_first_month if age == 1 else float(age) for age in AGES[self.outcome])
        return start, end

    @property
    def periods(self) -> tuple[float, ...]:
        """The ages between the periods of a discrete-time model: DHS's segments, or days 1, 3, 7 and 14."""
        start, end = self.ages
        cuts = [high for _, high in SEGMENTS] if end > 1 else [day / DAYS_IN_MONTH for day in (1, 3, 7, 14)]
        return tuple(cut for cut in cuts if start < cut < end)

    @property
    def death(self) -> Text:
        """Such as "under-five death". It has no article in any language."""
        return label(_NAMES[self.outcome].death, "outcome")

    @property
    def heading(self) -> Text:
        """Such as "Under-five death"."""
        return label(_NAMES[self.outcome].heading, "outcome")

    @property
    def rate_name(self) -> Text:
        """Such as "under-five mortality rate"."""
        return label(_NAMES[self.outcome].rate, "outcome")

    @property
    def words(self) -> Text:
        """Such as "under-five" or "early neonatal"."""
        return label(_NAMES[self.outcome].words, "outcome")

    @property
    def per_thousand(self) -> Text:
        if self.has_stillbirths:
            return say("per 1,000 births and stillbirths")
        if start := self.ages[0]:
            return say("per 1,000 children alive at {age}", age=age_words(start))
        return say("per 1,000 live births")

    @property
    def definition(self) -> Text:
        """What follows "defined as", such as "death from 12 months to before 60 months of age"."""
        start, end = self.ages
        if self.outcome == "stillbirth":
            return say("the loss of a pregnancy of seven months or more")
        if self.outcome == "perinatal":
            return say("a stillbirth, or death on days 0 to 6")
        if self.outcome in DAYS or end == DAYS_28:
            first, last = DAYS.get(self.outcome, (0, 28))
            return say("death on days {first} to {last}", first=first, last=last - 1)
        if self.outcome == "neonatal":
            return say("death in the first month (days 0 to 29)")
        if start:
            return say(
                "death from {start} to before {end} of age", start=age_words(start), end=age_words(end)
            )
        return say("death before {end} of age", end=age_words(end))

    def months(self, binary: bool) -> int:
        """How far back the births go."""
        return self.born_within_months or _RECENT * (2 if binary and self.ages[1] >= _RECENT else 1)


def age_words(months: float) -> Text:
    if 0 < months < 1:
        return say_as("age", "{days:.0f} days", days=months * DAYS_IN_MONTH)
    return say_as("age", "1 month") if months == 1 else say_as("age", "{months:g} months", months=months)
