"""Neonatal, infant and under-five rates by area and period, smoothed by `stan/small_area.stan`."""

import logging
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from underfive.demography.rates.areas import BANDS, AreaEstimates
from underfive.errors import InputError, did_you_mean
from underfive.models.health import sample_until_healthy
from underfive.models.mcmc.engines.interface import Chains
from underfive.models.result import Fit
from underfive.models.sampler import Run
from underfive.models.small_area import structure
from underfive.models.small_area_priors import SmallAreaPriors
from underfive.notes import Note, as_note, for_audience, log_notes
from underfive.spatial.graph import Graph

log = logging.getLogger(__name__)

PROGRAM = "small_area"
TERMS = ("time", "age_time", "area", "area_age", "area_time")
"""The terms that have a standard deviation, in the program's order."""

_LEAST_ADAPT_DELTA = 0.9


def fit_small_area(
    direct: AreaEstimates,
    graph: Graph | None = None,
    priors: SmallAreaPriors | None = None,
    run: Run | None = None,
    *,
    benchmark: bool = False,
) -> Fit:
    """Smooth the direct estimates over every area of `graph`. Without a graph, areas are exchangeable.

    With `benchmark`, the areas' posterior means, weighted by births, add up to the national direct rates.
    `underfive.models.small_area.rates` turns the fit into tables.
    """
    graph, priors, run = graph or Graph(tuple(direct.areas), ()), priors or SmallAreaPriors(), run or Run()
    data = stan_data(direct, graph, priors)
    births = _on_map(direct.births, direct, graph)
    shares = births / np.maximum(births.sum(axis=1, keepdims=True), 1e-300)
    targets = _national_rates(direct) if benchmark else None
    cells = [f"{area}, {period}" for period in direct.periods for area in graph.areas]

    def rates(chains: Chains) -> dict[str, np.ndarray]:
        drawn = np.moveaxis(chains.variables["logit_q"], -1, 0)
        logits = drawn.reshape(len(BANDS), -1, *shares.shape)
        if targets is not None:
            logits = benchmarked(logits, shares, targets)
        dead = 1 - np.cumprod(expit(-logits), axis=0)
        return dict(zip(BANDS, 1000 * dead.reshape(drawn.shape), strict=True))

    def monitor(chains: Chains) -> dict[str, np.ndarray]:
        return _parameters(chains, data) | {
            f"{rate}[{cell}]": draws[:, :, position]
            for rate, draws in rates(chains).items()
            for position, cell in enumerate(cells)
        }

    careful = run.sampler.model_copy(update={"adapt_delta": max(run.sampler.adapt_delta, _LEAST_ADAPT_DELTA)})
    sampled = sample_until_healthy(
        PROGRAM, data, lambda rng: _inits(data, rng), Run(**vars(run) | {"sampler": careful}), monitor
    )
    notes, warnings = _cautions(direct, graph)
    warnings += sampled.health.warnings
    log_notes(log, warnings)
    info = {
        "program": PROGRAM,
        "engine": sampled.engine,
        "seed": run.seed,
        "rows": int(np.isfinite(direct.probability).sum()),
        "excluded": {"ages without exposure": int(np.isnan(direct.probability).sum())},
        "areas": list(graph.areas),
        "periods": direct.periods,
        "birth_shares": shares.tolist(),
        "benchmark": benchmark,
        "priors": priors.model_dump(mode="json"),
        "design_effects": direct.design_effects.tolist(),
        "cluster_variance": direct.cluster_variance,
        "direct": direct.rates.to_dict("list"),
        "national": direct.national.to_dict("list"),
    }
    return Fit(
        sampled.summary,
        _parameters(sampled.chains, data) | rates(sampled.chains),
        dict.fromkeys(BANDS, cells),
        sampled.chains.statistics,
        sampled.health,
        info,
        tuple(notes),
        tuple(warnings),
    )


def stan_data(direct: AreaEstimates, graph: Graph, priors: SmallAreaPriors) -> dict[str, Any]:
    """The program's data block."""
    if len(graph.areas) < 2:
        raise InputError(
            f"Smoothing needs at least two areas, and there is only {graph.areas[0]!r}. Choose a covariate "
            "that divides the survey, such as `region`."
        )
    children = _on_map(direct.children, direct, graph)
    deaths = children * _on_map(np.nan_to_num(direct.probability), direct, graph)
    cluster_sd = _on_map(direct.cluster_sd, direct, graph)
    bands, periods, areas = children.shape
    vectors, eigenvalues = structure.area_basis(graph)
    time, age = structure.time_basis(periods), structure.age_basis(bands)
    steps, excess = time.shape[1], structure.spatial_excess(eigenvalues)

    # Roughly what the data say of each weight: a cell's information on the logit scale is its deaths.
    walk = (time**2).mean(axis=0)
    by_area = deaths.sum(axis=(0, 1))
    of_level, of_contrast = by_area / (1 + by_area * cluster_sd**2) @ vectors**2, by_area @ vectors**2
    information = [
        by_area.sum() * walk,
        np.tile(by_area.sum() * walk / (bands - 1), bands - 1),
        of_level,
        np.tile(of_contrast / (bands - 1), bands - 1),
        np.outer(walk, of_contrast).ravel(),
    ]
    term = np.repeat(np.arange(1, len(TERMS) + 1), [len(part) for part in information])
    return {
        "n_areas": areas,
        "n_periods": periods,
        "n_bands": bands,
        "n_steps": steps,
        "children": children.reshape(bands, -1),
        "deaths": deaths.reshape(bands, -1),
        "cluster_sd": cluster_sd,
        "area_basis": vectors,
        "eigenvalue": eigenvalues,
        "time_basis": time,
        "age_basis": age,
        "n_weights": len(term),
        "term": term,
        "direction": np.append(np.full(steps * bands, areas), np.tile(np.arange(1, areas), bands + steps)),
        "information": np.concatenate(information),
        "intercept_mean": priors.intercept_mean,
        "intercept_sd": priors.intercept_sd,
        "sd_rate": np.array([getattr(priors, name).rate for name in TERMS]),
        "log_loading_sd": priors.log_loading_sd,
        "n_spatial": len(excess),
        "excess": excess,
        "share_rate": structure.share_rate(priors.spatial_share, excess),
    }


