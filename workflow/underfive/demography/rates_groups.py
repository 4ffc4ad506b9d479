"""A released name of `underfive.demography.rates.groups`."""

from underfive.demography.rates.groups import labelled_groups, read_grouped

__all__ = ["labelled_groups", "read_grouped"]
