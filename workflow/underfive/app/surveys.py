"""Taking a survey into the configuration, and finding the file from which its quick results come."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from underfive.app.choices import Choices
from underfive.app.document import Changes, Document
from underfive.app.folder import DATA
from underfive.app.variables import SurveyFile, variables
from underfive.dhs.appended import name_with_years
from underfive.dhs.identifiers import dhs_country
from underfive.dhs.read import Description, describe_surveys
from underfive.errors import InputError
from underfive.language import ENGLISH, say
from underfive.pipeline.config.schema import VERSION, Config
from underfive.pipeline.config.survey_files import locate
from underfive.pipeline.planning.layout import Layout
from underfive.settings.yaml_file import read_yaml
from underfive.simulate.write import write_survey
from underfive.studies.registry import OWN_STUDY, defaults_file

PRACTICE = DATA / "simulated_survey.zip"
_PRACTICE_PRESET, _PRACTICE_SCALE = "nigeria_2018", 0.25
_REGIONS, _STATES = {"source": "v024", "label": "Region"}, {"boundaries": "nigeria"}


@dataclass(frozen=True)
class About:
    file: SurveyFile
    simulated: bool
    has_histories: bool
    """Whether it has all the births of each mother, as rates need."""
    is_nigeria: bool
    parts: int


def about(file: SurveyFile) -> About:
    found = describe_surveys(file.path)
    is_nigeria = all(dhs_country(each.v000 or "") == "NG" for each in found)
    simulated = any(each.simulated for each in found)
    return About(file, simulated, found[0].recode != "KR", is_nigeria, len(found))


def file_of(config: Config, survey: str) -> SurveyFile | None:
    """None for a survey that the workflow has yet to simulate."""
    source = config.surveys[survey]
    if not source.file:
        simulated = Path(Layout.of(config.run).records, "simulated", f"{survey}.zip")
        return SurveyFile.of(simulated) if simulated.is_file() else None
    path = locate(source.file, source.year is not None)
    if path is None:
        raise InputError(
            say(
                "The survey file {file} is missing. Put it back, or choose another in step 1.",
                file=source.file,
            )
        )
    return SurveyFile.of(path)


def can_replace(choices: Choices) -> bool:
    """The app picks one file. It leaves alone the surveys of a configuration that has several."""
    return len({each.file or each.simulate for each in choices.setup.config.surveys.values()}) == 1


def practise(document: Document, language: str) -> None:
    if not PRACTICE.exists():
        with tempfile.TemporaryDirectory() as scratch:
            write_survey(_PRACTICE_PRESET, PRACTICE, Path(scratch, "truth.json"), _PRACTICE_SCALE)
    take(document, PRACTICE.as_posix(), language)


def take(document: Document, name: str, language: str) -> None:
    """Make this file the survey. Any choices that she has made stay."""
    found = describe_surveys(Path(name))
    entries = [{"file": name, **({"part": a.part} if a.part else {}), "label": _label(a)} for a in found]
    keys = ["survey"] if len(found) == 1 else [f"survey_{number + 1}" for number in range(len(found))]
    file = SurveyFile.of(Path(name))
    if values := document.values():
        changes = _replacing(Choices(values), keys, entries)
    else:
        first = _first_values(file, found[0], dict(zip(keys, entries, strict=True)))
        first |= {} if language == ENGLISH else {"language": language}
        changes = {(key,): value for key, value in first.items()}
    document.change({**changes, **(_areas(file, values) if changes else {})})


def _areas(file: SurveyFile, values: dict[str, Any]) -> Changes:
    """As `underfive init` has it: Nigeria's states with their map, and elsewhere the regions."""
    own = values.get("covariates") or {}
    has_states = "area" in variables(file, ["area"], {})
    changes: dict[tuple[str, ...], Any] = {}
    if own.get("area") in (None, _REGIONS):
        changes["covariates", "area"] = None if has_states else _REGIONS
    if values.get("map") in (None, _STATES):
        changes["map",] = _STATES if has_states and about(file).is_nigeria else None
    return changes


def _label(found: Description) -> str:
    code = found.v000 or "Survey"
    return found.part or name_with_years(dhs_country(code) or code, found.years)


def _replacing(choices: Choices, keys: list[str], entries: list[dict[str, str]]) -> Changes:
    config = choices.setup.config
    if len(config.surveys) == len(entries) == 1:
        ((key, source),) = config.surveys.items()
        return {} if source.file == entries[0]["file"] else {("surveys", key): entries[0]}
    changes: dict[tuple[str, ...], Any] = {("surveys",): dict(zip(keys, entries, strict=True))}
    for study in config.studies:
        changes |= choices.changing(study, {"surveys": keys})
    return changes


def _first_values(file: SurveyFile, found: Description, surveys: dict[str, Any]) -> dict[str, Any]:
    usual = read_yaml(defaults_file(OWN_STUDY))["covariates"]
    present = variables(file, usual, {})
    covariates = [name for name in usual if name in present] or usual[:1]
    studies: dict[str, dict[str, Any]] = {
        OWN_STUDY: {"outcome": "under_five", "covariates": covariates, "method": "likelihood"}
    }
    if found.recode != "KR":
        studies |= {"rates": {}, "data_quality": {}}
    if len(surveys) > 1:
        studies = {name: {"surveys": list(surveys), **own} for name, own in studies.items()}
    return {"version": VERSION, "surveys": surveys, "missing_covariates": "omit", "studies": studies}
