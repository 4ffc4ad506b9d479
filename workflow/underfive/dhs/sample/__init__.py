"""A study's analysis table, pooled from one or more surveys."""

from underfive.dhs.sample.build import Sample, build_sample

__all__ = ["Sample", "build_sample"]
