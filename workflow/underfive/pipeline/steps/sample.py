"""Building a study's analysis table."""

from pathlib import Path
from typing import Any, Literal

from underfive.dhs.catalogue import Covariate
from underfive.dhs.sample import build_sample
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.store import load_survey


def sample(
    surveys: list[str],
    labels: list[str],
    selection: dict[str, Any],
    definitions: dict[str, Any],
    when_absent: Literal["error", "omit"],
    table: str,
) -> None:
    loaded = {label: load_survey(Path(file)) for label, file in zip(labels, surveys, strict=True)}
    catalogue = {name: Covariate.model_validate(entry) for name, entry in definitions.items()}
    build_sample(loaded, SampleRules.model_validate(selection), catalogue, when_absent).save(Path(table))
