"""Table 8.5 of a DHS final report: high-risk fertility."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from underfive.demography.fertility_risks import CATEGORIES, births_by_risk, women_by_risk
from underfive.errors import InputError
from underfive.language import headed, marked, say, say_as
from underfive.render.format import count, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels, shown_survey
from underfive.studies.rates.estimates import with_mark

_LABELS = {
    "none": marked("Not in any high-risk category"),
    "first_birth": marked("Unavoidable risk: first birth at age 18 to 34"),
    "avoidable": marked("In any avoidable high-risk category"),
    "young": marked("Mother's age under 18"),
    "old": marked("Mother's age over 34"),
    "interval": marked("Birth interval under 24 months"),
    "order": marked("Birth order over 3"),
    "single": marked("Any single risk"),
    "young_and_other": marked("Age under 18, with a short interval or a high order"),
    "old_interval": marked("Age over 34 and interval under 24 months"),
    "old_order": marked("Age over 34 and order over 3"),
    "old_interval_order": marked("Age over 34, interval under 24 months and order over 3"),
    "interval_order": marked("Interval under 24 months and order over 3"),
    "multiple": marked("Any multiple risk"),
}
_WITHHELD_BELOW, _DOUBTFUL_BELOW = 25, 50
"""DHS's limits for a figure's unweighted cases."""
_COLUMNS = ["cases", "births", "percent_births", "risk_ratio", "women", "percent_women"]


def _of_survey(context: Context, name: str) -> tuple[pd.DataFrame, list[str]]:
    """The table's numbers, and why any of its columns are blank."""
    parts, reasons = [pd.DataFrame(index=pd.Index([*CATEGORIES, "total"], name="category"))], list[str]()
    try:
        parts.append(births_by_risk(context.records(name)))
        if context.survey(name, "women").data.empty:
            reasons.append(
                say("The column of women needs the women's recode (IR), which has the childless too.")
            )
        elif context.scope.where:
            reasons.append(say("The column of women is blank, because the condition chooses births."))
        else:
            parts.append(women_by_risk(context.records(name, "women")))
    except InputError as error:
        reasons.append(str(error))
    table = pd.concat(parts, axis=1).reindex(columns=_COLUMNS)
    table["mark"] = np.select(
        [table["cases"] < _WITHHELD_BELOW, table["cases"] < _DOUBTFUL_BELOW], ["*", "()"], ""
    )
    return table, reasons


def _rows(own: pd.DataFrame) -> Iterator[Row]:
    for line in own.drop("total").itertuples():
        cells = [
            number(line.percent_births, 1),
            with_mark(line.risk_ratio, line.mark, 2),
            number(line.percent_women, 1),
        ]
        is_part = CATEGORIES[line.Index] == (line.Index,) and line.Index in CATEGORIES["avoidable"]
        yield Row([say(_LABELS[line.Index]), *cells], "indent" if is_part else "plain")
    births, women = count(own["births"]["total"]), count(own["women"]["total"])
    yield Row([say("Number of births or women"), births, "", women], "total")


def _findings(survey: str, risky: pd.Series) -> Iterator[str]:
    if risky["mark"] == "" and risky["risk_ratio"] > 0:
        yield say(
            "In {survey}, {percent}% of births had an avoidable risk, and those children died {ratio} times "
            "as often as children without any risk.",
            survey=survey,
            percent=count(risky["percent_births"]),
            ratio=number(risky["risk_ratio"]),
        )


def table(context: Context) -> Table:
    labels, tables, rows, findings = marked_labels(context), {}, [], list[str]()
    notes: list[str] = [
        say(
            "Figures are weighted. The risk ratio is the share of a category's children who have died, over "
            "that share among the births in no high-risk category. A woman is in the category that her child "
            "would have if she conceived at the interview, and a sterilised woman is in none."
        )
    ]
    for name, label in labels.items():
        own, reasons = _of_survey(context, name)
        tables[label], survey = own, shown_survey(label)
        notes += [headed(survey, reason) if len(labels) > 1 else reason for reason in reasons]
        rows += [Row([survey], "section")] if len(labels) > 1 else []
        rows += _rows(own)
        findings += _findings(survey, own.loc["avoidable"])
    data = pd.concat(tables, names=["survey"]).reset_index()
    if data["mark"].any():
        notes.append(
            say(
                "A ratio in parentheses rests on {least} to {most} unweighted births, and an asterisk stands "
                "for one that rests on fewer.",
                least=_WITHHELD_BELOW,
                most=_DOUBTFUL_BELOW - 1,
            )
        )
    return Table(
        say("High-risk fertility behaviour, {source}", source=context.source),
        data,
        [
            ["", Cell(say("Births of the last five years"), 2), say("Married women")],
            [say("Risk category"), "%", say_as("fertility", "Risk ratio"), "%"],
        ],
        rows,
        notes,
        findings,
    )
