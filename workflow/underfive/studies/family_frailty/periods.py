"""The child-period table of the study, as the paper's own program would read it."""

from dataclasses import replace

from underfive.dhs.periods import split_periods
from underfive.dhs.sample import Sample
from underfive.studies.context import Context
from underfive.studies.modelling.recipe import CHILDREN


def periods(context: Context) -> Sample:
    sample = context.sample(CHILDREN)
    return replace(sample, data=split_periods(sample.data, context.settings["cuts"]))
