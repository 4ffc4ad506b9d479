"""A covariate's values in one survey, from its entry in the catalogue."""

from underfive.dhs.covariates.values import Unavailable, derive, derive_with_notes

__all__ = ["Unavailable", "derive", "derive_with_notes"]
