"""Brass's indirect estimates of child mortality, with Trussell's multipliers and logit smoothing."""

import logging
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from underfive.demography.brass.constants import CHILD_AGES, LifeTables, load_family
from underfive.demography.brass.counts import (
    COUNT_COLUMNS,
    HISTORY_VARIABLES,
    WOMEN_VARIABLES,
    checked_counts,
    counts_from_women,
    history_notes,
    women_by_age,
)
from underfive.demography.by_survey import stacked
from underfive.dhs.formats.archives import DICTIONARY_SUFFIXES, MAPPING_SUFFIXES
from underfive.dhs.read import SurveyInput, read_surveys
from underfive.dhs.records import checked
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note, log_notes
from underfive.tabular.header import count_expected
from underfive.tabular.packed import inner_suffix
from underfive.tabular.read import open_table, read_table

__all__ = ["brass", "brass_from_counts", "counts_from_women", "survey_date"]

log = logging.getLogger(__name__)


def brass(data: SurveyInput, family: str = "north", *, sex: str = "both") -> pd.DataFrame:
    """Estimates from a women's recode (IR), or from a table with `age_group, women, born, dead`.

    The surveys of an appended file get estimates each, after a first column `survey`. For a table that counts
    only boys or only girls, `sex` chooses the `male` or the `female` life tables.
    """
    load_family(family, sex)
    if isinstance(data, pd.DataFrame):
        if count_expected([str(name) for name in data], COUNT_COLUMNS) > 1:
            return brass_from_counts(data, family, sex=sex)
    elif _holds_counts(Path(data)):
        return brass_from_counts(read_table(data, COUNT_COLUMNS), family, source=Path(data).name, sex=sex)
    if sex != "both":
        raise InputError(
            "A survey's counts are of both sexes. Leave out `sex`, or give a table of one sex's counts."
        )
    surveys = read_surveys(data, "women", (*WOMEN_VARIABLES, *HISTORY_VARIABLES), core=False)
    return stacked([(survey, of_survey(survey, family)) for survey in surveys])


def of_survey(survey: Survey, family: str) -> pd.DataFrame:
    records = checked(survey)
    women = records.usable.data
    counts = women_by_age(women, survey.source)
    table = estimates(counts, family, survey_date(women), source=survey.source)
    table.attrs["notes"] = [
        *records.notes,
        *counts.attrs["notes"],
        *history_notes(women, survey.source),
        *table.attrs["notes"],
    ]
    return table


def survey_date(women: pd.DataFrame) -> float | None:
    """The mean date of interview as a decimal year, taking each interview at the middle of its month."""
    if "v008" not in women or women["v008"].isna().all():
        return None
    return float(1900 + (women["v008"].mean() - 0.5) / 12)


def brass_from_counts(
    counts: pd.DataFrame,
    family: str = "north",
    date: float | None = None,
    *,
    level_ages: Collection[int] = (1, 2, 3, 5),
    alpha_ages: Collection[int] = (2, 3, 5),
    source: str = "the table of counts",
    sex: str = "both",
) -> pd.DataFrame:
    """One row per age group of mothers, with every step of the method.

    Estimation: `age_group, x, women, born, alive, dead, parity, proportion_dead, multiplier, q, l, level,
    years_before`, and `reference_date` if the survey's `date` is given as a decimal year.

    Smoothing: the standard is the model life table at `mean_level`, the mean of the levels at `level_ages`.
    It is `l_standard`, between `l_level_below` and `l_level_above`. With logit = ½ ln((1 - l) / l), `alpha`
    is the mean of `logit - logit_standard` at `alpha_ages`. It gives `logit_smoothed`, `l_smoothed` and
    `q_smoothed`.

    `q5` is each age group's under-five equivalent: the probability of dying by age five at its `level`.

    `attrs["warnings"]` lists what could not be computed, and `attrs["notes"]` all that was found and logged.
    """
    table = estimates(
        counts, family, date, level_ages=level_ages, alpha_ages=alpha_ages, source=source, sex=sex
    )
    log_notes(log, table.attrs["notes"])
    return table


