"""DHS's synthetic-cohort mortality rates."""

from underfive.demography.rates.direct import (
    COLUMNS,
    RATES,
    SUPPRESSED_BELOW,
    UNRELIABLE_BELOW,
    mortality_rates,
    segment_probabilities,
)
from underfive.demography.rates.files import rates

__all__ = [
    "COLUMNS",
    "RATES",
    "SUPPRESSED_BELOW",
    "UNRELIABLE_BELOW",
    "mortality_rates",
    "rates",
    "segment_probabilities",
]
