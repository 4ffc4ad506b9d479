"""What a task's function is handed: exactly the inputs and settings that its task declares.

Each loader imports what it needs when it is called, so a job pays only for what it uses.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from underfive.dhs.scope import Scope
from underfive.language import listed, say
from underfive.models.sampler import Run

if TYPE_CHECKING:
    from underfive.dhs.catalogue import Covariate
    from underfive.dhs.records import Records
    from underfive.dhs.sample import Sample
    from underfive.dhs.survey import Survey, Unit
    from underfive.models.result import Fit
    from underfive.simulate.truth import Truth
    from underfive.spatial.geography import Geography
    from underfive.spatial.settings import MapSettings

_MOST_SURVEYS_NAMED = 3
Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Origin:
    """A survey behind a task, whether the task reads it directly or through a sample or a fit."""

    label: str
    v000: str = ""
    years: tuple[int, ...] = ()
    simulated: bool = False
    truth: Path | None = None


@dataclass(frozen=True)
class Context:
    """The workflow fills this in; a test or a notebook may build one from files of its own."""

    settings: dict[str, Any] = field(default_factory=dict)
    sample_files: Mapping[str, Path] = field(default_factory=dict)
    fit_files: Mapping[str, Path] = field(default_factory=dict)
    survey_files: Mapping[tuple[str, str], Path] = field(default_factory=dict)
    """By survey name and unit."""
    origins: Mapping[str, Origin] = field(default_factory=dict)
    catalogue: dict[str, Covariate] = field(default_factory=dict)
    """Definitions of the covariates of the task's surveys and samples."""
    when_absent: Literal["error", "omit"] = "error"
    uses_map: bool = False
    map: MapSettings | Mapping[str, Any] | None = None
    uses_truth: bool = False
    run: Run = field(default_factory=Run)
    """The run's sampler and engine in a fit. Any task may use its seed."""
    program: Path | None = None
    """The file of the Stan program that a fit's task declares."""
    cluster_files: Mapping[str, Path] = field(default_factory=dict)
    """By survey: its GPS file, or a table of its clusters. No position may reach an output."""
    scope: Scope = field(default_factory=Scope)
    """The study's subpopulation and weights. Its samples and its `records` follow them."""

    def sample(self, name: str) -> Sample:
        from underfive.dhs.sample import Sample

        return Sample.load(_declared(self.sample_files, name, "samples"))

    def fit(self, name: str) -> Fit:
        from underfive.models.result import Fit

        return Fit.load(_declared(self.fit_files, name, "fits"))

    def survey(self, name: str, unit: Unit = "births") -> Survey:
        from underfive.dhs.store import load_survey

        return load_survey(_declared(self.survey_files, (name, unit), "surveys"))

    def records(self, name: str, unit: Unit = "births") -> Records:
        """A survey's checked rows, with the study's condition and weight."""
        from underfive.dhs.catalogue import with_variables
        from underfive.dhs.covariates.in_file import as_in_files
        from underfive.dhs.subpopulation import records_of

        survey, names = self.survey(name, unit), self.scope.names
        return records_of(
            survey, self.scope, as_in_files(with_variables(self.catalogue, names), names, [survey])[0]
        )

    def geography(self, area_names: Sequence[str]) -> Geography:
        """The configured map. A run without one gets the areas alone, with no shapes and no borders."""
        from underfive.spatial.geography import Geography, load_geography
        from underfive.spatial.graph import Graph
        from underfive.spatial.settings import MapSettings

        if self.map is not None:
            return load_geography(MapSettings.model_validate(self.map), area_names)
        if not self.uses_map:
            raise LookupError("The task does not declare uses_map.")
        return Geography(Graph(tuple(area_names), ()), None, (say("No map was given for this run."),))

    def truth(self, survey: str) -> Truth | None:
        """What the simulator put into a survey, or None if that is not known of the study's children."""
        from underfive.simulate.truth import Truth

        if not self.uses_truth:
            raise LookupError("The task does not declare uses_truth.")
        path = _declared(self.origins, survey, "surveys").truth
        return None if path is None or self.scope.where else Truth.load(path)

    def identity(self, survey: str) -> tuple[str, tuple[int, ...]]:
        """A survey's `v000` and interview years, which together tell which survey it is."""
        origin = _declared(self.origins, survey, "surveys")
        return origin.v000, origin.years

    @property
    def survey_labels(self) -> dict[str, str]:
        """The label of every survey behind the task. A sample's `survey` column holds these."""
        return {name: origin.label for name, origin in self.origins.items()}

    @property
    def simulated(self) -> bool:
        return any(origin.simulated for origin in self.origins.values())

    @property
    def source(self) -> str:
        """The data's name for a caption, such as "Nigeria 2018 (simulated)", with any condition."""
        if not self.scope.where:
            return self.surveys_named
        return say(
            "{surveys}, births with “{condition}”", surveys=self.surveys_named, condition=self.scope.where
        )

    @property
    def surveys_named(self) -> str:
        labels = list(self.survey_labels.values())
        many = len(labels) > _MOST_SURVEYS_NAMED
        text = say("{count} surveys", count=len(labels)) if many else listed(labels)
        if not self.simulated:
            return text
        if all(origin.simulated for origin in self.origins.values()):
            return say("{surveys} (simulated)", surveys=text)
        return say("{surveys} (partly simulated)", surveys=text)


def _declared(declared: Mapping[Key, Value], key: Key, what: str) -> Value:
    if key not in declared:
        raise LookupError(f"{key!r} is not among the task's {what}: {list(declared)}.")
    return declared[key]
