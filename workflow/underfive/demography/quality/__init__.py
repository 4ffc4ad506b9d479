"""Signs of heaping, displacement and omission in birth histories."""

from underfive.demography.quality.tables import (
    ALL_PERIODS,
    DAYS_TOTAL,
    EARLY_NEONATAL,
    MONTHS_TOTAL,
    NEONATAL,
    PERIODS,
    SINGLE_YEARS,
    STATUSES,
    births_by_year,
    deaths_by_day,
    deaths_by_month,
    reported_births,
)

__all__ = [
    "ALL_PERIODS",
    "DAYS_TOTAL",
    "EARLY_NEONATAL",
    "MONTHS_TOTAL",
    "NEONATAL",
    "PERIODS",
    "SINGLE_YEARS",
    "STATUSES",
    "births_by_year",
    "deaths_by_day",
    "deaths_by_month",
    "reported_births",
]
