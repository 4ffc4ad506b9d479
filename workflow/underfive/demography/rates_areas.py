"""A released name of `underfive.demography.rates.areas`."""

from underfive.demography.rates.areas import BANDS, AreaEstimates, area_estimates

__all__ = ["BANDS", "AreaEstimates", "area_estimates"]
