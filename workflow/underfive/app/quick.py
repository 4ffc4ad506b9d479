"""The quick results: calls of the Python functions, with the settings that a study would use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from underfive.app.variables import SurveyFile, variables
from underfive.demography.quality.indices import quality_indices
from underfive.demography.rates import rates
from underfive.dhs.read import read_surveys
from underfive.dhs.scope import Subpopulation
from underfive.errors import InputError
from underfive.models.fit import fit
from underfive.models.spec import ACCELERATED, split_terms
from underfive.studies.determinants.settings import OwnQuestion
from underfive.studies.usual_levels import USUAL_RISK

_SAME_IN_FIT = (
    *("outcome", "neonatal", "born_within_months", "baseline", "cuts", "frailty", "by_age", "design"),
    *("missing", "level_weights", "weight_scaling", "where", "weight", "merge", "pool", "populations"),
)


@dataclass(frozen=True)
class GroupRates:
    tables: dict[str, pd.DataFrame]
    """By covariate. The rates of all children are under the empty name."""
    errors: dict[str, InputError]


def overview(file: SurveyFile, has_histories: bool) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """The usual rates, and the indices of quality of the file's first survey."""
    quality = quality_indices(read_surveys(file.path, "births", ())[0])
    return rates(file.path, config={}) if has_histories else None, quality


def group_rates(
    file: SurveyFile,
    scope: Subpopulation,
    own: Mapping[str, Any],
    calls: Mapping[str, Mapping[str, Any]],
) -> GroupRates:
    """`calls` has each covariate with its options for `rates`. One that fails does not stop the others."""
    common: dict[str, Any] = {"where": scope.where, "weight": scope.weight, "merge": scope.merge}
    found = GroupRates({}, {})
    for name, options in calls.items():
        try:
            found.tables[name] = rates(
                file.path, name or None, config={"covariates": own}, **common, **options
            )
        except InputError as error:
            if not name:
                raise
            found.errors[name] = error
    return found


def levels_of(question: OwnQuestion) -> Sequence[str]:
    if question.levels is not None:
        return question.levels
    return [] if question.frailty or question.baseline in ACCELERATED else ["cluster"]


def adjusted_fit(file: SurveyFile, question: OwnQuestion, own: Mapping[str, Any]) -> pd.DataFrame:
    """The study's adjusted model by likelihood, without any spatial or smooth effect."""
    terms = list(dict.fromkeys([*question.covariates, *question.community_covariates]))
    usual = [name for name in split_terms(terms)[0] if name in USUAL_RISK and name not in question.references]
    changed = variables(file, usual, own) if own.keys() & set(usual) else {}
    references = {
        name: USUAL_RISK[name]
        for name in usual
        if name not in changed or USUAL_RISK[name] in (level.value for level in changed[name].levels)
    }
    return fit(
        file.path,
        covariates=terms,
        levels=levels_of(question),
        references=references | question.references,
        method="likelihood",
        config={"covariates": own},
        **{name: getattr(question, name) for name in _SAME_IN_FIT},
    )
