"""How many children lack each covariate, and how those who lack any differ from the rest."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from underfive.demography.crosstab import crosstab
from underfive.dhs.catalogue import BLANK_LEVELS
from underfive.dhs.follow_up import levels_followed_less
from underfive.language import (
    joined,
    marked_as,
    say,
)
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children, load
from underfive.studies.determinants.description import by_level, means_of, with_design
from underfive.terms import wording

_GROUPS = ("complete", "incomplete")
_GROUP = "has a missing value"
"""The name of a column that no covariate can have."""


def blanks(children: Children) -> pd.DataFrame:
    """For each child of the sample and each covariate or grouping: whether it has no answer."""
    model = children.model
    values = children.sample.data[list(dict.fromkeys([*model.predictors, *model.groupings]))]
    return values.isna() | values.isin(BLANK_LEVELS)


def _risks(data: pd.DataFrame, children: Children) -> list[dict[str, Any]]:
    """Of the children with every value, and of the others."""
    data = data.assign(**{_GROUP: pd.Categorical.from_codes(data[_GROUP], _GROUPS)})
    too_young = () if children.model.binary else levels_followed_less(data, _GROUP, children.outcome.ages[1])
    return list(by_level(data, _GROUP, children.model, too_young))


def _compared(data: pd.DataFrame, name: str) -> Iterator[dict[str, Any]]:
    """Among the children of each group who have this covariate."""
    if data[name].dtype != "category":
        first, second = means_of(data, name, _GROUP, _GROUPS)
        yield {
            "level": marked_as("label", "Mean"),
            "complete": first["mean"],
            "incomplete": second["mean"],
            "p": first["p"],
        }
        return
    totals = data.groupby([name, _GROUP], observed=True)["weight"].sum().unstack(fill_value=0)
    p = crosstab(data, name, _GROUP).f_p if len(totals) > 1 else np.nan
    for level, (first, second) in (100 * totals / totals.sum()).iterrows():
        yield {"level": str(level), "complete": first, "incomplete": second, "p": p}


def _note(own_level: bool, weighted: bool) -> str:
    return joined(
        [
            say("Children with a missing value have levels of their own.")
            if own_level
            else say("Children with a missing value are left out of the models."),
            say("“Missing” includes those of whom the question was not asked."),
            say("Cells are weighted percentages or means, among the children who have that covariate.")
            if weighted
            else say("Cells are percentages or means, among the children who have that covariate."),
            say("The tests are those of table 1."),
        ]
    )


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, digits = load(context, analyses), analyses.coarse
    blank, model = blanks(children), children.model
    data = with_design(children.sample.data, model).assign(**{_GROUP: blank.any(axis=1).astype(int)})
    has_both = data[_GROUP].nunique() == 2
    records, rows = list[dict[str, Any]](), []
    if has_both:
        found = _risks(data, children)
        headings = {"children": say("Children"), "deaths": say("Deaths"), "risk": say("Risk per 1,000")}
        for key, heading in headings.items():
            values, p = [each[key] for each in found], found[0]["p"] if key == "risk" else np.nan
            records.append(
                {"covariate": "total", "level": key, **dict(zip(_GROUPS, values, strict=True)), "p": p}
            )
            cells = [fmt.number(value, digits if key == "risk" else 0) for value in values]
            rows.append(Row([heading, "", *cells, fmt.p_value(p) if key == "risk" else ""]))
    for name in blank.columns if has_both else model.predictors:
        count = {"missing": int(blank[name].sum()), "percent_missing": 100 * blank[name].mean()}
        known = data.assign(**{name: data[name].mask(blank[name])})
        can_compare = name in model.predictors and known[_GROUP][~blank[name]].nunique() == 2
        own = list(_compared(known, name)) if can_compare else []
        if not own and not count["missing"] and name not in model.predictors:
            continue
        records += [{"covariate": name, **count, **each} for each in own or [{}]]
        cells = [
            wording.shown(children.labels[name]),
            f"{fmt.count(count['missing'])} ({fmt.number(count['percent_missing'], digits)})",
        ]
        rows.append(
            Row([*cells, "", "", fmt.p_value(own[0]["p"])], "section")
            if own
            else Row(cells, "section" if has_both else "plain")
        )
        rows += [
            Row(
                [wording.shown(each["level"]), "", *(fmt.number(each[key], digits) for key in _GROUPS)],
                "indent",
            )
            for each in own
        ]
    header: list[list[str | Cell]] = [[say("Characteristic"), say("Missing, n (%)")]]
    notes: list[str] = [
        say("Every child lacks some value.")
        if blank.any(axis=None)
        else say("Every child has a value of every covariate.")
    ]
    if has_both:
        header = [
            ["", "", Cell(say("Children with"), 2), ""],
            [*header[0], say("Every value"), say("A missing value"), "p"],
        ]
        notes = [_note(analyses.missing == "own_level", model.design_based)]
    return Table(
        say("Missing values, and the children who have them, {source}", source=context.source),
        pd.DataFrame(records, columns=["covariate", "missing", "percent_missing", "level", *_GROUPS, "p"]),
        header,
        rows,
        notes,
        warnings=children.warnings(),
    )
