"""Mothers, clusters, strata and weights of one survey."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.notes import Note

_WEIGHT_UNIT = 1_000_000
_ADVISED_STRATA = {"CI3": ("v023",), "LB6": ("v023",), "BJ6": ("v024", "v025")}
"""Surveys whose `v022` is not the stratum that DHS advises."""


def collected(survey: Survey, variable: str) -> bool:
    return variable in survey.data and bool(survey.data[variable].notna().any())


def _complete(survey: Survey, variables: Sequence[str]) -> bool:
    return all(name in survey.data and survey.data[name].notna().all() for name in variables)


def survey_code(survey: Survey) -> str:
    """`v000`, such as NG7, or nothing."""
    return str(survey.data["v000"].dropna().iloc[0]).strip().upper() if collected(survey, "v000") else ""


def group_numbers(survey: Survey, variables: Sequence[str]) -> pd.Series:
    """The combinations of `variables`, numbered from 0 in sorted order. With no variables, all 0."""
    if not variables:
        return pd.Series(0, index=survey.data.index)
    return survey.data.groupby(list(variables), dropna=False, observed=True).ngroup()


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


def cluster_variables(survey: Survey) -> tuple[str, ...]:
    for variable in ("v021", "v001"):
        if _complete(survey, [variable]):
            return (variable,)
    raise InputError(f"{survey.source} does not give every row's cluster. It needs v021 or v001.")


def stratum_variables(survey: Survey, wanted: Sequence[str] = ()) -> tuple[str, ...]:
    """The variables whose combinations are the sampling strata, or none if the file has none."""
    if wanted:
        if not _complete(survey, wanted):
            raise InputError(
                f"{survey.source} lacks {' or '.join(wanted)} on some rows, so they cannot be its strata. "
                "Change `strata`."
            )
        return tuple(wanted)
    options = (_ADVISED_STRATA.get(survey_code(survey), ("v022",)), ("v022",), ("v024", "v025"), ("v023",))
    usable = (found for found in options if _complete(survey, found) and group_numbers(survey, found).any())
    return next(usable, ())


def weights(survey: Survey) -> tuple[pd.Series, Note | None]:
    """Each row's weight, near one on average, and a note if it is not simply `v005` / 1,000,000."""
    if not collected(survey, "v005"):
        text = "There are no weights (v005), so all rows count alike."
        return pd.Series(1.0, index=survey.data.index), Note(text, "no_weights", audience="run")
    weight = survey.data["v005"] / _WEIGHT_UNIT
    mean = weight[weight >= 0].mean()
    if not mean > 0:
        raise InputError(f"{survey.source} has no positive weight in v005. Restore it from the DHS file.")
    if 0.2 < mean < 5:
        return weight, None
    text = "The weights (v005) are not on DHS's scale, so they were rescaled to a mean of one."
    return weight / mean, Note(text, "weights_rescaled")
