"""What a user is told about codes that did not simply take their level."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from underfive.dhs.catalogue import Covariate
from underfive.dhs.covariates.meanings import Levels
from underfive.language import Text, joined, label, say
from underfive.notes import Note, abridged

LISTED = 8
_DOUBTFUL_SHARE = 0.05


def _with_label(code: float, levels: Levels) -> str:
    return f"{code:.10g} = {levels.label(code)}".strip(" =")


def _with_levels(codes: Iterable[float], levels: Levels) -> Text:
    placed = [
        say('{code} is "{level}"', code=_with_label(code, levels), level=label(levels.of(code)))
        for code in codes
    ]
    return joined(placed, ", ")


def _commonest_first(values: pd.Series, levels: Levels) -> Text:
    counts = values.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    return abridged((_with_label(code, levels) for code in counts.index), LISTED)


def recoded_notes(name: str, covariate: Covariate, levels: Levels, codes: np.ndarray) -> list[Note]:
    """On the survey's own codes, and on those that their labels contradict."""
    notes, heading = [], label(covariate.label)
    if recoded := _with_levels(filter(levels.is_recoded, codes), levels):
        text = say(
            "{name}: this survey has its own codes. As DHS classifies them, {codes}.",
            name=heading,
            codes=recoded,
        )
        notes.append(Note(text, "recoded", name))
    if disputed := _with_levels(filter(levels.disagrees, codes), levels):
        text = say(
            "{name}: some codes and their labels point to different levels. By {authority}, {codes}. To "
            "change that, give `levels` under `covariates.{entry}`.",
            name=heading,
            authority=levels.authority,
            codes=disputed,
            entry=name,
        )
        notes.append(Note(text, "code_against_label", name, "run"))
    return notes


def why_unmapped(covariate: Covariate, levels: Levels, strays: pd.Series) -> Text:
    """The reason to give up a covariate, most of whose values are `strays`."""
    variable, codes = " + ".join(covariate.source), _commonest_first(strays, levels)
    reason = say("most answers to {variable} match no level ({codes})", variable=variable, codes=codes)
    if covariate.labels and not levels.labels:
        return say("{reason}, and the file has no value labels to match", reason=reason)
    return reason


def stray_notes(name: str, covariate: Covariate, levels: Levels, strays: pd.Series, rows: int) -> list[Note]:
    """`strays` are the values that match no level, among so many `rows`."""
    if strays.empty:
        return []
    about = {
        "name": label(covariate.label),
        "count": len(strays),
        "variable": " + ".join(covariate.source),
        "codes": _commonest_first(strays, levels),
    }
    if covariate.otherwise:
        text = say(
            "{name}: {count:,} rows have codes of {variable} that match no level, and count as "
            '"{level}" ({codes}).',
            level=label(covariate.otherwise),
            **about,
        )
        return [Note(text, "unmapped", name)]
    text = say(
        "{name}: {count:,} rows have codes of {variable} that match no level, and count as "
        "missing ({codes}).",
        **about,
    )
    # Where each survey has codes of its own, a few strays are usual.
    tolerated = _DOUBTFUL_SHARE * rows if covariate.labels else 0
    return [Note(text, "unmapped", name, "run" if len(strays) > tolerated else "log")]
