"""`underfive.fit`: any of the models, on any table."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from underfive.errors import InputError, did_you_mean
from underfive.models.data.columns import groups
from underfive.models.fitting import fit_model
from underfive.models.result import Fit
from underfive.models.sampler import EngineName, Run, Sampler
from underfive.models.spec import CRITERIA, BaselineName, Criterion, ModelSpec, Priors
from underfive.spatial.geography import load_geography
from underfive.spatial.settings import MapSettings
from underfive.tabular.read import read_table, with_columns

log = logging.getLogger(__name__)

COLUMNS = ["term", "mean", "sd", "lower", "upper", "rhat", "ess_bulk"]
Names = str | Sequence[str]


def _listed(names: Names) -> tuple[str, ...]:
    return (
        tuple(name.strip() for name in names.split(",") if name.strip())
        if isinstance(names, str)
        else tuple(names)
    )


def _plainly(error: ValidationError) -> InputError:
    def sentence(detail: Any) -> str:
        key, message = ".".join(map(str, detail["loc"])), detail["msg"].removeprefix("Value error, ")
        return f"{key} cannot be {detail['input']!r}. {message}." if key else message

    return InputError(" ".join(map(sentence, error.errors())))


def _report_criteria(result: Fit) -> None:
    for name, found in result.info["criteria"].items():
        details = [f"standard error {found['se']:.3g}"] if "se" in found else []
        details += [f"{found['parameters']:.1f} effective parameters"] if "parameters" in found else []
        details += [f"leaving out one {found['unit']} at a time"] if "unit" in found else []
        log.info("%s: %.2f (%s)", CRITERIA[name], found["value"], "; ".join(details))


def fit(
    table: pd.DataFrame | Path | str,
    time: str = "time",
    event: str = "event",
    covariates: Names = (),
    baseline: BaselineName = "piecewise",
    cuts: Sequence[float] = (),
    frailty: str | None = None,
    *,
    entry: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    subject: str | None = None,
    references: Mapping[str, str] | None = None,
    degree: int = 4,
    levels: Names = (),
    area: str | None = None,
    boundaries: Path | str | None = None,
    neighbours: Mapping[str, Sequence[str]] | Path | str | None = None,
    smooths: Names | Mapping[str, float | None] = (),
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    priors: Priors | Mapping[str, Any] | None = None,
    compare: str | Sequence[Criterion] = (),
    save: Path | str | None = None,
    sampler: Sampler | Mapping[str, Any] | None = None,
    engine: EngineName = "auto",
    seed: int = 1,
    threads: int = 1,
    progress: bool = False,
) -> pd.DataFrame:
    """Fit a survival model, and return a row per term: mean, sd, 95 % interval, R-hat and effective draws.

    The options that describe the model are those of `ModelSpec`. An `area` needs `boundaries` or
    `neighbours`. `compare` names criteria, and `save` a NetCDF file for the draws, frailties included.
    The frame's `attrs` hold `criteria`, `notes`, `warnings` and `healthy`.
    """
    steps = dict(smooths) if isinstance(smooths, Mapping) else dict.fromkeys(_listed(smooths))
    columns = {
        "time": time,
        "event": event,
        "entry": entry,
        "lower": lower,
        "upper": upper,
        "subject": subject,
    }
    terms = {"covariates": _listed(covariates), "references": references or {}, "smooths": steps}
    shape = {"baseline": baseline, "cuts": tuple(cuts), "degree": degree, "priors": priors or {}}
    effects = {"frailty": frailty, "levels": _listed(levels), "area": area}
    design = {"weight": weight, "cluster": cluster, "stratum": stratum}
    places = {"boundaries": boundaries, "neighbours": neighbours}
    places = {key: str(value) if isinstance(value, Path) else value for key, value in places.items() if value}
    criteria: Any = _listed(compare)
    for name in criteria:
        if name not in CRITERIA:
            raise InputError(
                f"There is no criterion {name!r}.{did_you_mean(name, CRITERIA)} Choose from "
                f"{', '.join(CRITERIA)}."
            )
    if bool(places) != bool(area):
        raise InputError("An `area` column and a map (`boundaries` or `neighbours`) must be given together.")
    if seed < 0 or threads < 1:
        raise InputError("The seed must be zero or more, and the threads one or more.")
    try:
        spec = ModelSpec.model_validate({**columns, **terms, **shape, **effects, **design})
        run = Run(Sampler.model_validate(sampler or {}), engine, seed, threads, progress)
        map_settings = MapSettings.model_validate(places) if places else None
    except ValidationError as error:
        raise _plainly(error) from None

    if isinstance(table, pd.DataFrame):
        source, frame = "The data frame", with_columns(table, spec.columns(), "The data frame")
    else:
        source, frame = Path(table).name, read_table(table, spec.columns())
    if save and not isinstance(table, pd.DataFrame) and Path(save).resolve() == Path(table).resolve():
        raise InputError(f"Saving the fit as {save} would overwrite the table. Choose another name.")
    graph = load_geography(map_settings, groups(frame[area])[1]).graph if map_settings else None
    try:
        result = fit_model(frame, spec, run, graph=graph, criteria=criteria, frailty_draws=save is not None)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    _report_criteria(result)
    if save:
        result.save(save)
    summary = result.summary[COLUMNS].copy()
    summary.attrs = {
        "criteria": result.info["criteria"],
        "notes": result.notes,
        "warnings": result.warnings,
        "healthy": result.health.healthy,
    }
    return summary
