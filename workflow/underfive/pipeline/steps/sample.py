"""Building a study's analysis table."""

from pathlib import Path
from typing import Any, Literal

from underfive.dhs.catalogue import Covariate
from underfive.dhs.sample import build_sample
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.store import load_survey


def sample(
    tables: dict[str, str],
    rules: dict[str, Any],
    definitions: dict[str, Any],
    when_absent: Literal["error", "omit"],
    output: str,
) -> None:
    surveys = {label: load_survey(Path(table)) for label, table in tables.items()}
    catalogue = {name: Covariate.model_validate(entry) for name, entry in definitions.items()}
    build_sample(surveys, SampleRules.model_validate(rules), catalogue, when_absent).save(Path(output))
