"""The names of ratios, intervals and groups, in the forms that sentences and headings need."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from underfive.language import joined, label, localised, marked_as, quoted, say, say_as
from underfive.models.result import Fit
from underfive.models.spec import ACCELERATED, LOGITS, ratio_name
from underfive.terms import wording

_DECIMAL = re.compile(r"-?\d+\.\d+")
_GROUPS = (
    marked_as("group", "cluster"),
    marked_as("group", "community"),
    marked_as("group", "district"),
    marked_as("group", "household"),
    marked_as("group", "mother"),
    marked_as("group", "region"),
    marked_as("group", "state"),
    marked_as("group", "stratum"),
    marked_as("group", "survey"),
)


class RatioWords(NamedTuple):
    heading: str
    one: str
    several: str


class IntervalWords(NamedTuple):
    short: str
    one: str
    several: str


def ratio_words(fit: Fit) -> RatioWords:
    baseline = fit.info["model"]["baseline"]
    heading = label(ratio_name(baseline))
    if baseline in ACCELERATED:
        return RatioWords(heading, say("time ratio"), say("time ratios"))
    if baseline in LOGITS:
        return RatioWords(heading, say("odds ratio"), say("odds ratios"))
    return RatioWords(heading, say("hazard ratio"), say("hazard ratios"))


def interval_words(fit: Fit) -> IntervalWords:
    if fit.by_likelihood:
        short = say_as("confidence interval", "CI")
        return IntervalWords(short, say("confidence interval"), say("confidence intervals"))
    short = say_as("credible interval", "CrI")
    return IntervalWords(short, say("credible interval"), say("credible intervals"))


def group_words(text: str) -> str:
    """A grouping's label inside a sentence, as in "each cluster". A translation with no such form is
    quoted."""
    translated = wording.shown(text)
    return (
        label(text.lower(), "group") if text.lower() in _GROUPS or translated == text else quoted(translated)
    )


def value_words(value: str) -> str:
    """A level, or the value at which a number is shown."""
    return localised(value) if _DECIMAL.fullmatch(value) else wording.shown(value)


def against(heading: str, reference: str) -> str:
    return say("{heading} (against {reference})", heading=heading, reference=wording.shown(reference))


def with_semicolons(items: Iterable[str]) -> str:
    return joined(items, say_as("between the items of a list", "; "))
