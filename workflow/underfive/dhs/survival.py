"""Survival times from the birth history. Ages are in months; docs/covariates.md states the rules."""

import numpy as np
import pandas as pd

from underfive.dhs.outcomes import DAYS_IN_MONTH
from underfive.dhs.sample_rules import HEAPING_WINDOW
from underfive.dhs.survey import STILLBORN
from underfive.errors import InputError
from underfive.language import joined, say
from underfive.notes import Note

_AGE_IN_BIRTH_MONTH = 0.25
_FIRST_AGE_IN_YEARS = 24


def _column(births: pd.DataFrame, name: str) -> np.ndarray:
    return births[name].to_numpy(dtype=float) if name in births else np.full(len(births), np.nan)


def months_since_birth(births: pd.DataFrame) -> pd.Series:
    """`b19` where the survey has it, else `v008 - b3`. It keeps running for dead children."""
    by_month = births["v008"] - births["b3"]
    return births["b19"].fillna(by_month) if "b19" in births else by_month


def _age_at_interview(births: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The best guess at the exact age, and the most it can be."""
    months = months_since_birth(births).to_numpy(dtype=float)
    # b19 counts completed months, whereas a difference of two calendar months is centred on the age.
    completed = ~np.isnan(_column(births, "b19"))
    return np.where(completed, months + 0.5, np.maximum(months, _AGE_IN_BIRTH_MONTH)), months + 1


def _reported_interval(births: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The day, month or year of death. `b6` gives the unit only where it agrees with the edited `b7`."""
    months = _column(births, "b7")
    unit, number = np.divmod(_column(births, "b6"), 100)
    in_days = (unit == 1) & (number <= 90) & (number // DAYS_IN_MONTH == months)
    in_months = (unit == 2) & (number == months)
    in_years = ((unit == 3) & (number == months // 12)) | ((months >= _FIRST_AGE_IN_YEARS) & ~in_months)
    year = months // 12 * 12
    lower = np.select([in_days, in_years], [number / DAYS_IN_MONTH, year], months)
    upper = np.select([in_days, in_years], [(number + 1) / DAYS_IN_MONTH, year + 12], months + 1)
    return lower, upper


def day_of_death(births: pd.DataFrame) -> np.ndarray:
    """Of a death in the first month, or NaN if it was not reported in days. For other children, infinity.

    A stillbirth has the day -1.
    """
    unit, number = np.divmod(_column(births, "b6"), 100)
    in_first_month = (_column(births, "b5") == 0) & (_column(births, "b7") == 0)
    day = np.where(in_first_month, np.where((unit == 1) & (number < DAYS_IN_MONTH), number, np.nan), np.inf)
    return np.where(_column(births, STILLBORN) == 1, -1, day)


def unknown_day_notes(days: np.ndarray, source: str, consequence: str) -> list[Note]:
    """`days` are those of `day_of_death`. Stop if most deaths of the first month have none."""
    unknown, deaths = np.isnan(days).sum(), (~np.isinf(days) & (days != -1)).sum()
    fact = say(
        "The age in days (b6) is unknown for {unknown:,} of the {deaths:,} deaths in the first month.",
        unknown=unknown,
        deaths=deaths,
    )
    if unknown > deaths / 2:
        raise InputError(
            say(
                "{file} cannot tell early from late neonatal deaths. {fact} Add b6 to the "
                "extract, or use the whole neonatal period.",
                file=source,
                fact=fact,
            )
        )
    return [Note(joined([fact, consequence]), "unknown_day", audience="run")] if unknown else []


def _follow(
    lower: np.ndarray, upper: np.ndarray, dead: np.ndarray, age: np.ndarray, end: float
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds with follow-up stopped at `end`. A death counts if most of its interval lies before the end."""
    counted = dead & ((lower + upper) / 2 < end)
    alive_until = np.where(dead, end, np.minimum(age, end))
    return np.where(counted, lower, alive_until), np.where(counted, np.minimum(upper, end), np.nan)


def survival_times(
    births: pd.DataFrame,
    follow_up_months: float | None = 60,
    heaping_window: tuple[int, int] = HEAPING_WINDOW,
) -> pd.DataFrame:
    """`time`, `event` and the bounds on the age at death, for births that passed the record checks.

    A survivor has `lower` equal to `time`, and no `upper`. In `lower_wide` and `upper_wide` every death
    reported inside the heaping window gets the whole window. Widening only those reported at 12 months
    would bias the hazard, because whether an age is rounded depends on the age.

    Follow-up cannot end inside a widened interval, since nobody knows on which side those deaths fell.
    The wide bounds then run on to 24 months, and their event is `upper_wide` being present.
    """
    dead = _column(births, "b5") == 0
    age, oldest = _age_at_interview(births)
    lower, upper = _reported_interval(births)
    lower = np.minimum(lower, oldest - 1 / DAYS_IN_MONTH)
    last_seen = np.where(age > lower, age, oldest)

    start, stop = heaping_window
    heaped = (lower < stop) & (upper > start)
    lower_wide = np.where(heaped, np.minimum(lower, start), lower)
    upper_wide = np.where(heaped, np.maximum(upper, stop), upper)

    end = np.inf if follow_up_months is None else follow_up_months
    end_wide = _FIRST_AGE_IN_YEARS if start < end < _FIRST_AGE_IN_YEARS else end
    lower, upper = _follow(lower, np.minimum(upper, last_seen), dead, age, end)
    lower_wide, upper_wide = _follow(lower_wide, np.minimum(upper_wide, last_seen), dead, age, end_wide)
    event = ~np.isnan(upper)
    columns = {
        "time": np.where(event, (lower + upper) / 2, lower),
        "event": event.astype(np.int64),
        "lower": lower,
        "upper": upper,
        "lower_wide": lower_wide,
        "upper_wide": upper_wide,
        "next_birth": _column(births, "b12"),
    }
    return pd.DataFrame(columns, index=births.index)
