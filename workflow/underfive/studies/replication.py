"""Our headline results beside the paper's printed ones, or beside the simulator's truth."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.context import Context


@dataclass(frozen=True)
class Result:
    """One of our results. `key` is its name in the study's file of published results."""

    key: str
    section: str
    label: str
    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    truth: float = math.nan
    true_model: str = ""
    """Whether the fitted model is the one that the data were simulated from."""


def on_papers_surveys(context: Context) -> bool:
    """Whether the run's surveys are the paper's own, each told by its `v000` and a year of interview."""
    wanted = context.settings["published"]["surveys"]
    have = [context.identity(name) for name in context.origins]
    found = [any(code == v000 and year in years for v000, years in have) for code, year in wanted.items()]
    return not context.simulated and all(found) and len(have) == len(wanted)


def agrees(result: Result, printed: dict[str, Any]) -> bool:
    """Equal as printed; or, for an estimate with an interval, the printed value lies within ours."""
    text = str(printed["value"])
    rounding = 0.5 * 10.0 ** -len(text.partition(".")[2])
    value = float(text)
    return (
        abs(result.estimate - value) <= rounding
        or result.lower - rounding <= value <= result.upper + rounding
    )


def _shown(result: Result) -> str:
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


def _beside_paper(context: Context, results: Sequence[Result]) -> Table:
    published, same = context.settings["published"], on_papers_surveys(context)
    results = [result for result in results if result.key in published["results"]]
    printed = [published["results"][result.key] for result in results]
    verdicts = [
        ("Agrees" if agrees(*pair) else "Differs") if same else "Not compared"
        for pair in zip(results, printed, strict=True)
    ]
    data = pd.DataFrame(
        map(asdict, results), columns=["key", "section", "label", "estimate", "lower", "upper"]
    ).assign(
        printed=[float(entry["value"]) for entry in printed],
        source=[entry["source"] for entry in printed],
        verdict=verdicts,
    )
    cells = [
        [str(entry["value"]).replace("-", fmt.MINUS), entry["source"], verdict]
        for entry, verdict in zip(printed, verdicts, strict=True)
    ]
    notes = [f"Printed values are from {published['paper']}"]
    if same:
        notes.append(
            "A result agrees if it equals the printed value as rounded, or if our 95% interval holds that "
            "value."
        )
    else:
        notes.append("This run is not on the paper's own survey, so the two are not expected to agree.")
    if lacking := len(published["results"]) - len(results):
        notes.append(f"{lacking} printed results have no counterpart in this run.")
    return Table(
        f"Our results beside the paper's, {context.source}",
        data,
        [["Result", "Ours (95% interval)", "Printed", "Where", "Verdict"]],
        _rows(results, cells),
        [*notes, *published.get("notes", [])],
        [f"{verdicts.count('Agrees')} of {len(results)} of the paper's headline results are reproduced."]
        if same
        else [],
    )


def _beside_truth(context: Context, results: Sequence[Result]) -> Table:
    results = [result for result in results if not math.isnan(result.truth)]
    data = pd.DataFrame(map(asdict, results))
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
            "95% of intervals cover the truth.",
            *coverage,
        ],
    )


def replication_table(context: Context, results: Sequence[Result]) -> Table:
    has_truth = any(not math.isnan(result.truth) for result in results)
    return _beside_truth(context, results) if has_truth else _beside_paper(context, results)
