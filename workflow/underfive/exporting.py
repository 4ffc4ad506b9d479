"""`underfive.export`: a survey's children or child-periods, as a file for other software."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from underfive.dhs.outcomes import Neonatal, Outcome, OutcomeName
from underfive.dhs.periods import split_periods, within_reported_pieces
from underfive.dhs.read import SurveyInput
from underfive.dhs.sample.from_file import children_of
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
) -> pd.DataFrame:
    """The table that `fit` analyses for this outcome, which is also written to `output` if that is given.

    It has a row per child, or with `cuts` a row per child and period of age. `binary` keeps the children of
    a logistic model. The format is CSV, Stata, SPSS or Parquet, by the ending of `output`.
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
    sample = children_of(survey, validated(Outcome, settings, "The options"), binary, names)
    data = sample.data.assign(entry=sample.data.get("entry", 0.0))
    if len(cuts):
        data = split_periods(within_reported_pieces(data, cuts), cuts).drop(columns=["lower", "upper"])
    data = data[list(dict.fromkeys(name for name in (*_LABELS, *names) if name in data))]
    if output is not None:
        write_table(output, data, _LABELS | sample.labels, sample.simulated)
        log.info(
            "Wrote %s rows to %s. It holds individual records, so the survey's terms of use apply to it.",
            f"{len(data):,}",
            output,
        )
    return data
