"""The rates of groups with their gaps, and the indices."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from underfive.demography.inequality.indices import MEASURES
from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates import SUPPRESSED_BELOW, UNRELIABLE_BELOW
from underfive.language import headed, joined, marked, marked_as, say, say_as
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.inequality.rounds import Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.rates.estimates import marks
from underfive.terms.wording import shown

_JACKKNIFE_NOTE = marked(
    "Confidence intervals (CI) come from the jackknife that leaves out one cluster at a time."
)
_NAMES = {
    "concentration": marked_as("inequality", "Concentration index"),
    "erreygers": marked_as("inequality", "Erreygers's index"),
    "wagstaff": marked_as("inequality", "Wagstaff's index"),
    "slope": marked_as("inequality", "Slope index, per 1,000"),
    "relative": marked_as("inequality", "Relative index"),
    "difference": marked_as("inequality", "Difference, per 1,000"),
    "ratio": marked_as("inequality", "Ratio"),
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


def measure_name(measure: str) -> str:
    return say_as("inequality", _NAMES[measure])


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
        return [*cells, *[fmt.reference() if has_reference else "*"] * 2]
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
        yield say(
            "In {survey}, by “{name}”, the rate was {rate} per 1,000 for “{group}” and {reference_rate} for "
            "“{reference}”: a difference of {difference} and a ratio of {ratio}.",
            survey=rounds.surveys[row["survey"]],
            name=rounds.heading(str(name)),
            rate=fmt.number(row["estimate"], 1),
            group=shown(row["group"]),
            reference_rate=fmt.number(reference["estimate"], 1),
            reference=shown(reference["group"]),
            difference=fmt.in_sentence(texts(row, 1, "difference")),
            ratio=fmt.in_sentence(texts(row, 2, "ratio")),
        )


def _group_rows(data: pd.DataFrame, rounds: Rounds) -> Iterator[Row]:
    for (survey, name), own in data.groupby(["survey", "covariate"], sort=False):
        heading = rounds.heading(name)
        yield Row([headed(rounds.surveys[survey], heading) if len(rounds.each) > 1 else heading], "section")
        has_reference = not (own["reference"] & (own["mark"] == "*")).any()
        for each in own.to_dict("records"):
            size = fmt.count(each["cases"]), fmt.number(each["percent"], 1)
            yield Row([shown(each["group"]), *size, *_group_cells(each, has_reference)], "indent")


@task
def groups(context: Context, *, asked: Comparison) -> Table:
    rounds = Rounds.of(context, asked)
    data = rates_by_group(rounds)
    title = say(
        "Rates of {death} by group, with differences and ratios, {source}",
        death=asked.death,
        source=context.source,
    )
    header = [say_as("inequality", "Group"), say("Children"), "%"]
    header += [say("Rate (95% CI)"), say("Difference (95% CI)"), say("Ratio (95% CI)")]
    compared = say("{mark} is the group with which the others are compared.", mark=fmt.reference())
    few = say(
        "A rate marked † rests on fewer than {unreliable} unweighted children at some age. An asterisk "
        "stands for a figure that rests on fewer than {suppressed}.",
        unreliable=UNRELIABLE_BELOW,
        suppressed=SUPPRESSED_BELOW,
    )
    method = joined([rounds.method, say(_JACKKNIFE_NOTE), compared])
    return Table(
        title,
        data,
        [header],
        list(_group_rows(data, rounds)),
        [method, few if data["mark"].any() else "", *rounds.notes],
        list(_widest_gaps(data, rounds)),
        rounds.warnings,
    )


def rank_note(rounds: Rounds) -> str:
    own = next((own for own in rounds.each if own.ranked), None)
    if own is None or own.ranked is None:
        return say("No survey has the covariate that ranks the children.")
    name = rounds.heading(str(rounds.asked.rank))
    if not rounds.is_score:
        return say(
            "Children are ranked by “{name}”, from “{first}” to “{last}”, and each group has its "
            "middle rank.",
            name=name,
            first=shown(own.ranked.names[0]),
            last=shown(own.ranked.names[-1]),
        )
    if rounds.asked.born_within_months:
        return say(
            "Children are ranked by “{name}”, from the lowest value, and equal values share their middle "
            "rank.",
            name=name,
        )
    return say(
        "Children are ranked in ten bands of “{name}”, from the lowest, and each band has its middle rank.",
        name=name,
    )


def _index_finding(survey: str, found: Mapping[str, Record]) -> str:
    concentration, slope = (
        fmt.in_sentence(texts(found[name], DIGITS[name])) for name in ("concentration", "slope")
    )
    sentence = say(
        "In {survey}, the concentration index was {concentration} and the slope index {slope} per 1,000.",
        survey=survey,
        concentration=concentration,
        slope=slope,
    )
    if found["concentration"]["upper"] < 0:
        return joined([sentence, say("Deaths were concentrated among the children of low rank.")])
    if found["concentration"]["lower"] > 0:
        return joined([sentence, say("Deaths were concentrated among the children of high rank.")])
    return joined([sentence, say("The interval of the concentration index includes equality.")])


@task
def indices(context: Context, *, asked: Comparison) -> Table:
    rounds, records, rows, findings = Rounds.of(context, asked), [], [], []
    for own in (own for own in rounds.each if own.indices):
        found = {name: estimate.columns() for name, estimate in own.indices.items()}
        records += [{"survey": own.label, "measure": name, **found[name]} for name in MEASURES]
        rows += [Row([own.name], "section")] if len(rounds.each) > 1 else []
        rows += [
            Row(
                [measure_name(name), fmt.with_bounds(*texts(each, DIGITS[name])), fmt.p_value(each["p"])],
                "indent" if len(rounds.each) > 1 else "plain",
            )
            for name, each in found.items()
        ]
        findings += [_index_finding(own.name, found)] if np.isfinite(found["concentration"]["p"]) else []
    data, warnings = pd.DataFrame(records, columns=["survey", "measure", *ESTIMATE]), list(rounds.warnings)
    if data["se"].isna().any():
        text = say(
            "Some indices have no estimate or no interval, because a group has too few children or deaths. "
            "Merge groups."
        )
        warnings.append(Note(text, "no_index", audience="run"))
    meaning = say(
        "A negative index, or a relative index under one, means more deaths among the children of low rank. "
        "The slope index is the risk at the highest rank less that at the lowest, and the relative index is "
        "their ratio. Both come from a logistic regression. Each p tests equality."
    )
    return Table(
        say("Indices of inequality in {death}, {source}", death=asked.death, source=context.source),
        data,
        [[say_as("inequality", "Index"), say("Estimate (95% CI)"), "p"]],
        rows,
        [joined([rank_note(rounds), rounds.method, say(_JACKKNIFE_NOTE)]), meaning, *rounds.notes],
        findings,
        warnings,
    )