def estimates(
    counts: pd.DataFrame,
    family: str,
    date: float | None,
    *,
    level_ages: Collection[int] = (1, 2, 3, 5),
    alpha_ages: Collection[int] = (2, 3, 5),
    source: str,
    sex: str = "both",
) -> pd.DataFrame:
    """`brass_from_counts`, for a caller that reports the notes itself."""
    model = load_family(family, sex)
    table = checked_counts(counts, source)
    notes = table.attrs.pop("notes")
    table.insert(1, "x", CHILD_AGES)
    table.insert(4, "alive", table["born"] - table["dead"])
    table["parity"] = parity = table["born"] / table["women"]
    table["proportion_dead"] = table["dead"] / table["born"]
    ratios = np.array([1, parity[0] / parity[1], parity[1] / parity[2]])
    table["multiplier"] = ratios @ model.multiplier
    q = table["multiplier"] * table["proportion_dead"]
    table["q"] = q.where(q.between(0, 1) & (table["multiplier"] > 0))
    table["l"] = 1 - table["q"]
    table["level"] = model.level_of(table["l"].to_numpy())
    table["years_before"] = ratios @ model.years_before
    if date is not None:
        table["reference_date"] = date - table["years_before"]
    table = _smoothed(table, model, level_ages, alpha_ages)
    table["q5"] = model.under_five(table["level"].to_numpy())
    warnings = [Note(text, "doubtful_estimate", audience="run") for text in _warnings(table, source)]
    table.attrs = {"warnings": warnings, "notes": [*notes, *warnings]}
    return table


def _smoothed(
    table: pd.DataFrame, model: LifeTables, level_ages: Collection[int], alpha_ages: Collection[int]
) -> pd.DataFrame:
    for ages in (level_ages, alpha_ages):
        if not ages or not set(ages) <= set(CHILD_AGES):
            raise InputError(f"The ages to average over must be among {CHILD_AGES}, not {tuple(ages)}.")
    mean_level = table["level"][table["x"].isin(level_ages)].mean()
    table = table.assign(
        mean_level=mean_level,
        l_level_below=model.survival_at(np.floor(mean_level)),
        l_level_above=model.survival_at(np.floor(mean_level) + 1),
        l_standard=model.survival_at(mean_level),
        logit=_logit(table["l"]),
    )
    table["logit_standard"] = _logit(table["l_standard"])
    table["alpha"] = (table["logit"] - table["logit_standard"])[table["x"].isin(alpha_ages)].mean()
    table["logit_smoothed"] = table["alpha"] + table["logit_standard"]
    table["l_smoothed"] = 1 / (1 + np.exp(2 * table["logit_smoothed"]))
    table["q_smoothed"] = 1 - table["l_smoothed"]
    return table


def _logit(survival: pd.Series) -> pd.Series:
    inside = survival.where(survival.between(0, 1, inclusive="neither"))
    return 0.5 * np.log((1 - inside) / inside)


def _warnings(table: pd.DataFrame, source: str) -> list[str]:
    messages: list[str] = []
    if (table["parity"].iloc[:3].diff() <= 0).any():
        messages.append(
            say(
                "In {source}, parity does not rise from age 15-19 to 25-29, so the multipliers "
                "are not to be trusted. The count of women must include the childless and the "
                "never-married.",
                source=source,
            )
        )
    if table["level"].isna().any():
        groups = ", ".join(table["age_group"][table["level"].isna()])
        messages.append(
            say(
                "In {source}, mortality among the children of women aged {ages} is undefined or "
                "beyond the model life tables. It has no level and does not enter the mean level.",
                source=source,
                ages=groups,
            )
        )
    return messages


def _holds_counts(path: Path) -> bool:
    if path.is_dir() or inner_suffix(path) in (".zip", ".dat", *DICTIONARY_SUFFIXES, *MAPPING_SUFFIXES):
        return False
    expected = (*COUNT_COLUMNS, *WOMEN_VARIABLES)
    return count_expected(open_table(path, path.name, expected).names, COUNT_COLUMNS) > 1
