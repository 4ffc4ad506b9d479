"""The schema of a run's configuration. A user's file holds only what differs from the defaults here."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from underfive.errors import did_you_mean
from underfive.language import ENGLISH, languages, marked_as
from underfive.models.sampler import EngineName, Method, Sampler
from underfive.settings import Settings
from underfive.simulate.presets import PRESETS
from underfive.spatial.settings import MapSettings
from underfive.studies.outside import study_in
from underfive.studies.registry import OWN_STUDIES, is_own_study, study_names

VERSION = 1


def _usable_in_paths(name: str) -> str:
    if not re.fullmatch(r"\w([\w.-]*\w)?", name):
        raise ValueError(f"{name!r} becomes part of file names, so use only letters, digits, _, - and .")
    return name


def _has_a_catalogue(language: str) -> str:
    if language not in languages():
        raise ValueError(f"there is no language {language!r}. Choose {' or '.join(languages())}")
    return language


Name = Annotated[str, AfterValidator(_usable_in_paths)]
Scale = Annotated[float, Field(gt=0, le=20)]


class SurveySource(Settings):
    """Where one survey comes from. A plain file name is short for `{file: name}`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    file: str | None = None
    """A DHS recode, a MICS zip, an IPUMS extract or a mapping, as a path from the folder in which the run
    starts. If a DHS file is not there, the same survey in another format, letter case or release is looked
    for in that folder and those inside it."""
    part: str | None = None
    """In a file of several surveys, the name of this one as `underfive rates` prints it, such as `NG7 2018`.
    It is not needed where `year` tells them apart."""
    clusters: str | None = None
    """Where the clusters are, for districts: DHS's GPS file, or a table of your own. See
    docs/studies/small_area.md."""
    pregnancies: str | None = None
    """The file that has the survey's stillbirths, if `file` lacks them: its women's recode (IR), or DHS-8's
    pregnancy file (GR)."""
    simulate: str | None = None
    """In place of a file, the simulator's preset to draw a survey from."""
    label: str | None = None
    """The survey's name in tables and captions. By default the preset's label, or the survey's key."""
    year: int | None = Field(None, ge=1980, le=2100)
    """A year in which the survey interviewed. A file without interviews in that year is refused."""
    scale: Scale | None = None
    """The size of this simulated survey, in place of `simulation.scale`."""
    layout: Literal["dhs", "mics", "ipums", "women", "pregnancies"] = "dhs"
    """The programme whose files this simulated survey imitates. `women` is DHS's women's recode with its
    calendar, and `pregnancies` adds DHS-8's pregnancy file to the usual one."""

    @model_validator(mode="before")
    @classmethod
    def _from_file_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.file) == bool(self.simulate):
            raise ValueError("give either `file` or `simulate`")
        if self.file and (self.scale or self.layout != "dhs"):
            raise ValueError(f"`{'scale' if self.scale else 'layout'}` applies only to a simulated survey")
        if self.simulate and (self.part or self.clusters or self.pregnancies):
            raise ValueError("`part`, `clusters` and `pregnancies` apply only to a `file`")
        if self.simulate and self.simulate not in PRESETS:
            hint = did_you_mean(self.simulate, PRESETS) or f" The presets are {', '.join(PRESETS)}."
            raise ValueError(f"there is no preset {self.simulate!r}.{hint}")
        return self


class SimulationSettings(Settings):
    """How simulated surveys are drawn."""

    scale: Scale = 1.0
    """Their size, as a multiple of that of the real survey that each imitates."""


