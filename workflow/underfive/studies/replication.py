"""Our headline results beside the paper's printed ones, or beside the simulator's truth."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.context import Context
from underfive.studies.grades import GRADES, NOT_GRADED, Result, grade, overall, rules
from underfive.studies.published import Printed, Published

NOT_COMPARED = "Not compared"


def on_papers_surveys(context: Context, published: Published) -> bool:
    """Whether the run's surveys are the paper's own, each told by its `v000` and a year of interview."""
    wanted = published.surveys
    have = [context.identity(name) for name in context.origins]
    found = [any(code == v000 and year in years for v000, years in have) for code, year in wanted.items()]
    return not context.simulated and all(found) and len(have) == len(wanted)


def _shown(result: Result) -> str:
    if result.kind == "choice":
        return result.choice
    if math.isnan(result.lower):
        return (
            fmt.count(result.estimate)
            if float(result.estimate).is_integer()
            else fmt.significant(result.estimate, 4)
        )
    return fmt.interval(result.estimate, result.lower, result.upper, _digits(result))


def _digits(result: Result) -> int:
    width = result.upper - result.lower
    return 1 if result.lower > 10 else 4 if width < 0.01 else 3 if width < 0.2 else 2


def _rows(results: Sequence[Result], cells: Sequence[Sequence[str]]) -> list[Row]:
    rows, section = [], None
    for result, more in zip(results, cells, strict=True):
        if result.section != section:
            rows.append(Row([section := result.section], "section"))
        rows.append(Row([result.label, _shown(result), *more], "indent"))
    return rows


def _as_printed(entry: Printed) -> str:
    if math.isnan(entry.target):
        return entry.value
    return entry.value.replace("-", fmt.MINUS) + (f" [{entry.corrected}]" if entry.corrected else "")


def _summary(verdicts: list[str], lacking: int) -> str:
    counts: str = fmt.listed(f"{verdicts.count(each)} {each.lower()}" for each in GRADES)
    if ungraded := verdicts.count(NOT_GRADED):
        counts += f"; {ungraded} more cannot be graded"
    return f"Overall, against the paper: {overall(verdicts, lacking).lower()}. Its results are {counts}."


def _beside_paper(context: Context, published: Published, results: Sequence[Result]) -> Table:
    same = on_papers_surveys(context, published)
    results = [result for result in results if result.key in published.results]
    printed = [published.results[result.key] for result in results]
    pairs = list(zip(results, printed, strict=True))
    reasons = [result.not_graded or entry.not_graded for result, entry in pairs]
    among = sum(not (why or math.isnan(each.lower)) for each, why in zip(results, reasons, strict=True))
    verdicts = [grade(*pair, among) if same else NOT_COMPARED for pair in pairs]
    lacking = len(published.results) - len(results)
    data = pd.DataFrame(
        map(asdict, results), columns=["key", "section", "label", "estimate", "lower", "upper", "choice"]
    ).assign(
        printed=[math.nan if math.isnan(entry.target) else float(entry.value) for entry in printed],
        corrected=[float(entry.corrected or "nan") for entry in printed],
        printed_choice=[entry.value * math.isnan(entry.target) for entry in printed],
        source=[entry.source for entry in printed],
        verdict=verdicts,
        overall=overall(verdicts, lacking) if same else NOT_COMPARED,
        not_graded=reasons,
    )
    cells = [
        [_as_printed(entry), entry.source, verdict] for entry, verdict in zip(printed, verdicts, strict=True)
    ]
    source = f"Printed values are from {published.paper}"
    if lacking:
        source += f" Of them, {lacking} have no counterpart in this run."
    rule = "This run is not on the paper's own survey, so the two are not expected to agree."
    if same:
        rule = " ".join([rules(among), *dict.fromkeys(filter(None, reasons))])
    findings = [_summary(verdicts, lacking)] if same else []
    return Table(
        f"Our results beside the paper's, {context.source}",
        data,
        [["Result", "Ours (95% interval)", "Printed", "Where", "Verdict"]],
        _rows(results, cells),
        [*findings, source, rule, *published.notes],
        findings,
    )


def _beside_truth(context: Context, results: Sequence[Result]) -> Table:
    results = [result for result in results if not math.isnan(result.truth)]
    data = pd.DataFrame(map(asdict, results)).drop(columns=["kind", "choice", "not_graded"])
    covered = (data["lower"] <= data["truth"]) & (data["truth"] <= data["upper"])
    data["covered"] = covered.astype("boolean").where(data["lower"].notna())
    title = f"Our results beside the simulator's truth, {context.source}"
    if data["lower"].isna().all():
        truths = [[fmt.significant(result.truth, 4)] for result in results]
        return Table(title, data, [["Result", "Ours", "Truth"]], _rows(results, truths))
    cells = [
        [
            fmt.number(result.truth, _digits(result)),
            fmt.DASH if math.isnan(result.lower) else "Yes" if inside else "No",
            result.true_model,
        ]
        for result, inside in zip(results, covered, strict=True)
    ]
    coverage = [
        f"Where the last column says “{verdict}”, {own.sum()} of {len(own)} intervals "
        f"({fmt.percent(own.mean(), 0)}%) cover the truth."
        for verdict, own in data.dropna(subset="covered").groupby("true_model", sort=False)["covered"]
        if verdict
    ]
    return Table(
        title,
        data,
        [["Result", "Ours (95% interval)", "Truth", "Covered", "True model"]],
        _rows(results, cells),
        [
            "The fitted model is the true one if it has every effect that the data were simulated with, a "
            "baseline that can take the true shape, and no covariate caused by the death. Only then should "
            "95% of intervals cover the truth. The brief effect of short breastfeeding is not counted here.",
            " ".join(coverage),
        ],
    )


def replication_table(context: Context, published: Published, results: Sequence[Result]) -> Table:
    has_truth = any(not math.isnan(result.truth) for result in results)
    return _beside_truth(context, results) if has_truth else _beside_paper(context, published, results)
