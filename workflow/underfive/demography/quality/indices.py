"""Indices of heaping, displacement and omission in birth histories, with the values that call for care."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.demography.quality.tables import reported_births
from underfive.dhs.records import Records
from underfive.dhs.survey import Survey
from underfive.language import marked_as


@dataclass(frozen=True)
class Index:
    """A ratio of two weighted counts of births, and the range outside which it is a warning."""

    label: str
    scale: float
    low: float
    high: float
    consequence: str


INDICES = {
    "heaping_7_days": Index(
        marked_as("label", "Heaping at 7 days"),
        1,
        0,
        2,
        marked_as("label", "Deaths rounded up to a week leave the early neonatal rate too low."),
    ),
    "heaping_12_months": Index(
        marked_as("label", "Heaping at 12 months"),
        1,
        0,
        2,
        marked_as(
            "label",
            "Deaths rounded up to a year leave the infant rate too low and the child rate too "
            "high; the under-five rate hardly changes.",
        ),
    ),
    "excess_12_months": Index(
        marked_as("label", "Excess deaths at 12 months, per 100 infant deaths"),
        100,
        -math.inf,
        10,
        marked_as(
            "label", "If they all belong before the first birthday, infant deaths are that much too few."
        ),
    ),
    "displacement_living": Index(
        marked_as("label", "Birth displacement, living children"),
        100,
        0,
        120,
        marked_as(
            "label", "Births seem to have been moved back, out of the questions on young children's health."
        ),
    ),
    "displacement_dead": Index(
        marked_as("label", "Birth displacement, dead children"),
        100,
        0,
        130,
        marked_as(
            "label", "Deaths moved out of the latest period lower its rates and exaggerate any decline."
        ),
    ),
    "early_neonatal": Index(
        marked_as("label", "Neonatal deaths in the first week (%)"),
        100,
        60,
        100,
        marked_as("label", "Very early deaths may have been left out."),
    ),
    "neonatal": Index(
        marked_as("label", "Infant deaths in the first month (%)"),
        100,
        25,
        100,
        marked_as("label", "Newborns' deaths may have been left out."),
    ),
    "sex_ratio": Index(
        marked_as("label", "Boys per 100 girls born"),
        100,
        100,
        110,
        marked_as("label", "Children of one sex may have been left out, or selected."),
    ),
    "incomplete_dates": Index(
        marked_as("label", "Births without both month and year (%)"),
        100,
        0,
        10,
        marked_as("label", "Imputed dates blur the periods of the rates."),
    ),
    "incomplete_ages": Index(
        marked_as("label", "Deaths without a usable age (%)"),
        100,
        0,
        5,
        marked_as("label", "Imputed ages at death blur the rates by age."),
    ),
}
"""The ranges are this project's rules of thumb, not DHS's."""


def boundary_year(births: pd.DataFrame, health_years: int) -> int:
    """The first year of birth for which mothers were asked the questions on young children's health."""
    return int(births["interview_year"].min()) - health_years


def quality_indices(survey: Survey | Records, years: int = 20, health_years: int = 5) -> pd.DataFrame:
    """`index, label, value, lower, upper, cases, low, high, flagged` for the births of the last `years`.

    An index is flagged when its whole 95% interval, from the cluster jackknife, is outside `low` to `high`,
    so that chance in a small survey raises no alarm. One that the survey cannot give is NaN.
    """
    births = reported_births(survey)
    boundary = boundary_year(births, health_years)
    births = births[births["months_ago"] < 12 * years]
    cluster = pd.factorize(births["cluster"], use_na_sentinel=False)[0]
    rows = []
    for name, above, below in _counts(births, boundary):
        index = INDICES[name]
        totals = [np.bincount(cluster, births["weight"] * part.astype(float)) for part in (above, below)]
        value, se = (index.scale * number for number in _ratio(*totals))
        lower, upper = value - 1.96 * se, value + 1.96 * se
        rows.append(
            {
                "index": name,
                "label": index.label,
                "value": value,
                "lower": np.maximum(lower, min(index.low, 0)),
                "upper": np.minimum(upper, 100) if index.label.endswith("(%)") else upper,
                "cases": int(((above != 0) | (below != 0)).sum()),
                "low": index.low,
                "high": index.high,
                "flagged": bool(lower > index.high or upper < index.low),
            }
        )
    return pd.DataFrame(rows)


def age_at_death_in_months(births: pd.DataFrame) -> pd.Series:
    """The reported month of death, with "1 year" at 12 months, where DHS's rates put it."""
    return births["months"].mask(births["b6"] == 301, 12)


def _counts(births: pd.DataFrame, boundary: int) -> Iterator[tuple[str, pd.Series, pd.Series]]:
    """What each birth adds above and below the line of each index."""
    days, months, dead = births["days"], age_at_death_in_months(births), births["dead"]
    yield "heaping_7_days", days == 7, days.between(5, 9) / 5
    yield "heaping_12_months", months == 12, months.between(10, 14) / 5
    yield "excess_12_months", (months == 12) - months.isin((10, 11, 13, 14)) / 4, months < 12
    for name, status in (("living", ~dead), ("dead", dead)):
        outside, inside = (status & (births["year"] == year) for year in (boundary - 1, boundary))
        yield f"displacement_{name}", outside, inside
    yield "early_neonatal", days <= 6, days <= 30
    yield "neonatal", months == 0, months < 12
    yield "sex_ratio", births["male"], births["female"]
    yield "incomplete_dates", births["complete_date"] == 0, births["complete_date"].notna()
    asked = dead & bool(births["b6"].notna().any())
    yield "incomplete_ages", asked & ~(births["b6"] % 100 < 97), asked


def _ratio(above: np.ndarray, below: np.ndarray) -> tuple[float, float]:
    """A ratio of cluster totals and its jackknife standard error."""
    if below.sum() <= 0:
        return math.nan, math.nan
    ratio, rest = above.sum() / below.sum(), below.sum() - below
    if (rest <= 0).any():
        return ratio, math.nan
    replicates = (above.sum() - above) / rest
    return ratio, math.sqrt((len(above) - 1) / len(above) * ((replicates - ratio) ** 2).sum())
