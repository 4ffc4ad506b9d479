"""The deaths that an analysis is about, by the ages between which they fall. It imports nothing heavy."""

from collections.abc import Iterable
from typing import Literal

from pydantic import PositiveInt

from underfive.dhs.sample_rules import SampleRules
from underfive.settings import Settings

OutcomeName = Literal["neonatal", "postneonatal", "infant", "child", "under_five"]
Neonatal = Literal["first_month", "28_days"]

DAYS_28 = 28 / 30
"""In months, as `survival_times` counts the days of the first one."""
_RECENT = 60


class Outcome(Settings):
    """Which deaths count, and among which births."""

    outcome: OutcomeName = "under_five"
    """The deaths that count. `postneonatal` and `child` are among children who lived to the start of those
    ages."""
    neonatal: Neonatal = "first_month"
    """Where the neonatal period ends: after DHS's first month (days 0 to 29), or after days 0 to 27."""
    born_within_months: PositiveInt | None = None
    """Keep children born this recently. By default 60; or 120 for a logistic model of `child` or
    `under_five`, whose children must have been born five years ago."""

    @property
    def ages(self) -> tuple[float, float]:
        first = DAYS_28 if self.neonatal == "28_days" else 1.0
        start = {"postneonatal": first, "child": 12.0}.get(self.outcome, 0.0)
        return start, {"neonatal": first, "postneonatal": 12.0, "infant": 12.0}.get(self.outcome, 60.0)

    @property
    def death(self) -> str:
        """Such as "under-five death"."""
        return f"{self.outcome.replace('_', '-')} death"

    @property
    def definition(self) -> str:
        """Such as "death from 12 months to before 60 months"."""
        start, end = self.ages
        if self.outcome == "neonatal":
            return "death on days 0 to 27" if end == DAYS_28 else "death in the first month (days 0 to 29)"
        return f"death {f'from {age_words(start)} to ' * bool(start)}before {age_words(end)} of age"

    def months(self, binary: bool) -> int:
        """How far back the births go."""
        return self.born_within_months or _RECENT * (2 if binary and self.ages[1] >= _RECENT else 1)

    def rules(
        self,
        covariates: Iterable[str],
        binary: bool,
        as_levels: Iterable[str] = (),
        needs_mothers: bool = False,
    ) -> SampleRules:
        return SampleRules(
            covariates=tuple(covariates),
            as_levels=tuple(as_levels),
            born_within_months=self.months(binary),
            ages=self.ages,
            fully_exposed=binary,
            needs_mothers=needs_mothers,
        )


def age_words(months: float) -> str:
    return "28 days" if months == DAYS_28 else f"{months:g} month{'s' * (months != 1)}"