class Config(Settings):
    """One run."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    version: int = VERSION
    """The version of this format."""
    run: Name = "main"
    """The run's name. Its results go to `results/<run>/`."""
    title: str = marked_as("label", "Child mortality")
    """The report's heading."""
    language: Annotated[str, AfterValidator(_has_a_catalogue)] = ENGLISH
    """`fr` gives the tables, figures, documents and report in French. CSV files and the papers' studies stay
    in English, and nothing is fitted again."""
    seed: int = Field(1, ge=0)
    """Every simulated survey and every fit derives a seed of its own from this."""
    method: Method = "sample"
    """`approximate` fits the regression models in seconds, for trying things out, and marks their outputs.
    `likelihood` fits `determinants` by maximum likelihood, and the other studies are then sampled.
    `small_area` is always sampled."""
    engine: EngineName = "auto"
    """What runs the Stan programs. `auto` takes CmdStan where it is installed, and otherwise stanli."""
    sampler: Sampler = Sampler()
    """How long each fit samples."""
    surveys: dict[Name, SurveySource] = Field(min_length=1)
    """The surveys, under names of your choice by which the studies refer to them."""
    simulation: SimulationSettings = SimulationSettings()
    """How simulated surveys are drawn."""
    covariates: dict[str, Any] = Field(default_factory=dict)
    """New covariates, and changes to those of `config/covariates.yaml`."""
    missing_covariates: Literal["error", "omit"] = "error"
    """Whether a covariate that a survey lacks stops the study, or is left out with a note."""
    map: MapSettings | None = None
    """The areas' boundaries or neighbours. Without it, maps are dot charts and no area has a neighbour."""
    study_folders: list[str] = Field(default_factory=list)
    """Folders that each hold a study of your own, which takes its folder's name. See docs/extending.md."""
    studies: dict[str, dict[str, Any]] = Field(
        default_factory=lambda given: {
            name: dict[str, Any]() for name in _known(given) if name not in OWN_STUDIES
        },
        min_length=1,
    )
    """The studies to run (by default all but `determinants` and `inequality`), each with its changes to
    `config/studies/<study>.yaml`. A list of names runs them unchanged. If there is only one survey, every
    study reads that one."""
    notebooks: bool = False
    """Whether to execute the example notebooks too. Each simulates a survey of its own."""
    custom: dict[str, Any] = Field(default_factory=dict)
    """Settings for Snakemake rules of your own, as `config["custom"]`. underfive does not read them."""

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Another version's keys would only give misleading errors. An empty section means its defaults."""
        if str(values.get("version", VERSION)) != str(VERSION):
            raise ValueError(f"it is in format version {values['version']}; this underfive reads {VERSION}")
        return {key: value for key, value in values.items() if value is not None or key not in _SECTIONS}

    @field_validator("study_folders", mode="before")
    @classmethod
    def _one_or_more_folders(cls, folders: Any) -> Any:
        return [folders] if isinstance(folders, str) else folders

    @field_validator("study_folders")
    @classmethod
    def _hold_studies(cls, folders: list[str]) -> list[str]:
        if len({study_in(folder).casefold() for folder in folders}) < len(folders):
            raise ValueError("two folders have the same name, which is their study's name")
        return folders

    @field_validator("studies", mode="before")
    @classmethod
    def _known_studies(cls, studies: Any, info: ValidationInfo) -> Any:
        if "study_folders" not in info.data:  # They were refused, and that is the message to read.
            return {"": {}}
        studies = as_mapping(studies)
        if not isinstance(studies, dict):
            return studies
        known = list(dict.fromkeys([*filter(is_own_study, map(str, studies)), *_known(info.data)]))
        for name in studies.keys() - set(known):
            hint = did_you_mean(str(name), known) or f" The studies are {', '.join(known)}."
            raise ValueError(f"there is no study {name!r}.{hint}")
        return {name: {} if studies[name] is None else studies[name] for name in known if name in studies}

    @field_validator("surveys")
    @classmethod
    def _distinct_on_any_disk(cls, surveys: dict[str, SurveySource]) -> dict[str, SurveySource]:
        if len({name.casefold() for name in surveys}) < len(surveys):
            raise ValueError("two names differ only in letter case")
        return surveys

    def label(self, survey: str) -> str:
        source = self.surveys[survey]
        return source.label or (PRESETS[source.simulate].label if source.simulate else survey)


_SECTIONS = ("sampler", "simulation", "covariates", "study_folders", "custom")


def _known(values: dict[str, Any]) -> list[str]:
    return [*study_names(), *map(study_in, values.get("study_folders", ()))]


def as_mapping(studies: Any) -> Any:
    """One name or a list of names, as a mapping without changes. Anything else is returned as it is."""
    names = [name.strip() for name in studies.split(",")] if isinstance(studies, str) else studies
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    return studies
