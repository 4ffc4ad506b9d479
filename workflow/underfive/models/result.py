"""A finished fit, and its NetCDF file, which `arviz.from_netcdf` opens."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.files import atomic
from underfive.language import joined, say, say_count
from underfive.models.fit_info import FitInfo, references_in
from underfive.notes import Note, as_note
from underfive.stamps import Content, Format


def _notes_with_kinds(record: Content) -> Content:
    """Version 1 held notes and warnings as plain text."""
    return record | {
        "notes": [as_note(text, "table").to_json() for text in record["notes"]],
        "warnings": [as_note(text, "run").to_json() for text in record["warnings"]],
    }


def _sampled(record: Content) -> Content:
    """Up to version 2, no fit was approximate."""
    return record | {"health": record["health"] | {"approximation": None}}


def _bayesian(record: Content) -> Content:
    """Up to version 3, no fit was by maximum likelihood."""
    return record | {"health": record["health"] | {"last_step": None}}


def _in_english(record: Content) -> Content:
    """Up to version 4, a note had no `message`. Such a note is shown as it was written."""
    return record


FORMAT = Format("fit", (_notes_with_kinds, _sampled, _bayesian, _in_english))
FORMAT_VERSION = FORMAT.version
MAX_RHAT = 1.01
MIN_ESS = 400
MAX_PARETO_K, MAX_MEAN_ERROR, MAX_SD_ERROR = 0.7, 0.03, 0.015
"""For an approximate fit. The errors are standard errors, as shares of the posterior standard deviation."""
MAX_LAST_STEP = 0.01
"""For a fit by maximum likelihood, in standard errors."""


@dataclass(frozen=True)
class Health:
    """The worst value of each diagnostic over the reported quantities and the chains."""

    rhat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    bfmi: float
    attempts: int
    ess_mean: float | None = None
    """Effective draws for the posterior mean, which set its Monte Carlo error. None in fits of format 1."""
    approximation: dict[str, float] | None = None
    """For an approximate fit, which has no chains: its `pareto_k`, `mean_error` and `sd_error`."""
    last_step: float | None = None
    """For a fit by maximum likelihood: how far it may be from the maximum, in standard errors."""

    @property
    def problems(self) -> str:
        if self.last_step is not None:
            return "" if self.last_step <= MAX_LAST_STEP else say("no clear maximum")
        if check := self.approximation:
            k, mean, sd = check["pareto_k"], check["mean_error"], check["sd_error"]
            passed = {
                say("Pareto k {k:.2f}", k=k): k <= MAX_PARETO_K,
                say("means uncertain by {error:.2f} sd", error=mean): mean <= MAX_MEAN_ERROR,
                say("sds uncertain by {error:.1f}%", error=100 * sd): sd <= MAX_SD_ERROR,
            }
        else:
            ess = np.min([size for size in (self.ess_bulk, self.ess_tail, self.ess_mean) if size is not None])
            divergent = say_count(
                "{count} divergent transition", "{count} divergent transitions", self.divergences
            )
            passed = {
                say("R-hat {rhat:.3f}", rhat=self.rhat): self.rhat <= MAX_RHAT,
                say("{draws:.0f} effective draws", draws=ess): ess >= MIN_ESS,
                divergent: not self.divergences,
            }
        return joined((problem for problem, passes in passed.items() if not passes), ", ")

    @property
    def healthy(self) -> bool:
        return not self.problems

    @property
    def warnings(self) -> tuple[Note, ...]:
        """What must be said wherever the fit is used."""
        if self.healthy:
            return ()
        if self.last_step is not None:
            text = say(
                "The search found no clear maximum of the likelihood. Do not rely on its "
                "estimates. Use fewer terms or levels, or sample with `--method sample` or "
                "`method: sample`."
            )
            return (Note(text, "unhealthy", audience="run"),)
        if self.approximation:
            text = say(
                "The approximation failed its check ({problems}). Do not rely on its estimates. "
                "Sample instead, with `--method sample` or `method: sample`.",
                problems=self.problems,
            )
            return (Note(text, "unhealthy", audience="run"),)
        text = say_count(
            "The fit is not healthy after {count} attempt ({problems}). Do not rely on its estimates.",
            "The fit is not healthy after {count} attempts ({problems}). Do not rely on its estimates.",
            self.attempts,
            problems=self.problems,
        )
        return (Note(text, "unhealthy", audience="run"),)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    """Through a handle of our own: HDF5 refuses a path that ArviZ holds open with other locking flags."""
    with path.open("rb") as handle, h5py.File(handle, "r") as file:
        yield file


class _StoredGroup(Mapping[str, np.ndarray]):
    """The variables of one group of a file, read when they are asked for."""

    def __init__(self, path: Path, group: str, names: list[str]) -> None:
        self.path, self.group, self.names = path, group, names

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.names:
            raise KeyError(name)
        with _opened(self.path) as file:
            return np.asarray(file[self.group][name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Fit:
    """Draws, their summary, and all that a reader should be told about them."""

    summary: pd.DataFrame
    """One row per reported term: mean, sd, lower, upper, rhat, ess_bulk, ess_tail, median."""
    posterior: Mapping[str, np.ndarray]
    """Arrays of shape (chain, draw) or (chain, draw, element)."""
    labels: dict[str, list[str]]
    """The names of the elements of each variable that has them."""
    statistics: Mapping[str, np.ndarray]
    health: Health
    info: FitInfo = field(default_factory=FitInfo)
    """Plain values: the program, engine, seed, counts, model and comparison criteria."""
    notes: tuple[Note, ...] = ()
    """Those for the log and for tables."""
    warnings: tuple[Note, ...] = ()
    """Those for the run."""
    log_likelihood: Mapping[str, np.ndarray] = field(default_factory=dict)
    """On request, one array of shape (chain, draw, unit)."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(as_note(note, "table") for note in self.notes))
        object.__setattr__(self, "warnings", tuple(as_note(note, "run") for note in self.warnings))

    @property
    def by_likelihood(self) -> bool:
        """Then `mean` and `sd` are estimates and standard errors, and the draws only mirror their
        intervals."""
        return self.health.last_step is not None

    def draws(self, name: str) -> np.ndarray:
        """The draws of a variable, or of one term of the summary, by chain and draw."""
        if name in list(self.posterior):
            return self.posterior[name]
        for variable, labels in self.labels.items():
            for position, label in enumerate(labels if variable in list(self.posterior) else ()):
                if name == f"{variable}[{label}]" or (variable == "estimate" and name == label):
                    return self.posterior[variable][:, :, position]
        known = [*self.posterior, *self.summary["term"]]
        raise InputError(f"The fit has no variable or term {name!r}.{did_you_mean(name, known)}")

    def references(self, covariate: str) -> list[str]:
        return references_in(self.info, covariate)

    def term(self, name: str) -> pd.Series | None:
        """The summary's row for a term, if the fit has it."""
        rows = self.summary[self.summary["term"] == name]
        return rows.iloc[0] if len(rows) else None

    def save(self, path: Path | str) -> None:
        groups = {"posterior": self.posterior, "sample_stats": self.statistics}
        if self.log_likelihood:
            groups["log_likelihood"] = self.log_likelihood
        record = {
            "summary": self.summary.to_dict("list"),
            "variables": {name: list(variables) for name, variables in groups.items()},
            "health": asdict(self.health),
            **{name: getattr(self, name) for name in ("labels", "info")},
            **{name: [note.to_json() for note in getattr(self, name)] for name in ("notes", "warnings")},
        }
        with atomic(Path(path)) as partial, h5netcdf.File(partial, "w") as file:
            file.attrs["underfive_format"] = FORMAT_VERSION
            file.attrs["underfive"] = json.dumps(record)
            for name, variables in groups.items():
                self._write_group(file.create_group(name), variables)

    def _write_group(self, group: h5netcdf.Group, variables: Mapping[str, np.ndarray]) -> None:
        def coordinate(name: str, values: np.ndarray, dtype: Any = None) -> None:
            if name not in group.dimensions:
                group.dimensions[name] = len(values)
                group.create_variable(name, (name,), dtype=dtype, data=values)

        for name, draws in variables.items():
            dimensions = ["chain", "draw"]
            coordinate("chain", np.arange(draws.shape[0]))
            coordinate("draw", np.arange(draws.shape[1]))
            if draws.ndim == 3:
                dimensions.append("term" if name == "estimate" else f"{name}_level")
                coordinate(dimensions[-1], np.array(self.labels[name], dtype=object), h5py.string_dtype())
            if name == "diverging":  # NetCDF has no booleans; xarray restores them from this mark
                group.create_variable(name, dimensions, data=draws.astype("i1")).attrs["dtype"] = "bool"
            else:
                group.create_variable(name, dimensions, data=draws)

    @classmethod
    def load(cls, path: Path | str) -> "Fit":
        """Open a saved fit. Draws stay on disk until they are used."""
        path = Path(path).resolve()
        try:
            with _opened(path) as file:
                version = int(np.ravel(file.attrs["underfive_format"])[0])
                text = np.ravel(file.attrs["underfive"])[0]
        except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
            raise InputError(f"{path} cannot be opened ({error.strerror}). Check its name.") from error
        except (OSError, KeyError) as error:
            raise InputError(f"{path} is not a whole fit saved by underfive. Fit the model again.") from error
        record = FORMAT.opened({**json.loads(text), "format": version}, path)
        groups = {name: _StoredGroup(path, name, names) for name, names in record["variables"].items()}
        return cls(
            pd.DataFrame(record["summary"]),
            groups["posterior"],
            record["labels"],
            groups["sample_stats"],
            Health(**record["health"]),
            record["info"],
            tuple(map(as_note, record["notes"])),
            tuple(map(as_note, record["warnings"])),
            groups.get("log_likelihood", {}),
        )
