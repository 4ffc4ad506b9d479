"""Table 8.4 of a DHS final report: perinatal mortality."""

from collections.abc import Sequence

import pandas as pd

from underfive.language import say
from underfive.render.format import count
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels, shown_surveys
from underfive.studies.rates.estimates import NATIONAL, Estimates, marks_notes, with_mark
from underfive.studies.rates.tables import rows_by

_YEARS = 5
_COLUMNS = ["survey", "characteristic", "group", "stillbirths", "early_neonatal", "pregnancies"]
_COLUMNS += ["estimate", "se", "lower", "upper", "cases", "mark"]


def _with_counts(rates: pd.DataFrame) -> pd.DataFrame:
    still, table = (
        rates[rates["rate"] == name].reset_index(drop=True) for name in ("stillbirth", "perinatal")
    )
    thousands = table["weighted_cases"] / 1000
    return table.assign(
        stillbirths=still["estimate"] * thousands,
        early_neonatal=(table["estimate"] - still["estimate"]) * thousands,
        pregnancies=table["weighted_cases"],
    )[_COLUMNS]


def _cells(part: pd.DataFrame) -> list[str]:
    row = part.iloc[0]
    rate = with_mark(row["estimate"], row["mark"])
    return [count(row["stillbirths"]), count(row["early_neonatal"]), rate, count(row["pregnancies"])]


@task
def table(context: Context, *, covariates: Sequence[str]) -> Table:
    estimates, lacking = Estimates(context, ("stillbirth", "perinatal")), []
    for name, label in marked_labels(context).items():
        if (survey := context.survey(name, "pregnancies")).data.empty:
            lacking.append(survey.notes[0].attributed(label))
            continue
        records = context.records(name, "pregnancies")
        for covariate in covariates:
            estimates.add_groups(label, records, covariate, _YEARS)
        estimates.add_national(label, records, _YEARS)
    title = say("Perinatal mortality in the five years before the survey, {source}", source=context.source)
    header = [
        [
            say("Characteristic"),
            say("Stillbirths"),
            say("Early neonatal deaths"),
            say("Perinatal mortality rate"),
            say("Pregnancies"),
        ]
    ]
    remedy = say("Name such a file as the survey's `file`, or as its `pregnancies`.")
    notes = [*lacking, remedy] if lacking else []
    if len(lacking) == len(context.origins):
        rows = [Row([say("Not available")], "section")]
        return Table(title, pd.DataFrame(columns=_COLUMNS), header, rows, notes)
    data, surveys = _with_counts(estimates.table), shown_surveys(context)
    totals = data[(data["characteristic"] == NATIONAL) & (data["mark"] != "*")]
    method = say(
        "Numbers are weighted. Early neonatal deaths are those of days 0 to 6. The rate is stillbirths and "
        "early neonatal deaths per 1,000 pregnancies of seven months or more, with each live-born twin "
        "counted."
    )
    findings = [
        say(
            "In {survey}, perinatal mortality was {rate} per 1,000 births and stillbirths (95% interval "
            "{lower} to {upper}).",
            survey=surveys[row.survey],
            rate=count(row.estimate),
            lower=count(row.lower),
            upper=count(row.upper),
        )
        for row in totals.itertuples()
    ]
    return Table(
        title,
        data,
        header,
        rows_by("group", data, surveys, _cells),
        [method, *marks_notes(data), *estimates.notes, *notes],
        findings,
        estimates.warnings,
    )
