"""The `rates` function: from files to one table, with all that was found on the way."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from underfive.demography.by_survey import stacked
from underfive.demography.rates.cohorts import Window, windows
from underfive.demography.rates.direct import COLUMNS, SUPPRESSED_BELOW, rates_of
from underfive.demography.rates.groups import crossed, group_names, groups_by, read_for_groups
from underfive.demography.rates.histories import usable_histories
from underfive.dhs.read import SurveyInput
from underfive.dhs.records import checked
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.notes import Note

if TYPE_CHECKING:
    from underfive.dhs.catalogue import Catalogue


def rates(
    data: SurveyInput | Sequence[SurveyInput],
    by: str | Sequence[str] | None = None,
    years: int = 5,
    periods: int = 1,
    compare: bool = False,
) -> pd.DataFrame:
    """Rates per 1,000 from a births or women's recode, an extract or a data frame, or a list of them.

    `by` names DHS variables, whose groups are shown by their labels, or covariates of the catalogue.
    With `compare`, the table holds the differences between groups and between periods instead. Several
    surveys get rates each, after a first column `survey`. `attrs["notes"]` holds what the checks found, which
    is also logged.
    """
    spans, names = windows(years, periods), group_names(by)
    results = []
    for file in [data] if isinstance(data, str | os.PathLike | pd.DataFrame) else data:
        surveys, catalogue = read_for_groups(file, names)
        results += [(survey, _rates(survey, names, catalogue, spans, compare)) for survey in surveys]
    if not results:
        raise InputError("The list of surveys is empty. Name a births recode (BR) or a women's recode (IR).")
    return stacked(results)


def _rates(
    survey: Survey, names: Sequence[str], catalogue: Catalogue, spans: Sequence[Window], compare: bool
) -> pd.DataFrame:
    records = checked(survey)
    columns, notes = groups_by(records, names, catalogue)
    for column in columns if len(columns) > 1 else ():
        usable_histories(records, column, spans)  # Small combined groups could hide a fault of one variable.
    histories = usable_histories(records, crossed(columns) if columns else None, spans)
    table = rates_of(histories, spans)
    notes = [*histories.notes, *notes, *_thin_notes(table)]
    if compare:
        from underfive.demography.rates.differences import differences_of  # The rates need no SciPy.

        table = differences_of(histories, spans)
    else:
        table = table[COLUMNS]
    table.attrs["notes"] = notes
    return table


def _thin_notes(table: pd.DataFrame) -> list[Note]:
    thin = table["group"][(table["least_exposed"] < SUPPRESSED_BELOW) & table["estimate"].notna()]
    if thin.empty:
        return []
    groups = ", ".join(thin.unique()[:10]) + (" and others" if thin.nunique() > 10 else "")
    text = (
        f"DHS would withhold {len(thin)} of these rates, which rest on fewer than {SUPPRESSED_BELOW} "
        f"children at some age: see {groups}."
    )
    return [Note(text, "few_children", audience="run")]
