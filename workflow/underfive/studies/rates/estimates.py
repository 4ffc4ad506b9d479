"""The rates of a task's surveys as one tidy table, with DHS's marks for small samples."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.demography.rates import SUPPRESSED_BELOW, UNRELIABLE_BELOW
from underfive.demography.rates.direct import rates_of
from underfive.demography.rates.groups import covariate_groups
from underfive.demography.rates.histories import usable_histories, years_covered
from underfive.demography.rates.spans import windows
from underfive.demography.rates.together import ALL_SURVEYS, pooled_histories
from underfive.dhs.covariates import Unavailable, definition_notes
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.outcomes import BY_DAY
from underfive.dhs.records import Records
from underfive.dhs.subpopulation import module_notes
from underfive.language import listed, marked_as, say, say_as, say_count
from underfive.notes import Note, for_audience, log_notes
from underfive.render.format import DASH, number
from underfive.studies.context import Context
from underfive.terms.wording import shown

log = logging.getLogger(__name__)

RATE_NAMES = {
    "neonatal": marked_as("mortality rate", "Neonatal"),
    "postneonatal": marked_as("mortality rate", "Postneonatal"),
    "infant": marked_as("mortality rate", "Infant"),
    "child": marked_as("mortality rate", "Child"),
    "under_five": marked_as("mortality rate", "Under-five"),
}
NATIONAL = marked_as("label", "All births")
_RECENT_YEARS = 5
_RECENT_RATES = ("neonatal", "postneonatal", "infant")


def rate_heading(rate: str) -> str:
    return say_as("mortality rate", RATE_NAMES[rate])


def method_note() -> str:
    return say(
        "Deaths per 1,000 live births (child mortality: per 1,000 children alive at 12 months), weighted, by "
        "DHS's synthetic-cohort method. The month of interview is excluded. The postneonatal rate is the "
        "infant rate less the neonatal."
    )


def marks_notes(table: pd.DataFrame) -> list[str]:
    """What the marks of `with_mark` mean, if the table has any."""
    note = say(
        "A rate in parentheses rests on {least} to {most} unweighted children exposed to death in one of its "
        "age segments. An asterisk stands for a rate that rests on fewer than {least}.",
        least=SUPPRESSED_BELOW,
        most=UNRELIABLE_BELOW - 1,
    )
    return [note] if table["mark"].any() else []


def not_drawn_notes(table: pd.DataFrame) -> list[str]:
    """The same for a figure."""
    note = say(
        "Rates that rest on fewer than {least} children at some age are not drawn.", least=SUPPRESSED_BELOW
    )
    return [note] if (table["mark"] == "*").any() else []


def with_mark(estimate: float, mark: str, digits: int = 0) -> str:
    text = number(estimate, digits)
    return "*" if mark == "*" else f"({text})" if mark and text != DASH else text


def marks(table: pd.DataFrame) -> np.ndarray:
    """DHS's: an asterisk for a rate that it withholds, and parentheses for one that it doubts."""
    least = table["least_exposed"]
    return np.select([least < SUPPRESSED_BELOW, least < UNRELIABLE_BELOW], ["*", "()"], "")


