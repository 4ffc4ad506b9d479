"""Table 8.4 of a DHS final report: perinatal mortality."""

from collections.abc import Sequence

import pandas as pd

from underfive.render.format import count
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels
from underfive.studies.rates.estimates import MARKS_NOTE, NATIONAL, Estimates, marked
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
    rate = marked(row["estimate"], row["mark"])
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
    title = f"Perinatal mortality in the five years before the survey, {context.source}"
    header = [
        ["Characteristic", "Stillbirths", "Early neonatal deaths", "Perinatal mortality rate", "Pregnancies"]
    ]
    notes = [*lacking, "Name such a file as the survey's `file`, or as its `pregnancies`."] if lacking else []
    if len(lacking) == len(context.origins):
        return Table(
            title, pd.DataFrame(columns=_COLUMNS), header, [Row(["Not available"], "section")], notes
        )
    data = _with_counts(estimates.table)
    totals = data[(data["characteristic"] == NATIONAL) & (data["mark"] != "*")]
    return Table(
        title,
        data,
        header,
        rows_by("group", data, _cells),
        [
            "Numbers are weighted. Early neonatal deaths are those of days 0 to 6. The rate is "
            "stillbirths and "
            "early neonatal deaths per 1,000 pregnancies of seven months or more, with each live-born twin "
            "counted.",
            *([MARKS_NOTE] if data["mark"].any() else []),
            *estimates.notes,
            *notes,
        ],
        [
            f"In {row.survey}, perinatal mortality was {count(row.estimate)} per 1,000 births and "
            "stillbirths "
            f"(95% interval {count(row.lower)} to {count(row.upper)})."
            for row in totals.itertuples()
        ],
        estimates.warnings,
    )
