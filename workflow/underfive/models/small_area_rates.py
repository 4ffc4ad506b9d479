"""A released name of `underfive.models.small_area.rates`."""

from underfive.models.small_area.rates import KEYS, area_rates, national_rates, rate_draws

__all__ = ["KEYS", "area_rates", "national_rates", "rate_draws"]
