"""The groups of `underfive rates --by`: a variable of the file, or a covariate of the catalogue."""

import re
from collections import Counter

import pandas as pd

from underfive.dhs.formats.source import standard_name
from underfive.dhs.read import SurveyInput, describe, read_survey, require
from underfive.dhs.survey import Survey
from underfive.errors import InputError, did_you_mean

_DESIGN = ("v001", "v005", "v021")
_DHS_VARIABLE = re.compile(r"[a-z]{1,2}\d+[a-z]?")


def labelled_groups(survey: Survey, variable: str) -> pd.Series:
    """The variable's labels, in the order of its codes. Codes that share a label stay apart."""
    require(survey, (variable,), "these groups")
    groups = pd.Categorical(survey.data[variable].replace("", None))
    labels = survey.value_labels.get(variable, {})
    codes = [f"{code:.12g}" if isinstance(code, float) else str(code) for code in groups.categories]
    names = [labels.get(value) or code for value, code in zip(groups.categories, codes, strict=True)]
    uses = Counter(names)
    names = [name if uses[name] == 1 else f"{name} ({code})" for name, code in zip(names, codes, strict=True)]
    return pd.Series(groups.rename_categories(names), index=survey.data.index, name=variable)


def read_grouped(data: SurveyInput, by: str | None) -> tuple[Survey, pd.Series | None]:
    """Read no more than the rates and their groups need. A variable of the file wins over a covariate."""
    if by is None:
        return read_survey(data, variables=_DESIGN, core=False), None
    name = standard_name(by)
    if _DHS_VARIABLE.fullmatch(name) or name in (variables := describe(data).variables):
        survey = read_survey(data, variables=_DESIGN, required=(name,), core=False)
        return survey, labelled_groups(survey, name)

    # The catalogue costs as much to load as the rates cost to compute, so it waits until it is wanted.
    from underfive.dhs.catalogue import load_catalogue, source_variables
    from underfive.dhs.covariates import derive

    catalogue = load_catalogue({})
    if name not in catalogue:
        raise InputError(
            f"{by!r} is neither a variable of the survey nor a covariate of the catalogue."
            f"{did_you_mean(name, [*catalogue, *variables])}"
        )
    survey = read_survey(data, variables=sorted(source_variables([name], catalogue)))
    return survey, derive(survey, name, catalogue).rename(name)
