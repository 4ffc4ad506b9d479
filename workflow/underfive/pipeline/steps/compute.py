"""Running a study's task: a fit or a child-period table here, and the first half of a table or figure."""

import os
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from underfive.dhs.catalogue import Covariate
from underfive.models.sampler import Run, Sampler
from underfive.pipeline.steps.about import About
from underfive.studies.context import Context, Origin

THREADS_VARIABLE = "UNDERFIVE_THREADS"
"""The job's share of cores. It is not in the order, since it never changes a result."""


def compute(function: str, context: dict[str, Any], output: str) -> None:
    resolve_name(function)(make_context(context)).save(Path(output))


def make_context(values: dict[str, Any]) -> Context:
    return Context(
        settings=values["settings"],
        sample_files={name: Path(path) for name, path in values["samples"].items()},
        fit_files={name: Path(path) for name, path in values["fits"].items()},
        survey_files={(name, unit): Path(path) for name, unit, path in values["surveys"]},
        origins={name: _origin(**origin) for name, origin in values["origins"].items()},
        catalogue={name: Covariate.model_validate(entry) for name, entry in values["definitions"].items()},
        when_absent=values["when_absent"],
        uses_map=values["uses_map"],
        map=values["map"],
        uses_truth=values["uses_truth"],
        run=_run(values["run"]),
    )


def _origin(label: str, about: str, truth: str | None) -> Origin:
    found = About.load(about)
    return Origin(label, found.v000, tuple(found.years), found.simulated, Path(truth) if truth else None)


def _run(values: dict[str, Any]) -> Run:
    if "sampler" not in values:
        return Run(seed=values["seed"])
    return Run(
        sampler=Sampler.model_validate(values["sampler"]),
        engine=values["engine"],
        seed=values["seed"],
        threads=int(os.environ.get(THREADS_VARIABLE, "1")),
        progress=True,
        build_dir=Path(values["build_dir"]).resolve(),
    )
