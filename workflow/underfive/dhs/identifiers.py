"""Mothers, clusters, strata and weights of one survey."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from underfive.dhs.calendars import interview_years
from underfive.dhs.recodes import advised_strata
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import Text, joined, say, say_as, say_count
from underfive.notes import Note, abridged
from underfive.tabular.values import numbered

WEIGHT_UNIT = 1_000_000
_IN_PHASE_1 = {"v024": "v101", "v025": "v102"}


def collected(survey: Survey, variable: str) -> bool:
    return variable in survey.data and bool(survey.data[variable].notna().any())


def _complete(survey: Survey, variables: Sequence[str]) -> bool:
    def is_full(column: pd.Series) -> bool:
        return (
            bool((column.to_numpy() != "").all() if column.dtype == object else True) and not column.hasnans
        )

    return all(name in survey.data and is_full(survey.data[name]) for name in variables)


def survey_code(survey: Survey) -> str:
    """`v000`, such as NG7; the name that a mapping gave, such as MICS; or nothing."""
    codes = (code.strip() for code in survey.data.get("v000", ()) if isinstance(code, str))
    code = next(filter(None, codes), "")
    return code.upper() if len(code) <= 3 else code


def dhs_country(code: str) -> str:
    """The two letters of the country in one of DHS's own `v000`, and nothing for any other name."""
    return code[:2].upper() if re.fullmatch(r"[A-Za-z]{2}\d?", code) else ""


def group_numbers(survey: Survey, variables: Sequence[str]) -> pd.Series:
    """The combinations of `variables`, numbered from 0 in sorted order. With no variables, all 0."""
    if not variables:
        return pd.Series(0, index=survey.data.index)
    return survey.data.groupby(list(variables), dropna=False, observed=True).ngroup()


def row_numbers(survey: Survey, variables: Sequence[str]) -> np.ndarray:
    """As `group_numbers` in order of appearance, which is much faster for text."""
    if len(variables) == 1:
        codes, distinct = numbered(survey.data[variables[0]].to_numpy())
        return np.where(codes < 0, len(distinct), codes)
    return survey.data.groupby(list(variables), dropna=False, sort=False).ngroup().to_numpy()


def mother_variables(survey: Survey) -> tuple[str, ...]:
    """The variables that identify a woman, or none if the file has none."""
    options = (("caseid",), ("v001", "v002", "v003"))
    return next((variables for variables in options if _complete(survey, variables)), ())


def mothers(survey: Survey) -> pd.Series:
    """A number for each row's woman."""
    if variables := mother_variables(survey):
        return group_numbers(survey, variables)
    if survey.unit == "women":
        return pd.Series(np.arange(len(survey.data)), index=survey.data.index)
    raise InputError(
        f"{survey.source} does not say which births share a mother. "
        "It needs caseid, or v001, v002 and v003, on every row."
    )


def cluster_variable(survey: Survey) -> str | None:
    """`v021` or `v001`: the one that is known on more rows, unless it is the same on all of them."""

    def merit(name: str) -> tuple[bool, int]:
        column = survey.data[name]
        return bool(column.min() < column.max()), column.count()

    return max((name for name in ("v021", "v001") if collected(survey, name)), key=merit, default=None)


def cluster_variables(survey: Survey) -> tuple[str, ...]:
    if name := cluster_variable(survey):
        return (name,)
    raise InputError(
        f"{survey.source} has no variable v021 or v001, so the clusters that standard errors need are not "
        "known. Add one of them to the extract."
    )


def strata_that_dhs_advises(survey: Survey) -> tuple[str, ...]:
    advised = advised_strata(survey_code(survey), interview_years(survey.data))
    older = {name: old for name, old in _IN_PHASE_1.items() if name not in survey.data and old in survey.data}
    return tuple(older.get(name, name) for name in advised)


def stratum_variables(survey: Survey, wanted: Sequence[str] = ()) -> tuple[str, ...]:
    """The variables whose combinations are the sampling strata, or none if the file has none."""
    if wanted:
        if not _complete(survey, wanted):
            raise InputError(
                f"{survey.source} lacks {' or '.join(wanted)} on some rows, so they cannot be its strata. "
                "Change `strata`."
            )
        return tuple(wanted)
    options = (strata_that_dhs_advises(survey), ("v022",), ("v024", "v025"), ("v023",))
    usable = (found for found in options if _complete(survey, found) and group_numbers(survey, found).any())
    return next(usable, ())


def strata_note(survey: Survey, used: Sequence[str], wanted: Sequence[str] = ()) -> Note:
    """Which variables gave the strata, and whether DHS would have taken others."""
    advised = strata_that_dhs_advises(survey)
    strata = (
        say("The strata are {variables}", variables=_crossed(used))
        if used
        else say("The sample is treated as one stratum")
    )
    if wanted:
        return Note(say("{strata}, as the settings ask.", strata=strata), "strata")
    if (code := survey_code(survey)) and not dhs_country(code):
        return Note(joined([strata, "."], ""), "strata")
    if tuple(used) == advised:
        return Note(say("{strata}, as DHS advises for this survey.", strata=strata), "strata")
    lost = advised != ("v022",) and not _complete(survey, advised)
    text = say(
        "{strata}. DHS advises {advised} for this survey, but the file does not give them.",
        strata=strata,
        advised=_crossed(advised),
    )
    return Note(text, "strata", audience="run" if lost else "log")


def _crossed(variables: Sequence[str]) -> Text:
    return joined(variables, say_as("between crossed variables", " by "))


def lone_strata_note(names: Sequence[str], variable: str) -> Note:
    """`names` are the user's own codes of the strata that have one cluster."""
    which = say_count(
        "One stratum has only one cluster ({variable} = {codes}).",
        "{count:,} strata have only one cluster ({variable} = {codes}).",
        len(names),
        variable=variable,
        codes=abridged(names),
    )
    remedy = say("Design-based errors centre such a cluster on the mean of all clusters, as DHS does.")
    return Note(joined([which, remedy]), "lonely_strata")


def weights(survey: Survey, variable: str = "v005") -> tuple[pd.Series, Note | None]:
    """Each row's weight, near one on average, and a note if it is not simply the variable / 1,000,000."""
    if not collected(survey, variable):
        text = say("There are no weights (v005), so all rows count alike.")
        return pd.Series(1.0, index=survey.data.index), Note(text, "no_weights", audience="run")
    weight = survey.data[variable] / WEIGHT_UNIT
    mean = weight[(weight > 0) & (weight < np.inf)].mean()
    if not mean > 0:
        raise InputError(
            f"{survey.source} has no positive weight in {variable}. Restore it from the original file."
        )
    if 0.2 < mean < 5:
        return weight, None
    text = say(
        "The weights ({variable}) are not on DHS's scale, so they were rescaled to a mean of one.",
        variable=variable,
    )
    return weight / mean, Note(text, "weights_rescaled")
