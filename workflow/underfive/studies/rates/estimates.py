"""The rates of a task's surveys as one tidy table, with DHS's marks for small samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.demography.rates import SUPPRESSED_BELOW, UNRELIABLE_BELOW, mortality_rates
from underfive.dhs.covariates import Unavailable, derive_with_notes
from underfive.dhs.survey import Survey
from underfive.notes import Note
from underfive.studies.context import Context

RATE_NAMES = {
    "neonatal": "Neonatal",
    "postneonatal": "Postneonatal",
    "infant": "Infant",
    "child": "Child",
    "under_five": "Under-five",
}
METHOD_NOTE = (
    "Deaths per 1,000 live births (child mortality: per 1,000 children alive at 12 months), weighted, by "
    "DHS's synthetic-cohort method. The month of interview is excluded."
)
NATIONAL = "All births"


@dataclass
class Estimates:
    """Collects rates survey by survey, with everything that a reader must be told about them."""

    context: Context
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _parts: list[pd.DataFrame] = field(default_factory=list)

    @property
    def table(self) -> pd.DataFrame:
        table = pd.concat(self._parts, ignore_index=True)
        least = table["least_exposed"]
        table["mark"] = np.select([least < SUPPRESSED_BELOW, least < UNRELIABLE_BELOW], ["*", "()"], "")
        return table

    def add_national(self, label: str, survey: Survey, years: int, periods: int = 1) -> None:
        self._add(label, NATIONAL, mortality_rates(survey, None, years, periods, detailed=True))

    def add_groups(
        self, label: str, survey: Survey, covariate: str, years: int, rates: Sequence[str] = tuple(RATE_NAMES)
    ) -> None:
        definition = self.context.catalogue[covariate]
        try:
            groups, notes = derive_with_notes(survey, covariate, self.context.catalogue)
        except Unavailable as error:
            if self.context.when_absent == "error":
                raise
            self._note(label, f"{definition.label} is left out: {error.reason}.")
            return
        if not definition.categorical:
            raise Unavailable(survey, covariate, "it is a number, and rates need groups", unmapped=True)
        table = mortality_rates(survey, groups, years, detailed=True)
        self._add(label, definition.label, table[table["rate"].isin(rates)])
        in_period = (survey.data["v008"] - survey.data["b3"]).between(1, 12 * years)
        if ungrouped := int((groups.isna() & in_period).sum()):
            text = f"{definition.label}: {ungrouped:,} of {in_period.sum():,} births are in no group."
            notes.append(Note(text, "ungrouped", covariate))
        for note in filter(None, [definition.note, *notes]):
            self._note(label, note)

    def _add(self, label: str, characteristic: str, table: pd.DataFrame) -> None:
        self.warnings += [note for note in table.attrs["notes"] if note not in self.warnings]
        part = table.assign(survey=label, characteristic=characteristic)
        part.attrs = {}
        self._parts.append(part[["survey", "characteristic", *table.columns]])

    def _note(self, label: str, note: str) -> None:
        self.notes.append(f"{label}: {note}" if len(self.context.survey_labels) > 1 else note)
