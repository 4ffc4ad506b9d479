"""Table 1: the children and their deaths, by characteristic."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from underfive.demography.crosstab import crosstab
from underfive.demography.design import groups_of, sample_covariance, unit_weights
from underfive.demography.survival_curves import kaplan_meier, log_rank
from underfive.language import (
    joined,
    marked_as,
    say,
)
from underfive.models.spec import ModelSpec
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import load
from underfive.terms import wording

_BY_SURVIVAL = (marked_as("label", "Survivors"), marked_as("label", "Deaths"))


def by_level(
    data: pd.DataFrame, name: str | None, model: ModelSpec, followed_less: Collection[str] = ()
) -> Iterator[dict[str, Any]]:
    """For a logistic model every child has the same follow-up, and Kaplan-Meier gives the plain share."""
    risks = kaplan_meier(data, name, design=True).groupby("group", sort=False).last()
    risks.loc[list(followed_less)] = np.nan
    groups, p = groups_of(data, name), np.nan
    if name:
        p = crosstab(data, name, "event").f_p if model.binary else log_rank(data, name, model.design_based).p
    for level, risk in risks.iterrows():
        own = data.loc[groups[level], ["weight", "event"]]
        yield {
            "covariate": name or "total",
            "level": level if name else "",
            "children": len(own),
            "weighted_children": own["weight"].sum(),
            "percent": 100 * own["weight"].sum() / data["weight"].sum(),
            "deaths": int(own["event"].sum()),
            "risk": 1000 * (1 - risk["survival"]),
            "risk_lower": 1000 * (1 - risk["upper"]) if own["event"].any() else np.nan,
            "risk_upper": 1000 * (1 - risk["lower"]) if own["event"].any() else np.nan,
            "p": p,
        }


def means_of(
    data: pd.DataFrame, name: str, by: str = "event", levels: Sequence[str] = _BY_SURVIVAL
) -> Iterator[dict[str, Any]]:
    """Among the children with 0 and those with 1 in the column `by`, with the design-based Wald test of the
    difference."""
    known = data[name].notna()
    values, scores, rows = data[name].fillna(0), 0.0, []
    for code, level in enumerate(levels):
        weight = data["weight"] * (known & (data[by] == code))
        mean = (weight * values).sum() / weight.sum()
        sd = np.sqrt((weight * (values - mean) ** 2).sum() / weight.sum())
        scores += (2 * code - 1) * weight * (values - mean) / weight.sum()
        rows.append(
            {"covariate": name, "level": level, "children": int((weight > 0).sum()), "mean": mean, "sd": sd}
        )
    variance = sample_covariance(scores, data).item()
    p = chdtrc(1, (rows[1]["mean"] - rows[0]["mean"]) ** 2 / variance) if variance > 0 else np.nan
    return (row | {"p": p} for row in rows)


def with_design(data: pd.DataFrame, model: ModelSpec) -> pd.DataFrame:
    """With the weights, clusters and ages by which `by_level` describes the children of this model."""
    data = data.assign(weight=unit_weights(data, model.design_based))
    if not model.design_based:
        data = data.assign(cluster=data["child"], stratum=1)
    if model.binary:
        data = data.assign(time=np.where(data["event"] == 1, 0.5, 1.0))
    return data


def _method(model: ModelSpec, per_thousand: str, has_means: bool) -> str:
    weighted = say(
        "Numbers are unweighted. Percentages and risks are weighted, and intervals and tests allow for the "
        "survey's design."
    )
    if model.binary:
        risks = say(
            "Risks are the shares who died, {per_thousand}, with confidence intervals (CI).",
            per_thousand=per_thousand,
        )
        test = say("Rao and Scott's test")
    else:
        risks = say(
            "Risks are Kaplan-Meier estimates, {per_thousand}, with confidence intervals (CI).",
            per_thousand=per_thousand,
        )
        test = say("the log-rank test")
    tests = (
        say("Each p is from {test}, or from a Wald test of the two means.", test=test)
        if has_means
        else say("Each p is from {test}.", test=test)
    )
    return joined([weighted if model.design_based else say("No figure is weighted."), risks, tests])


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, digits = load(context, analyses), analyses.coarse
    model, data = children.model, with_design(children.data, children.model)

    def counted(label: str, found: dict[str, Any]) -> list[str]:
        risk = fmt.interval(found["risk"], found["risk_lower"], found["risk_upper"], digits)
        return [
            label,
            fmt.count(found["children"]),
            fmt.number(found["percent"], digits),
            fmt.count(found["deaths"]),
            risk,
        ]

    records = list(by_level(data, None, model))
    total, rows = records[0], []
    for name in [*model.predictors, *model.smooths]:
        is_number = data[name].dtype != "category"
        own = list(
            means_of(data, name) if is_number else by_level(data, name, model, children.followed_less(name))
        )
        records += own
        rows.append(
            Row([wording.shown(children.labels[name]), "", "", "", "", fmt.p_value(own[0]["p"])], "section")
        )
        for found in own:
            level = wording.shown(found["level"])
            if is_number:
                spread = say(
                    "Mean {mean} (SD {sd})", **{key: fmt.number(found[key], digits) for key in ("mean", "sd")}
                )
                rows.append(Row([level, fmt.count(found["children"]), Cell(spread, 3)], "indent"))
            else:
                rows.append(Row(counted(level, found), "indent"))
    risk = fmt.interval(total["risk"], total["risk_lower"], total["risk_upper"], digits)
    too_young, death = children.named_followed_less(), children.outcome.death
    per_thousand = analyses.outcome.per_thousand
    return Table(
        say(
            "The children and their risk of {death}, by characteristic, {source}",
            death=death,
            source=context.source,
        ),
        pd.DataFrame(records),
        [[say("Characteristic"), say("Children"), "%", say("Deaths"), say("Risk per 1,000 (95% CI)"), "p"]],
        [Row(counted(say("All children"), total), "total"), *rows],
        [
            _method(model, per_thousand, any("mean" in found for found in records)),
            say("No risk is given where the children were all too young: {levels}.", levels=too_young)
            if too_young
            else "",
            children.left_out,
            *children.notes(),
        ],
        [
            say(
                "Of {children:,} children, {deaths:,} died, and the risk of {death} was {risk} "
                "{per_thousand}.",
                children=total["children"],
                deaths=total["deaths"],
                death=death,
                risk=risk,
                per_thousand=per_thousand,
            )
        ],
        children.warnings(),
    )
