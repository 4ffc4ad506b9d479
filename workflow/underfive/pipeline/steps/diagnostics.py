"""The run's table of every fit's health and data."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from underfive.language import headed, say, say_as
from underfive.models.result import MAX_RHAT, MIN_ESS, Fit
from underfive.pipeline.steps.survey_identity import SurveyIdentity
from underfive.render.format import count, number
from underfive.render.table import Row, Table
from underfive.render.write import write

_LOW_BFMI = 0.3
_OF_ONE_METHOD = ("approximation", "last_step")


def _columns() -> dict[str, tuple[str, Callable[[float], str]]]:
    return {
        "rhat": ("R-hat", lambda value: number(value, 3)),
        "ess_bulk": (say_as("diagnostics", "Bulk ESS"), count),
        "ess_tail": (say_as("diagnostics", "Tail ESS"), count),
        "divergences": (say_as("diagnostics", "Divergences"), count),
        "bfmi": ("E-BFMI", number),
        "attempts": (say_as("diagnostics", "Attempts"), count),
        "rows": (say_as("diagnostics", "Children"), count),
        "deaths": (say_as("diagnostics", "Deaths"), count),
        "excluded": (say_as("diagnostics", "Excluded"), count),
    }


def _notes(methods: Iterable[str]) -> list[str]:
    of_methods = {
        "approximate": say(
            "An approximate fit has no chains. It is healthy if it passes the check of its importance "
            "sampling, whose figures are in the CSV file."
        ),
        "likelihood": say(
            "A fit by likelihood has no chains. It is healthy if its search ended at a clear maximum."
        ),
    }
    return [
        say(
            "R-hat is the largest, and the effective sample sizes (ESS) the smallest, over the fit's "
            "reported quantities. A healthy fit has R-hat at most {rhat}, both ESS at least {ess} and no "
            "divergent transition; one that is not is tried again with stricter settings.",
            rhat=MAX_RHAT,
            ess=MIN_ESS,
        ),
        say(
            "E-BFMI is the energy diagnostic of the worst chain; below {limit} the sampler explores slowly.",
            limit=_LOW_BFMI,
        ),
        say(
            "Excluded children are in the study's sample but lack a value that the model needs. "
            "A small-area model counts the direct estimates that it smooths."
        ),
        *(of_methods[method] for method in methods if method in of_methods),
    ]


def _row(record: Mapping[Any, Any]) -> Row:
    names = {
        "sample": record["fit"],
        "approximate": say("{fit} (approximate)", fit=record["fit"]),
        "likelihood": say("{fit} (likelihood)", fit=record["fit"]),
    }
    healthy = say_as("diagnostics", "Yes") if record["healthy"] else say_as("diagnostics", "No")
    cells = [show(record[column]) for column, (_, show) in _columns().items()]
    return Row([names[record["method"]], healthy, *cells], "indent")


def diagnostics(fits: list[str], fit_names: list[str], identities: list[str], files: list[str]) -> None:
    loaded = {name: Fit.load(Path(path)) for name, path in zip(fit_names, fits, strict=True)}
    loaded = {name: fit for name, fit in loaded.items() if "same_as" not in fit.info}  # Not sampled.
    data = pd.DataFrame([_record(name, fit) for name, fit in loaded.items()])
    rows = []
    for study, records in data.groupby("study", sort=False):
        rows.append(Row([str(study)], "section"))
        rows += map(_row, records.to_dict("records"))
    headings = [heading for heading, _ in _columns().values()]
    table = Table(
        title=say("Sampler diagnostics and sample sizes of every fit"),
        data=data,
        header=[[say_as("diagnostics", "Fit"), say_as("diagnostics", "Healthy"), *headings]],
        rows=rows,
        notes=_notes(data["method"].unique()),
        findings=[say("Healthy fits: {healthy} of {fits}.", healthy=data["healthy"].sum(), fits=len(data))],
        warnings=[headed(name, warning) for name, fit in loaded.items() for warning in fit.health.warnings],
        simulated=any(SurveyIdentity.load(path).simulated for path in identities),
    )
    write(table, Path(files[0]).with_suffix(""))


def _record(name: str, fit: Fit) -> dict[str, Any]:
    study, _, task = name.partition("/")
    return {
        "study": study,
        "fit": task,
        "healthy": fit.health.healthy,
        "method": "likelihood"
        if fit.by_likelihood
        else "approximate"
        if fit.health.approximation
        else "sample",
        **{name: value for name, value in asdict(fit.health).items() if name not in _OF_ONE_METHOD},
        **(fit.health.approximation or {}),
        **{key: fit.info.get(key, math.nan) for key in ("rows", "deaths")},
        "excluded": sum(fit.info["excluded"].values()) if "excluded" in fit.info else math.nan,
        **{key: fit.info.get(key) for key in ("program", "engine", "seed")},
    }