@dataclass
class Estimates:
    """Collects rates survey by survey, with everything that a reader must be told about them."""

    context: Context
    rates: Sequence[str] = tuple(RATE_NAMES)
    _found: list[Note] = field(default_factory=list)
    _omitted: dict[str, list[str]] = field(default_factory=dict)
    """The surveys that lack each covariate, by its label."""
    labels: dict[str, str] = field(default_factory=dict)
    _parts: list[pd.DataFrame] = field(default_factory=list)

    @property
    def table(self) -> pd.DataFrame:
        table = pd.concat(self._parts, ignore_index=True)
        return table.assign(mark=marks(table))

    @property
    def notes(self) -> list[str]:
        """For under the table. All that is left out is in one sentence."""
        everywhere = len(self.context.survey_labels)
        names = [
            shown(label)
            if len(surveys) == everywhere
            else say("{name} (in {surveys})", name=shown(label), surveys=listed(surveys))
            for label, surveys in self._omitted.items()
        ]
        omitted = say_count(
            "{names} is left out, because the data do not give it.",
            "{names} are left out, because the data do not give them.",
            len(names),
            names=listed(names),
        )
        return [*for_audience(self._found, "table"), *([omitted] if names else [])]

    @property
    def warnings(self) -> list[Note]:
        return for_audience(self._found, "run")

    def add_national(self, label: str, records: Records, years: int, periods: int = 1) -> None:
        self._add(label, NATIONAL, records, None, years, periods)

    def add_pooled(self, surveys: Mapping[str, Records], years: int, periods: int) -> None:
        spans = windows(years, periods)
        table = rates_of(pooled_histories(surveys, (), {}, spans, self.context.scope), spans)
        self._found += table.attrs.pop("notes")
        self._parts.append(table.assign(survey=ALL_SURVEYS, characteristic=NATIONAL))

    def add_groups(self, label: str, records: Records, covariate: str, years: int) -> None:
        if (groups := self._groups(label, records, covariate)) is not None:
            self._add(label, self.labels[covariate], records, groups, years)

    def add_recent_groups(self, label: str, records: Records, covariate: str) -> None:
        """Rates up to age one, for as many years as the survey asked the question about."""
        if (groups := self._groups(label, records, covariate)) is None:
            return
        name = self.labels[covariate]
        years = years_covered(records, groups, _RECENT_YEARS)
        self._add(label, name, records, groups, years, rates=_RECENT_RATES)
        text = say(
            "{name} is known for recent births only, so its rates are for the last {years} years and end at "
            "age one; na = not available.",
            name=shown(name),
            years=years,
        )
        note = Note(text, "recent_births", covariate, "table")
        self._found += [note] if years == _RECENT_YEARS else self._attributed(label, [note])

    def _groups(self, label: str, records: Records, covariate: str) -> pd.Series | None:
        groups = self.values(label, records, covariate)
        if groups is not None and groups.dtype != "category":
            raise Unavailable(records.read, covariate, "it is a number, and rates need groups", unmapped=True)
        return groups

    def values(
        self, label: str, records: Records, covariate: str, as_levels: bool = True
    ) -> pd.Series | None:
        """Of each birth, or None if the covariate is left out. `as_levels` makes levels of unlabelled
        codes."""
        levels = [covariate] if as_levels else []
        catalogue, of_file = as_in_files(self.context.catalogue, [covariate], [records.read], levels)
        self.labels[covariate] = catalogue[covariate].label
        try:
            groups, notes = covariate_groups(records, covariate, catalogue)
        except Unavailable as error:
            if self.context.when_absent == "error":
                raise
            self._omitted.setdefault(catalogue[covariate].label, []).append(label)
            self.keep(label, for_audience(error.notes(catalogue[covariate].label), "log"))
            return None
        self._found += definition_notes(covariate, catalogue)
        self.keep(label, [*of_file, *notes, *module_notes([covariate], catalogue, self.context.scope.weight)])
        return groups

    def _add(
        self,
        label: str,
        characteristic: str,
        records: Records,
        groups: pd.Series | None,
        years: int,
        periods: int = 1,
        rates: Sequence[str] = (),
    ) -> None:
        spans = windows(years, periods)
        histories = usable_histories(records, groups, spans, by_day=not BY_DAY.keys().isdisjoint(self.rates))
        table = rates_of(histories, spans, names=rates or self.rates)
        notes = table.attrs.pop("notes")
        blanks = table["estimate"].isna().any()
        self.keep(label, [note for note in notes if blanks or note.kind != "ages_not_covered"])
        part = table.assign(survey=label, characteristic=characteristic)
        self._parts.append(part[["survey", "characteristic", *table.columns]])

    def keep(self, label: str, notes: Iterable[Note]) -> None:
        new = [note for note in self._attributed(label, notes) if note not in self._found]
        log_notes(log, for_audience(new, "log"))
        self._found += new

    def _attributed(self, label: str, notes: Iterable[Note]) -> list[Note]:
        return [note.attributed(label) if len(self.context.survey_labels) > 1 else note for note in notes]
