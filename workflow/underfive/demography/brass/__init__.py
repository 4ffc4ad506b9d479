"""Brass's indirect estimates, from children ever born and surviving."""

from underfive.demography.brass.counts import counts_from_women
from underfive.demography.brass.indirect import brass, brass_from_counts, survey_date

__all__ = ["brass", "brass_from_counts", "counts_from_women", "survey_date"]
