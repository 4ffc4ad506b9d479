"""Gathering a run's tables and figures into one page, with what is needed to make them again."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from underfive.models.result import Fit
from underfive.pipeline.code import checksum
from underfive.pipeline.steps.about import About
from underfive.render.report import Section, write_report

_SOFTWARE = (
    *("underfive", "snakemake", "numpy", "scipy", "pandas", "pyreadstat"),
    *("lifelines", "statsmodels", "geopandas", "matplotlib"),
)


def report(
    sections: list[dict[str, Any]],
    surveys: dict[str, str],
    seeds: dict[str, int],
    map_files: list[str],
    fits: dict[str, str],
    config: dict[str, Any],
    output: str,
) -> None:
    """Nothing in the page depends on when or where it was made."""
    found = {label: About.load(path) for label, path in surveys.items()}
    infos = {name: Fit.load(Path(path)).info for name, path in fits.items()}
    provenance = {
        "Inputs": {
            **{label: _describe(about) for label, about in found.items()},
            **{Path(path).name: f"SHA-256 {checksum(Path(path))}" for path in map_files},
        },
        "Software": {"Python": platform.python_version(), **{name: version(name) for name in _SOFTWARE}},
        "Engine": ", ".join(sorted({str(info.get("engine")) for info in infos.values()}))
        or "No model was fitted",
        "Seeds": {"Run": config["seed"], **seeds, **{name: info.get("seed") for name, info in infos.items()}},
        "Configuration": yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    }
    parts = [Section(each["title"], each["about"], list(map(Path, each["stems"]))) for each in sections]
    simulated = any(about.simulated for about in found.values())
    write_report(Path(output), config["title"], parts, provenance, simulated)


def _describe(about: About) -> str:
    identity = [about.recode, about.v000, "–".join(map(str, about.years)), "simulated" * about.simulated]
    return f"{about.file} ({', '.join(filter(None, identity))}), SHA-256 {about.sha256}"
