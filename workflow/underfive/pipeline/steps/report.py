"""Gathering a run's tables and figures into one page, with what is needed to make them again."""

import platform
from collections.abc import Sequence
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from underfive.language import label, say, say_as
from underfive.models.result import Fit
from underfive.pipeline.planning.code import checksum
from underfive.pipeline.steps.survey_identity import SurveyIdentity
from underfive.render.report import Section, write_report

_SOFTWARE = (
    *("underfive", "snakemake", "numpy", "scipy", "pandas", "pyreadstat"),
    *("lifelines", "statsmodels", "geopandas", "matplotlib"),
)


def report(
    records: list[str],
    fits: list[str],
    identities: list[str],
    map_files: list[str],
    sections: list[dict[str, Any]],
    labels: list[str],
    fit_names: list[str],
    seeds: dict[str, int],
    config: dict[str, Any],
    page: str,
    downloads: Sequence[str] = (),
) -> None:
    """Each section takes its `count` of `records`, whose `downloads` lie beside them.

    Nothing in the page depends on when or where it was made.
    """
    found = {name: SurveyIdentity.load(path) for name, path in zip(labels, identities, strict=True)}
    infos = {name: Fit.load(Path(path)).info for name, path in zip(fit_names, fits, strict=True)}
    provenance: dict[str, Any] = {
        say_as("report", "Inputs"): {
            **{name: _describe(about) for name, about in found.items()},
            **{Path(path).name: f"SHA-256 {checksum(Path(path))}" for path in map_files},
        },
        say_as("report", "Software"): {
            "Python": platform.python_version(),
            **{name: version(name) for name in _SOFTWARE},
        },
        say_as("report", "Engine"): ", ".join(sorted({str(info.get("engine")) for info in infos.values()}))
        or say("No model was fitted"),
        say_as("report", "Seeds"): {
            say_as("report", "Run"): config["seed"],
            **seeds,
            **{name: info.get("seed") for name, info in infos.items()},
        },
        say_as("report", "Configuration"): yaml.safe_dump(
            config, sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    }
    stems = (Path(record).with_suffix("") for record in records)
    parts = [
        Section(label(each["title"]), label(each["about"]), list(islice(stems, each["count"])), each["rank"])
        for each in sections
    ]
    simulated = any(about.simulated for about in found.values())
    write_report(Path(page), label(config["title"]), parts, provenance, simulated)


def _describe(about: SurveyIdentity) -> str:
    identity = [
        about.recode,
        about.v000,
        "–".join(map(str, about.years)),
        say_as("report", "simulated") if about.simulated else "",
    ]
    return f"{about.file} ({', '.join(filter(None, identity))}), SHA-256 {about.sha256}"
