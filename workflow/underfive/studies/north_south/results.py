"""The study's headline results, for the replication check."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from underfive.demography.design import groups_of
from underfive.dhs.covariates import derive
from underfive.render.table import Table
from underfive.simulate.truth import Truth
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.grades import Result
from underfive.studies.north_south.indirect import estimate
from underfive.studies.north_south.mothers import load_mothers
from underfive.studies.north_south.regressions import crude_and_adjusted, tidy
from underfive.studies.north_south.settings import Comparison, Method
from underfive.studies.published import Published
from underfive.studies.replication import replication_table

_AGE = 5
_PERIOD_YEARS = 5


def _of_mothers(context: Context, compared: Comparison, references: dict[str, str]) -> Iterator[Result]:
    mothers = load_mothers(context, compared)
    table = mothers.table(mothers.group, mothers.outcome)
    yield Result("mothers", "Mothers", "Weighted number", table.weighted.to_numpy().sum())
    yield Result("chi_square", "Mothers", "χ² of loss by region", table.chi_square)
    terms = tidy(crude_and_adjusted(mothers, references))
    for term in terms[~terms["reference"]].itertuples():
        key, label = (
            f"{term.model}/{term.covariate}[{term.level}]",
            f"{mothers.labels[term.covariate]}: {term.level}",
        )
        yield Result(
            key, f"{term.model} odds ratios", label, term.odds_ratio, term.lower, term.upper, kind="ratio"
        )


def _true_rates(context: Context, name: str, group: str, truth: Truth, period: str) -> dict[str, float]:
    """Each group's true q(5) in a period: its areas' rates, weighted by their women's births."""
    survey = context.survey(name, "women")
    source = "sstate" if "sstate" in survey.data else "v024"
    areas = survey.data[source].map(survey.value_labels[source])
    rates = truth.rates.query("rate == 'under_five' and period == @period").set_index("area")["value"]
    true, births = areas.map(rates) / 1000, survey.data["v005"] * survey.data["v201"]
    groups = groups_of(pd.DataFrame({"group": derive(survey, group, context.catalogue)}), "group")
    return {level: float(np.average(true[rows], weights=births[rows])) for level, rows in groups.items()}


def _of_women(context: Context, method: Method) -> Iterator[Result]:
    name = next(iter(context.survey_labels))
    truth, data = context.truth(name), estimate(context, method=method).data
    for row in data[data["x"] == _AGE].itertuples():
        true = np.nan
        if truth and np.isfinite(row.years_before):
            start = int(row.years_before // _PERIOD_YEARS * _PERIOD_YEARS)
            true = _true_rates(context, name, method.group, truth, f"{start}-{start + _PERIOD_YEARS - 1}")[
                row.group
            ]
        section = f"Brass, {row.group}"
        yield Result(f"{row.group}/q", section, "q(5)", row.q, truth=true)
        yield Result(f"{row.group}/mean_level", section, "Mean level", row.mean_level)
        yield Result(f"{row.group}/q_smoothed", section, "Smoothed q(5)", row.q_smoothed, truth=true)


@task
def replication(
    context: Context,
    *,
    compared: Comparison,
    references: dict[str, str],
    method: Method,
    published: Published,
) -> Table:
    results = [*_of_mothers(context, compared, references), *_of_women(context, method)]
    return replication_table(context, published, results)
