"""Mortality rates smoothed over areas, periods and ages."""

from underfive.models.small_area.smoothing import PROGRAM, TERMS, benchmarked, fit_small_area, stan_data

__all__ = ["PROGRAM", "TERMS", "benchmarked", "fit_small_area", "stan_data"]
