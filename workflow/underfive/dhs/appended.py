"""Telling apart the surveys of a file in which several were appended."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from underfive.dhs.calendars import LAST_DATE, interview_years
from underfive.dhs.identifiers import dhs_country, survey_code
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note
from underfive.tabular.values import numbered

_LONGEST_PAUSE = 24
"""Months. Fieldwork can be interrupted, but interviews this far apart are of two surveys."""
_SHORTEST_PAUSE = 3
"""A pause this long also parts two surveys, if the same cluster numbers come back after it."""
_STRAY_ROWS = 100
_FEWEST_ROWS = 10
_DIFFERS_BETWEEN_SURVEYS = re.compile(r"v02[234]|v101|v11[36]|v12[789]|v13[019]|m15|sstate")
COUNTRYS_OWN = re.compile(
    r"h?v02[234]|v101|v13[019]|s\d+\w*|sh?(?:state|zone|region|dist|prov)\w*|hh7\w*|geo(?:alt)?_\w+"
)
"""Regions, strata, religions, ethnic groups and a country's own questions. Code 2 of one country has nothing
to do with code 2 of another."""


def survey_rows(data: pd.DataFrame) -> list[np.ndarray]:
    """The positions of each survey's rows, told by `v000` and by pauses between the interviews."""
    country = np.zeros(len(data), dtype=int)
    if "v000" in data:
        position, codes = numbered(data["v000"].to_numpy())
        names = [code.strip().upper() if isinstance(code, str) else "" for code in codes] + [""]
        if len(set(names) - {""}) > 1:
            country = np.unique(names, return_inverse=True)[1][position]
    of_countries = [np.flatnonzero(country == number) for number in np.flatnonzero(np.bincount(country))] or [
        country
    ]
    return [part for rows in of_countries for part in _rounds(data, rows)]


def _rounds(data: pd.DataFrame, rows: np.ndarray) -> list[np.ndarray]:
    if "v008" not in data:
        return [rows]
    interview = data["v008"].to_numpy()[rows]
    dated = interview < LAST_DATE
    months = np.sort(pd.unique(interview[dated]))
    for before, after in pairwise(months):
        if after - before < _SHORTEST_PAUSE:
            continue
        later = dated & (interview >= after)
        first, second = rows[~later], rows[later]
        if min(len(first), len(second)) < min(_STRAY_ROWS, len(rows) / 10):
            continue  # A few mistyped dates are no survey.
        if after - before >= _LONGEST_PAUSE or _share_clusters(data, first, second):
            return [first, *_rounds(data, second)]
    return [rows]


def _share_clusters(data: pd.DataFrame, first: np.ndarray, second: np.ndarray) -> bool:
    name = next((name for name in ("v001", "v021") if name in data), None)
    if name is None:
        return False
    ours, theirs = (set(data[name].iloc[rows].dropna().unique()) for rows in (first, second))
    return len(ours & theirs) > max(len(ours), len(theirs)) / 4


def survey_name(survey: Survey) -> str:
    """Such as `NG7 2018` or `CI3 1998-1999`."""
    return name_with_years(survey_code(survey), interview_years(survey.data)) or survey.source


def name_with_years(name: str, years: Sequence[int]) -> str:
    """A name that ends in its years already, such as `IPUMS Nigeria 2018`, stays as it is."""
    span = "-".join(map(str, dict.fromkeys([*years[:1], *years[-1:]])))
    return name if re.search(r" (19|20)\d\d(-\d+)?$", name) else f"{name} {span}".strip()


def distinct_names(surveys: Iterable[Survey]) -> list[str]:
    """Each survey's name, with its number added where two have the same."""
    names = [survey_name(survey) for survey in surveys]
    return [name if names.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(names, 1)]


def by_country(codes: Mapping[str, str]) -> list[list[str]]:
    """The surveys of each country, from their `v000`.

    DHS and IPUMS name countries in different ways, and MICS does not name them. So all surveys count as of
    one country, unless two from the same programme are not.
    """

    def country(code: str) -> tuple[str, str] | None:
        if code.startswith("IPUMS "):
            return "IPUMS", re.sub(r"(?<=\d{3})\d\d$", "", re.sub(r" (19|20)\d\d(-\d+)?$", "", code))
        return ("DHS", dhs_country(code)) if dhs_country(code) else None

    known = {name: country(code) for name, code in codes.items()}
    distinct = set(filter(None, known.values()))
    if len({programme for programme, _ in distinct}) == len(distinct):
        return [list(codes)]
    groups: dict[object, list[str]] = {}
    for name, key in known.items():
        groups.setdefault(key or name, []).append(name)
    return list(groups.values())


def set_apart(survey: Survey, labelled_by_file: Collection[str]) -> Survey:
    """One survey of an appended file, which keeps the value labels of only one of its surveys."""
    doubtful = sorted(name for name in labelled_by_file if _DIFFERS_BETWEEN_SURVEYS.fullmatch(name))
    text = say(
        "The codes of {variables} differ between surveys, but an appended file has only one set "
        "of labels. The labels are therefore not used.",
        variables=", ".join(doubtful),
    )
    return replace(
        survey,
        source=f"{survey.source} ({survey_name(survey)})",
        value_labels={name: labels for name, labels in survey.value_labels.items() if name not in doubtful},
        notes=(*survey.notes, *([Note(text, "appended_labels", doubtful, "run")] if doubtful else [])),
    )


def refuse_stray_codes(data: pd.DataFrame, parts: list[np.ndarray], source: str) -> None:
    """A handful of rows with a `v000` of their own is a mistyped cell, not a survey."""
    rows = min(parts, key=len)
    if "v000" in data and len(rows) < min(_FEWEST_ROWS, len(data) / 10):
        raise InputError(
            f"In {source}, v000 is {data['v000'].iloc[rows[0]]!r} on {len(rows)} of the {len(data):,} rows, "
            "which is too few for a survey. Correct v000 there, or remove those rows."
        )


def several_surveys(source: str, evidence: str) -> InputError:
    return InputError(
        f"{source} holds several surveys ({evidence}), whose clusters, mothers and weights must not be "
        "mixed. List each under `surveys` in a configuration, with its `year` or `part`, as `underfive init` "
        "does. Or save each survey as a file of its own."
    )
