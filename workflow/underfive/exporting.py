"""`underfive.export`: a survey's children or child-periods, as a file for other software."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from underfive.dhs.asking import Configuration, Definitions, scope_of
from underfive.dhs.catalogue import RESERVED
from underfive.dhs.outcomes import Neonatal, Outcome, OutcomeName
from underfive.dhs.periods import split_periods, within_reported_pieces
from underfive.dhs.question import Question
from underfive.dhs.read import SurveyInput
from underfive.dhs.sample.from_file import children_of
from underfive.dhs.scope import Pool
from underfive.errors import InputError
from underfive.models.spec import listed, split_terms
from underfive.render.data_files import check_suffix, write_table
from underfive.settings.validation import validated

log = logging.getLogger(__name__)

_LABELS = {
    "survey": "Survey",
    "child": "Number of the child in this table",
    "mother": "Number of the mother in this table",
    "cluster": "Sampling cluster, numbered from 1",
    "stratum": "Sampling stratum, numbered from 1",
    "weight": "Sampling weight",
    "period": "Period of age, numbered from 0",
    "entry": "Age in months at which the row starts",
    "time": "Age in months at which the row ends",
    "exposure": "Months lived in the row",
    "event": "1 for a death",
    "lower": "Earliest possible age at death, in months",
    "upper": "Latest possible age at death, in months",
    "simulated": "1 if the survey is simulated",
}


def export(
    survey: SurveyInput,
    output: Path | str | None = None,
    covariates: str | Sequence[str] = (),
    *,
    outcome: OutcomeName = "under_five",
    neonatal: Neonatal = "first_month",
    born_within_months: int | None = None,
    cuts: Sequence[float] = (),
    binary: bool = False,
    where: str | None = None,
    weight: str | None = None,
    merge: Path | str | Sequence[Any] | None = None,
    pool: Pool | None = None,
    populations: Mapping[str, float] | None = None,
    config: Configuration = None,
) -> pd.DataFrame:
    """The table that `fit` analyses for this outcome, which is also written to `output` if that is given.

    It has a row per child, or with `cuts` a row per child and period of age. `binary` keeps the children of
    a logistic model. The format is CSV, Stata, SPSS or Parquet, by the ending of `output`. A child who lacks
    a covariate keeps its row, with a blank, so that any program leaves it out as `fit` does.

    `where`, `weight`, `merge`, `pool` and `populations` are the settings of a study of those names.
    `config` has your own `covariates`, and is by default the folder's `underfive.yaml`.
    """
    if output is not None:
        check_suffix(output := Path(output))
        if not isinstance(survey, pd.DataFrame) and output.resolve() == Path(survey).resolve():
            raise InputError(f"Writing {output} would overwrite the survey. Choose another name.")
    if binary and len(cuts):
        raise InputError("A logistic model has no periods of age. Leave out --cuts or --binary.")
    settings = {"outcome": outcome, "neonatal": neonatal, "born_within_months": born_within_months}
    plain, pairs = split_terms(listed(covariates))
    names = [*plain, *(name for pair in pairs for name in pair)]
    named = tuple(name for name in dict.fromkeys(names) if name not in RESERVED)
    deaths = validated(Outcome, settings, "The options")
    if deaths.has_stillbirths and len(cuts):
        raise InputError("A stillbirth has no age, so this outcome has no periods. Leave out --cuts.")
    question = Question(
        outcome=deaths,
        scope=scope_of(where=where, weight=weight, merge=merge, pool=pool, populations=populations),
        covariates=named,
        complete_on=named,
        binary=binary or deaths.has_stillbirths,
        needs_mothers="mother" in names,
    )
    sample, _ = children_of(survey, question, Definitions.of(config))
    data = sample.data.assign(entry=sample.data.get("entry", 0.0))
    if len(cuts):
        data = split_periods(within_reported_pieces(data, cuts), cuts).drop(columns=["lower", "upper"])
    data = data[list(dict.fromkeys(name for name in (*_LABELS, *names) if name in data))]
    if where:
        log.info(
            "The table has the subpopulation alone, so another program's standard errors can differ a "
            "little. To use Stata's subpop(), export all children with the condition's variables."
        )
    if output is not None:
        write_table(output, data, _LABELS | sample.labels, sample.simulated)
        log.info(
            "Wrote %s rows to %s. It holds individual records, so the survey's terms of use apply to it.",
            f"{len(data):,}",
            output,
        )
    return data
