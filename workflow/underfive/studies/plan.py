"""How a study tells the workflow what to make.

Everything here is read while the Snakefile is parsed, so a recipe module imports nothing heavy.
A task's function sees only what the task declares, which is what keeps the cache exact.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.scope import Scope, Subpopulation
from underfive.dhs.survey import Unit
from underfive.models.sampler import Method
from underfive.settings import Settings
from underfive.studies.calls import Call

Kind = Literal["periods", "fit", "table", "figure", "document"]


@dataclass(frozen=True)
class SamplePlan:
    """An analysis table, pooled from one or more surveys."""

    surveys: tuple[str, ...]
    rules: SampleRules


@dataclass(frozen=True)
class SurveyNeed:
    """A whole survey table, with DHS variables beyond the core ones and catalogue covariates."""

    name: str
    unit: Unit = "births"
    variables: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    optional: bool = False
    """Whether a file that cannot give this unit gives a table without rows. The task must need its births
    too."""


@dataclass(frozen=True)
class Task:
    """One job. `function` is `module:name`; it takes a `Context` and returns what `kind` says.

    A `periods` task returns a `Sample` of child-periods, which other tasks may name among their `samples`.
    A `document` task returns a `Manuscript`.
    """

    kind: Kind
    function: str
    settings: dict[str, Any] = field(default_factory=dict)
    """Plain JSON values: the part of the recipe that the function uses."""
    samples: tuple[str, ...] = ()
    fits: tuple[str, ...] = ()
    surveys: tuple[SurveyNeed, ...] = ()
    program: str | None = None
    """The Stan program of a fit: one of ours without its ending, or a `.stan` file in a user's study."""
    uses_map: bool = False
    uses_truth: bool = False
    shows: tuple[str, ...] = ()
    """The tables and figures of a document."""
    files: tuple[str, ...] = ()
    """Other files that the function opens. The job runs again when one changes."""
    uses_clusters: bool = False
    """Whether it needs to know where its surveys' clusters are."""
    method: Method | None = None
    """Of a fit, in place of the run's."""

    @classmethod
    def of(
        cls,
        kind: Kind,
        call: Call,
        *,
        samples: Iterable[str] = (),
        fits: Iterable[str] = (),
        surveys: Iterable[SurveyNeed] = (),
        program: str | None = None,
        uses_map: bool = False,
        uses_truth: bool = False,
        shows: Iterable[str] = (),
        files: Iterable[object] = (),
        uses_clusters: bool = False,
        method: Method | None = None,
    ) -> Self:
        """A task whose function and settings mypy has checked: see `underfive.studies.calls`."""
        needs = tuple(samples), tuple(fits), tuple(surveys)
        others = tuple(shows), tuple(map(str, files)), uses_clusters
        return cls(kind, call.function, call.settings, *needs, program, uses_map, uses_truth, *others, method)


class Recipe(Settings):
    """The base of each study's settings, filled from `config/studies/<study>.yaml` and the user's changes."""

    title: str
    """The study's heading in the report."""
    about: str = ""
    """A paragraph under that heading."""
    surveys: list[str]
    """The surveys it reads, by their names under `surveys`."""

    def covariates_or_variables(self) -> list[str]:
        """The names that may be variables of the survey, where the catalogue has no such covariate."""
        return []

    def asked_scope(self) -> Scope:
        """A recipe that also inherits from `Subpopulation` or `Scope` has their settings."""
        return self.scope if isinstance(self, Subpopulation) else Scope()

    def samples(self) -> dict[str, SamplePlan]:
        return {}

    def tasks(self) -> dict[str, Task]:
        """Every job by name. Tables and figures appear in the report in this order."""
        raise NotImplementedError("a recipe needs a method `tasks`")