def benchmarked(logits: np.ndarray, shares: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Shift logits (band, draw, period, area) until the national means are `targets` (band, period).

    Every draw gets the same shift. Moving each draw onto the target would treat the national rate as
    known, and narrow the intervals.
    """

    def miss(shift: float, values: np.ndarray, reaching: np.ndarray, target: float) -> float:
        return float(1 - (reaching * expit(-values - shift)).sum(axis=1).mean() - target)

    shifted = logits.copy()
    for period, reaching in enumerate(shares):
        for values, target in zip(shifted[:, :, period], targets[:, period], strict=True):
            values += brentq(miss, -30, 30, (values, reaching, target))
            reaching = reaching * expit(-values)
    return shifted


def _national_rates(direct: AreaEstimates) -> np.ndarray:
    table: pd.DataFrame = direct.national.pivot(index="rate", columns="period", values="estimate")
    targets = table.loc[list(BANDS), direct.periods].to_numpy() / 1000
    usable = ((np.diff(targets, axis=0, prepend=0) > 0) & (targets < 1)).all(axis=0)
    if not usable.all():
        raise InputError(
            f"{direct.periods[usable.argmin()]} years before the survey, some age band has no death or no "
            "survivor in any area, so there is no national rate to benchmark to. Use longer or fewer "
            "periods, or `benchmark: false`."
        )
    return targets


def _on_map(values: np.ndarray, direct: AreaEstimates, graph: Graph) -> np.ndarray:
    """Move the last axis from the survey's areas to the map's, with zero where there is no sample."""
    for area in direct.areas:
        if area not in graph.areas:
            raise InputError(f"Area {area!r} is not on the map.{did_you_mean(area, graph.areas)}")
    placed = np.zeros((*values.shape[:-1], len(graph.areas)))
    placed[..., [graph.areas.index(area) for area in direct.areas]] = values
    return placed


def _inits(data: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    crude = logit((data["deaths"].sum(axis=1) + 0.5) / (data["children"].sum(axis=1) + 1))
    return {
        "intercept": rng.normal(crude, 0.2),
        "term_sd": rng.uniform(0.3, 2, len(TERMS)) / data["sd_rate"],
        "spatial_share": rng.uniform(0.1, 0.9),
        "z_loading": rng.normal(0, 0.5, data["n_bands"] - 1),
        "z": rng.normal(size=data["n_weights"]),
        "z_cluster": rng.normal(size=data["n_areas"]),
    }


def _parameters(chains: Chains, data: dict[str, Any]) -> dict[str, np.ndarray]:
    """Those that the model has: one period leaves no walk, and a map without borders no spatial share."""
    drawn = chains.variables
    found = {
        f"sd_{name}": drawn["term_sd"][:, :, position]
        for position, name in enumerate(TERMS)
        if data["n_periods"] > 1 or "time" not in name
    }
    if data["n_spatial"]:
        found["spatial_share"] = drawn["spatial_share"]
    for name in ("intercept", "loading"):
        found |= {f"{name}_{band}": drawn[name][:, :, position] for position, band in enumerate(BANDS)}
    return found


def _cautions(direct: AreaEstimates, graph: Graph) -> tuple[list[Note], list[Note]]:
    """The notes for the log and for tables, and the warnings."""
    found = [as_note(note, "run") for note in direct.notes]
    if unsampled := [area for area in graph.areas if area not in direct.areas]:
        text = f"Without a sample, and so predicted from the other areas: {', '.join(unsampled)}."
        found.append(Note(text, "unsampled_areas", audience="table"))
    if missing := int(np.isnan(direct.probability).sum()):
        text = (
            f"Of the {direct.probability.size:,} combinations of area, period and age band, {missing:,} have "
            "ages at which no child was observed, and are predicted from the rest."
        )
        found.append(Note(text, "no_exposure", audience="table"))
    for (low, high), values in zip(BANDS.values(), direct.probability, strict=True):
        if not np.nansum(values):
            text = (
                f"No death was recorded from {low} to {high} months of age, so that part of the rates "
                "depends on the prior."
            )
            found.append(Note(text, "empty_piece", audience="run"))
    return [note for note in found if note.audience != "run"], for_audience(found, "run")
