"""The rates of groups with their gaps, and the indices."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from underfive.demography.inequality.indices import MEASURES
from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates import SUPPRESSED_BELOW, UNRELIABLE_BELOW
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.inequality.rounds import Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.rates.estimates import marks

JACKKNIFE_NOTE = "Confidence intervals (CI) come from the jackknife that leaves out one cluster at a time."
NAMES = {
    "concentration": "Concentration index",
    "erreygers": "Erreygers's index",
    "wagstaff": "Wagstaff's index",
    "slope": "Slope index, per 1,000",
    "relative": "Relative index",
    "difference": "Difference, per 1,000",
    "ratio": "Ratio",
}
DIGITS = {
    "concentration": 3,
    "erreygers": 3,
    "wagstaff": 3,
    "slope": 1,
    "relative": 2,
    "difference": 1,
    "ratio": 2,
}
ESTIMATE = ["estimate", "se", "lower", "upper", "p"]
Record = Mapping[str, Any]


def texts(record: Record, digits: int, prefix: str = "") -> list[str]:
    """An estimate and the ends of its interval, from the columns of `Estimate.columns`."""
    names = (prefix, f"{prefix}_lower", f"{prefix}_upper") if prefix else ("estimate", "lower", "upper")
    return [fmt.number(record[name], digits) for name in names]


def _group_records(rounds: Rounds) -> Iterator[dict[str, Any]]:
    for own in rounds.each:
        for name, groups in own.groups.items():
            reference = rounds.reference(name, own)
            for at, group in enumerate(groups.names):
                rate = groups.rate(at).columns()
                record = {
                    "survey": own.label,
                    "covariate": name,
                    "group": group,
                    "reference": at == reference,
                }
                record |= {"cases": groups.cases[at], "least_exposed": groups.least_exposed[at]}
                record["percent"] = 100 * groups.size[0, at] / groups.size[0].sum()
                record |= {
                    "estimate": rate["estimate"],
                    "se": rate["se"],
                    "lower": max(rate["lower"], 0),
                    "upper": rate["upper"],
                }
                for measure in ("difference", "ratio"):
                    gap = (
                        Estimate(np.nan, np.nan)
                        if at == reference
                        else getattr(groups, measure)(at, reference)
                    )
                    record |= gap.columns(measure)
                yield record


def rates_by_group(rounds: Rounds) -> pd.DataFrame:
    data = pd.DataFrame(_group_records(rounds))
    return data.assign(mark=marks(data))


def _group_cells(record: Record, has_reference: bool) -> list[str]:
    if record["mark"] == "*":
        return ["*"] * 3
    rate = fmt.with_bounds(*texts(record, 1))
    cells = [f"{rate}†" if record["mark"] else rate]
    if record["reference"] or not has_reference:
        return [*cells, *[fmt.REFERENCE if has_reference else "*"] * 2]
    return cells + [fmt.with_bounds(*texts(record, DIGITS[name], name)) for name in ("difference", "ratio")]


def _widest_gaps(data: pd.DataFrame, rounds: Rounds) -> Iterator[str]:
    """In the latest survey. The rank's gap is that of its lowest group, and another's its widest."""
    latest = data[(data["survey"] == data["survey"].iloc[-1]) & (data["mark"] != "*")]
    for name, own in latest.groupby("covariate", sort=False):
        others = own[own["difference"].notna()]
        if others.empty or not own["reference"].any():
            continue
        row = others.iloc[0] if name == rounds.asked.rank else others.loc[others["difference"].abs().idxmax()]
        reference = own[own["reference"]].iloc[0]
        yield (
            f"In {row['survey']}, by “{rounds.labels[str(name)]}”, the rate was "
            f"{fmt.number(row['estimate'], 1)} per "
            f"1,000 for “{row['group']}” and {fmt.number(reference['estimate'], 1)} for "
            f"“{reference['group']}”: a "
            f"difference of {fmt.in_sentence(texts(row, 1, 'difference'))} and a ratio of "
            f"{fmt.in_sentence(texts(row, 2, 'ratio'))}."
        )


@task
def groups(context: Context, *, asked: Comparison) -> Table:
    rounds = Rounds.of(context, asked)
    data, rows = rates_by_group(rounds), []
    for (survey, name), own in data.groupby(["survey", "covariate"], sort=False):
        rows.append(
            Row(
                [f"{survey}: {rounds.labels[name]}" if len(rounds.each) > 1 else rounds.labels[name]],
                "section",
            )
        )
        has_reference = not (own["reference"] & (own["mark"] == "*")).any()
        rows += [
            Row(
                [
                    each["group"],
                    fmt.count(each["cases"]),
                    fmt.number(each["percent"], 1),
                    *_group_cells(each, has_reference),
                ],
                "indent",
            )
            for each in own.to_dict("records")
        ]
    few = (
        f"A rate marked † rests on fewer than {UNRELIABLE_BELOW} unweighted children at some age. "
        "An asterisk "
        f"stands for a figure that rests on fewer than {SUPPRESSED_BELOW}."
    )
    return Table(
        f"Rates of {asked.death} by group, with differences and ratios, {context.source}",
        data,
        [["Group", "Children", "%", "Rate (95% CI)", "Difference (95% CI)", "Ratio (95% CI)"]],
        rows,
        [
            f"{rounds.method} {JACKKNIFE_NOTE} {fmt.REFERENCE} is the group with which the others "
            "are compared.",
            few if data["mark"].any() else "",
            *rounds.notes,
        ],
        list(_widest_gaps(data, rounds)),
        rounds.warnings,
    )


def rank_note(rounds: Rounds) -> str:
    own = next((own for own in rounds.each if own.ranked), None)
    if own is None or own.ranked is None:
        return "No survey has the covariate that ranks the children."
    label, names = rounds.labels[str(rounds.asked.rank)], own.ranked.names
    if not rounds.is_score:
        return (
            f"Children are ranked by “{label}”, from “{names[0]}” to “{names[-1]}”, and each group "
            "has its middle rank."
        )
    if rounds.asked.born_within_months:
        return (
            f"Children are ranked by “{label}”, from the lowest value, and equal values share their "
            "middle rank."
        )
    return (
        f"Children are ranked in ten bands of “{label}”, from the lowest, and each band has its middle rank."
    )


def _index_finding(survey: str, found: Mapping[str, Record]) -> str:
    concentration, slope = (
        fmt.in_sentence(texts(found[name], DIGITS[name])) for name in ("concentration", "slope")
    )
    sentence = (
        f"In {survey}, the concentration index was {concentration} and the slope index {slope} per 1,000."
    )
    if found["concentration"]["upper"] < 0:
        return f"{sentence} Deaths were concentrated among the children of low rank."
    if found["concentration"]["lower"] > 0:
        return f"{sentence} Deaths were concentrated among the children of high rank."
    return f"{sentence} The interval of the concentration index includes equality."


@task
def indices(context: Context, *, asked: Comparison) -> Table:
    rounds, records, rows, findings = Rounds.of(context, asked), [], [], []
    for own in (own for own in rounds.each if own.indices):
        found = {name: estimate.columns() for name, estimate in own.indices.items()}
        records += [{"survey": own.label, "measure": name, **found[name]} for name in MEASURES]
        rows += [Row([own.label], "section")] if len(rounds.each) > 1 else []
        rows += [
            Row(
                [NAMES[name], fmt.with_bounds(*texts(each, DIGITS[name])), fmt.p_value(each["p"])],
                "indent" if len(rounds.each) > 1 else "plain",
            )
            for name, each in found.items()
        ]
        findings += [_index_finding(own.label, found)] if np.isfinite(found["concentration"]["p"]) else []
    data, warnings = pd.DataFrame(records, columns=["survey", "measure", *ESTIMATE]), list(rounds.warnings)
    if data["se"].isna().any():
        text = (
            "Some indices have no estimate or no interval, because a group has too few children or "
            "deaths. Merge groups."
        )
        warnings.append(Note(text, "no_index", audience="run"))
    return Table(
        f"Indices of inequality in {asked.death}, {context.source}",
        data,
        [["Index", "Estimate (95% CI)", "p"]],
        rows,
        [
            f"{rank_note(rounds)} {rounds.method} {JACKKNIFE_NOTE}",
            "A negative index, or a relative index under one, means more deaths among the "
            "children of low rank. The "
            "slope and relative indices are the risk at the highest rank less, and over, that at "
            "the lowest, from a "
            "logistic regression. Each p tests equality.",
            *rounds.notes,
        ],
        findings,
        warnings,
    )
