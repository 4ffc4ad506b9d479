"""The deaths that an analysis is about, by the ages between which they fall. It imports nothing heavy."""

from typing import Literal

from pydantic import PositiveInt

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
    def death(self) -> str:
        """Such as "under-five death"."""
        return "stillbirth" if self.outcome == "stillbirth" else f"{self.words} death"

    @property
    def words(self) -> str:
        """Such as "under-five" or "early neonatal"."""
        return self.outcome.replace("_", " " if self.outcome in DAYS else "-")

    @property
    def per_thousand(self) -> str:
        if self.has_stillbirths:
            return "per 1,000 births and stillbirths"
        return (
            f"per 1,000 children alive at {age_words(start)}"
            if (start := self.ages[0])
            else "per 1,000 live births"
        )

    @property
    def definition(self) -> str:
        """Such as "death from 12 months to before 60 months"."""
        start, end = self.ages
        if self.outcome == "stillbirth":
            return "the loss of a pregnancy of seven months or more"
        if self.outcome == "perinatal":
            return "a stillbirth, or death on days 0 to 6"
        if self.outcome in DAYS:
            first, last = DAYS[self.outcome]
            return f"death on days {first} to {last - 1}"
        if self.outcome == "neonatal":
            return "death on days 0 to 27" if end == DAYS_28 else "death in the first month (days 0 to 29)"
        if start:
            return f"death from {age_words(start)} to before {age_words(end)} of age"
        return f"death before {age_words(end)} of age"

    def months(self, binary: bool) -> int:
        """How far back the births go."""
        return self.born_within_months or _RECENT * (2 if binary and self.ages[1] >= _RECENT else 1)


def age_words(months: float) -> str:
    if 0 < months < 1:
        return f"{months * DAYS_IN_MONTH:.0f} days"
    return "1 month" if months == 1 else f"{months:g} months"
