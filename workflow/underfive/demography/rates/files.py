"""The `rates` function: from files to one table, with all that was found on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from underfive.demography.by_survey import stacked
from underfive.demography.rates.calendar import covered, interviews
from underfive.demography.rates.cohorts import Histories
from underfive.demography.rates.direct import COLUMNS, SUPPRESSED_BELOW, rate_names, rates_of
from underfive.demography.rates.groups import crossed, group_names, groups_by
from underfive.demography.rates.histories import refuse_children_recode, usable_histories, with_histories
from underfive.demography.rates.spans import Span, spans_of
from underfive.demography.rates.together import ALL_SURVEYS, pooled_histories
from underfive.dhs.asking import Configuration, Definitions, read_asked, scope_of
from underfive.dhs.catalogue import Catalogue
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.outcomes import BY_DAY, WITH_STILLBIRTHS
from underfive.dhs.pooling.own_codes import refuse_shared_codes
from underfive.dhs.read import SurveyInput
from underfive.dhs.records import Records
from underfive.dhs.scope import Pool, Scope
from underfive.dhs.subpopulation import module_notes, records_of
from underfive.dhs.survey import Unit
from underfive.language import label, say
from underfive.notes import Note, abridged


@dataclass(frozen=True)
class _Wanted:
    names: tuple[str, ...]
    compare: bool
    unit: Unit

    @property
    def by_day(self) -> bool:
        return not BY_DAY.keys().isdisjoint(self.names)


def rates(
    data: SurveyInput | Sequence[SurveyInput],
    by: str | Sequence[str] | None = None,
    years: int = 5,
    periods: int = 1,
    compare: bool = False,
    calendar: str | Sequence[str] | None = None,
    *,
    where: str | None = None,
    weight: str | None = None,
    merge: Path | str | Sequence[Any] | None = None,
    pool: Pool | None = None,
    populations: Mapping[str, float] | None = None,
    config: Configuration = None,
    rate: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Rates per 1,000 from a DHS, MICS or IPUMS file, a mapping or a data frame, or a list of them.

    `by` names DHS variables, whose groups are shown by their labels, or covariates of the catalogue.
    `calendar` names periods such as `2005-2009`, in place of `periods` of `years` before the interview.
    With `compare`, the table holds the differences between groups and between periods instead. Several
    surveys get rates each, after a first column `survey`, and with `pool` also all together.
    `rate` names the rates to give, such as `early_neonatal` or `perinatal`, in place of the usual five.
    `attrs["notes"]` holds what the checks found, which is also logged.

    `where`, `weight`, `merge`, `pool` and `populations` are the settings of a study of those names.
    `config` has your own `covariates`, and is by default the folder's `underfive.yaml`.
    """
    spans, asked = spans_of(years, periods, calendar), rate_names(rate)
    scope = scope_of(where=where, weight=weight, merge=merge, pool=pool, populations=populations)
    definitions = Definitions.of(config if by or scope.names else {})
    names = group_names(by, definitions.catalogue)
    by_unit: dict[Unit, list[str]] = {}
    for name in asked:
        by_unit.setdefault("pregnancies" if name in WITH_STILLBIRTHS else "births", []).append(name)
    tables = [
        _of_files(data, names, scope, definitions, spans, _Wanted(tuple(own), compare, unit))
        for unit, own in by_unit.items()
    ]
    notes = [note for table in tables for note in table.attrs.pop("notes")]
    table = pd.concat(tables, ignore_index=True)
    table.attrs = tables[0].attrs | {"notes": list(dict.fromkeys(notes))}
    return table


def _of_files(
    data: SurveyInput | Sequence[SurveyInput],
    names: Sequence[str],
    scope: Scope,
    definitions: Definitions,
    spans: Sequence[Span],
    wanted: _Wanted,
) -> pd.DataFrame:
    read, catalogue = read_asked(data, names, scope, definitions, core=wanted.by_day, unit=wanted.unit)
    for survey in read.values():
        refuse_children_recode(survey)
    catalogue, notes = as_in_files(catalogue, [*names, *scope.names], list(read.values()), as_levels=names)
    notes = [note for note in notes if note.kind != "unlabelled"]
    notes += module_notes([*names, *scope.names], catalogue, scope.weight)
    surveys = {label: with_histories(records_of(each, scope, catalogue)) for label, each in read.items()}

    coverage = [covered(spans, interviews(records)) for records in surveys.values()]
    given = {span for own, _ in coverage for span in own}
    results = []
    for records, (own, reasons) in zip(surveys.values(), coverage, strict=True):
        # A period that no survey covers is an error. Otherwise each survey gives those that it can.
        asked = own if len(given) == len(spans) else [span for span in spans if span not in given]
        table = _of_one_survey(records, names, catalogue, asked, wanted) if asked else pd.DataFrame()
        left_out = [
            Note(say("{why}, so this survey gives no rates for it.", why=why), "not_covered", audience="run")
            for why in reasons
        ]
        table.attrs["notes"] = [*table.attrs.get("notes", ()), *left_out]
        results.append((records.read, table))
    together = {}
    shared = [span for span in spans if all(span in own for own, _ in coverage)]
    if scope.pool and len(surveys) > 1 and shared:
        refuse_shared_codes(read, names, scope.where, catalogue)
        pooled = _table(
            pooled_histories(surveys, names, catalogue, shared, scope, wanted.by_day), shared, wanted
        )
        together[ALL_SURVEYS] = pooled
    if scope.pool and len(surveys) > 1 and len(shared) < len(spans):
        text = say("The surveys are pooled only for the periods that all of them cover.")
        notes.append(Note(text, "not_pooled", audience="run"))
    return stacked(results, together, notes)


def _of_one_survey(
    records: Records, names: Sequence[str], catalogue: Catalogue, spans: Sequence[Span], wanted: _Wanted
) -> pd.DataFrame:
    columns, notes = groups_by(records, names, catalogue)
    for column in columns if len(columns) > 1 else ():
        usable_histories(records, column, spans)  # Small combined groups could hide a fault of one variable.
    table = _table(
        usable_histories(records, crossed(columns) if columns else None, spans, wanted.by_day), spans, wanted
    )
    table.attrs["notes"] += notes
    return table


def _table(histories: Histories, spans: Sequence[Span], wanted: _Wanted) -> pd.DataFrame:
    table = rates_of(histories, spans, names=wanted.names)
    notes = [*histories.notes, *_thin_notes(table)]
    if wanted.compare:
        from underfive.demography.rates.differences import differences_of  # The rates need no SciPy.

        table = differences_of(histories, spans, wanted.names)
    else:
        table = table[COLUMNS]
    table.attrs["notes"] = notes
    return table


def _thin_notes(table: pd.DataFrame) -> list[Note]:
    thin = table["group"][(table["least_exposed"] < SUPPRESSED_BELOW) & table["estimate"].notna()]
    if thin.empty:
        return []
    text = say(
        "DHS would withhold {count} of these rates, which rest on fewer than {fewest} children "
        "at some age: see {groups}.",
        count=len(thin),
        fewest=SUPPRESSED_BELOW,
        groups=abridged(map(label, thin.unique())),
    )
    return [Note(text, "few_children", audience="run")]
