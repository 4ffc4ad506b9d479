"""Table 8.5 of a DHS final report: high-risk fertility."""

import numpy as np
import pandas as pd

from underfive.demography.fertility_risks import CATEGORIES, births_by_risk, women_by_risk
from underfive.errors import InputError
from underfive.render.format import count, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels
from underfive.studies.rates.estimates import marked

_LABELS = {
    "none": "Not in any high-risk category",
    "first_birth": "Unavoidable risk: first birth at age 18 to 34",
    "avoidable": "In any avoidable high-risk category",
    "young": "Mother's age under 18",
    "old": "Mother's age over 34",
    "interval": "Birth interval under 24 months",
    "order": "Birth order over 3",
    "single": "Any single risk",
    "young_and_other": "Age under 18, with a short interval or a high order",
    "old_interval": "Age over 34 and interval under 24 months",
    "old_order": "Age over 34 and order over 3",
    "old_interval_order": "Age over 34, interval under 24 months and order over 3",
    "interval_order": "Interval under 24 months and order over 3",
    "multiple": "Any multiple risk",
}
_WITHHELD_BELOW, _DOUBTFUL_BELOW = 25, 50
"""DHS's limits for a figure's unweighted cases."""
_COLUMNS = ["cases", "births", "percent_births", "risk_ratio", "women", "percent_women"]


def _of_survey(context: Context, name: str) -> tuple[pd.DataFrame, list[str]]:
    """The table's numbers, and why any of its columns are blank."""
    parts, reasons = [pd.DataFrame(index=pd.Index([*CATEGORIES, "total"], name="category"))], []
    try:
        parts.append(births_by_risk(context.records(name)))
        if context.survey(name, "women").data.empty:
            reasons.append("The column of women needs the women's recode (IR), which has the childless too.")
        elif context.scope.where:
            reasons.append("The column of women is blank, because the condition chooses births.")
        else:
            parts.append(women_by_risk(context.records(name, "women")))
    except InputError as error:
        reasons.append(str(error))
    table = pd.concat(parts, axis=1).reindex(columns=_COLUMNS)
    table["mark"] = np.select(
        [table["cases"] < _WITHHELD_BELOW, table["cases"] < _DOUBTFUL_BELOW], ["*", "()"], ""
    )
    return table, reasons


def table(context: Context) -> Table:
    labels, tables, rows, notes, findings = marked_labels(context), {}, [], [], []
    for name, label in labels.items():
        own, reasons = _of_survey(context, name)
        tables[label] = own
        notes += [f"{label}: {reason}" if len(labels) > 1 else reason for reason in reasons]
        rows += [Row([label], "section")] if len(labels) > 1 else []
        for line in own.drop("total").itertuples():
            cells = [
                number(line.percent_births, 1),
                marked(line.risk_ratio, line.mark, 2),
                number(line.percent_women, 1),
            ]
            is_part = CATEGORIES[line.Index] == (line.Index,) and line.Index in CATEGORIES["avoidable"]
            rows.append(Row([_LABELS[line.Index], *cells], "indent" if is_part else "plain"))
        rows.append(
            Row(
                [
                    "Number of births or women",
                    count(own["births"]["total"]),
                    "",
                    count(own["women"]["total"]),
                ],
                "total",
            )
        )
        if (risky := own.loc["avoidable"])["mark"] == "" and risky["risk_ratio"] > 0:
            findings.append(
                f"In {label}, {count(risky['percent_births'])}% of births had an avoidable risk, and those "
                f"children died {number(risky['risk_ratio'])} times as often as children without any risk."
            )
    data = pd.concat(tables, names=["survey"]).reset_index()
    if data["mark"].any():
        notes.append(
            f"A ratio in parentheses rests on {_WITHHELD_BELOW} to {_DOUBTFUL_BELOW - 1} "
            "unweighted births, and "
            "an asterisk stands for one that rests on fewer."
        )
    return Table(
        f"High-risk fertility behaviour, {context.source}",
        data,
        [
            ["", Cell("Births of the last five years", 2), "Married women"],
            ["Risk category", "%", "Risk ratio", "%"],
        ],
        rows,
        [
            "Figures are weighted. The risk ratio is the share of a category's children who have "
            "died, over that "
            "share among the births in no high-risk category. A woman is in the category that "
            "her child would "
            "have if she conceived at the interview, and a sterilised woman is in none.",
            *notes,
        ],
        findings,
    )
