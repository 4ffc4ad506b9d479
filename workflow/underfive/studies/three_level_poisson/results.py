"""The study's results for the replication check, with its measures of variation."""

from underfive.render.table import Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.grades import Result
from underfive.studies.modelling.results import model_results
from underfive.studies.modelling.settings import CHILDREN, Choice, Deaths, rates_within
from underfive.studies.modelling.variation import measures
from underfive.studies.published import Published
from underfive.studies.replication import replication_table
from underfive.studies.three_level_poisson.models import MODELS, on_common_sample

_COMPARED = {"vpc_logistic": "VPC with π²/3 (%)", "median_rate_ratio": "median rate ratio"}


@task
def replication(
    context: Context, *, published: Published, area: str, follow_up: dict[str, int | None]
) -> Table:
    fits: dict[str, str] = {}
    best = {}
    for outcome, months in follow_up.items():
        name = Deaths(months).named("mortality").capitalize()
        fits |= {f"{outcome}_1": f"{name}, model I", f"{outcome}_5": f"{name}, model V"}
        best[f"{name}, by DIC"] = Choice(
            candidates=dict(zip(on_common_sample(context, outcome), MODELS, strict=True))
        )
    results = model_results(
        context, fits | {"robust_fit": "Robust refit"}, best, rates_within(follow_up["under_five"])
    )
    labels = {area: context.sample(CHILDREN).labels[area], "cluster": "Cluster"}
    for name, heading in fits.items():
        for row in measures(context.fit(name), area).query("measure in @_COMPARED").itertuples():
            label = f"{labels[row.level]} {_COMPARED[row.measure]}"
            results.append(
                Result(f"{name}/{row.term}", heading, label, row.mean, row.lower, row.upper, kind="fit")
            )
    sections = list(dict.fromkeys(result.section for result in results))
    return replication_table(context, published, sorted(results, key=lambda r: sections.index(r.section)))
