"""Neonatal, infant and under-five rates by area and period, smoothed by `stan/small_area.stan`."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from underfive.demography.rates.areas import BANDS, AreaEstimates
from underfive.language import say
from underfive.models.fit_info import FitInfo
from underfive.models.mcmc.engines.interface import FULL_DEPTH, Chains
from underfive.models.mcmc.sampling import sample_until_healthy
from underfive.models.result import Fit
from underfive.models.sampler import Run
from underfive.models.small_area import program
from underfive.models.small_area.benchmarking import benchmarked, national_targets, observed_offsets
from underfive.models.small_area.layout import Layout, pooled_rates
from underfive.models.small_area.projection import projected, steps_to
from underfive.models.small_area.rates import declined_notes, marked, smoothed_table
from underfive.models.small_area.towns import Towns, towns_notes
from underfive.models.small_area_priors import SmallAreaPriors
from underfive.notes import Note, abridged, as_note, for_audience, log_notes
from underfive.spatial.graph import Graph

log = logging.getLogger(__name__)

_LEAST_ADAPT_DELTA = 0.9
_DEPTH_OF_A_LARGE_MAP = 5
_MOST_MONITORED = 1_000
"""With more rates than this, the diagnostics cover each area's under-five rate in the latest period."""


def fit_small_area(
    direct: AreaEstimates | Sequence[AreaEstimates],
    graph: Graph | None = None,
    priors: SmallAreaPriors | None = None,
    run: Run | None = None,
    *,
    benchmark: bool = False,
    project_to: int | None = None,
    shares: np.ndarray | None = None,
    regions: Sequence[str] | None = None,
    urban_shares: np.ndarray | None = None,
) -> Fit:
    """Smooth the direct estimates over every area of `graph`. Without a graph, areas are exchangeable.

    `regions` names the state of each area of `graph`, and gives the states effects of their own. Where
    the areas are not the survey's strata, the rates allow for the oversampling of towns. `urban_shares` may
    give each area's urban share of births, which is otherwise estimated from the sample.

    Several surveys must be on calendar periods, and so must one whose rates are projected to the year
    `project_to`. With `benchmark`, the areas' posterior means add up to the national direct rates. They are
    weighted by the surveys' births, or by `shares` (period, area). `underfive.models.small_area.rates` turns
    the fit into tables.
    """
    surveys = [direct] if isinstance(direct, AreaEstimates) else list(direct)
    graph = graph or Graph(tuple(dict.fromkeys(area for survey in surveys for area in survey.areas)), ())
    layout, priors, run = Layout(surveys, graph, regions), priors or SmallAreaPriors(), run or Run()
    towns = Towns.of(layout)
    layout = replace(layout, surveys=towns.standardised()) if towns else layout
    data = program.stan_data(layout, graph, priors)
    weights = layout.birth_shares() if shares is None else shares
    national = pooled_rates([survey.national for survey in surveys])
    targets = national_targets(national, layout.periods) if benchmark else None
    if project_to:
        steps_to(project_to, layout)

    def unshifted(chains: Chains) -> np.ndarray:
        logits, rng = program.logits(chains, data), np.random.default_rng([run.seed, 2])
        return towns.at_own_shares(logits, weights.mean(axis=0), urban_shares, rng) if towns else logits

    def shifted(logits: np.ndarray, chains: Chains) -> np.ndarray:
        if targets is None:
            return logits
        observed = np.outer(chains.variables["slope"], observed_offsets(layout))
        return benchmarked(logits, weights, targets, observed)

    def monitor(chains: Chains) -> dict[str, np.ndarray]:
        logits, periods, kept = shifted(unshifted(chains), chains), layout.periods, list(BANDS)
        if logits[:, 0].size > _MOST_MONITORED:
            logits, periods, kept = logits[:, :, :1], periods[:1], kept[-1:]
        rates = _rates(logits, chains)
        return program.parameters(chains, layout, data) | {
            f"{rate}[{cell}]": rates[rate][:, :, position]
            for rate in kept
            for position, cell in enumerate(_cells(graph, periods))
        }

    # A few areas leave the standard deviations uncertain, and their funnel needs short steps.
    is_large = bool(data["n_noisy"])
    adapt_delta = max(run.sampler.adapt_delta, 0 if is_large else _LEAST_ADAPT_DELTA)
    sampled = sample_until_healthy(
        program.PROGRAM,
        data,
        lambda rng: program.inits(data, rng),
        replace(run, sampler=run.sampler.model_copy(update={"adapt_delta": adapt_delta})),
        monitor,
        max_depth=_DEPTH_OF_A_LARGE_MAP if is_large else FULL_DEPTH,
        unused=("z", "z_level", "z_noise", "z_cluster"),
    )
    parameters, modelled = program.parameters(sampled.chains, layout, data), unshifted(sampled.chains)
    logits = shifted(modelled, sampled.chains)
    posterior = parameters | _rates(logits, sampled.chains)
    labels = dict.fromkeys(BANDS, _cells(graph, layout.periods))
    if project_to:
        later = projected(modelled, parameters, layout, project_to, np.random.default_rng([run.seed, 1]))
        # The benchmark moves the level only. Its shifts have the direct rates' noise, which is no trend.
        later += logits[:, :, 0] - modelled[:, :, 0]
        for rate, draws in _rates(later, sampled.chains).items():
            posterior[f"projected_{rate}"], labels[f"projected_{rate}"] = draws, list(graph.areas)
    found = [*_cautions(layout), *towns_notes(layout, towns, has_shares=urban_shares is not None)]
    notes = [note for note in found if note.audience != "run"]
    warnings = [*for_audience(found, "run"), *sampled.health.warnings]
    log_notes(log, warnings)
    known = np.concatenate([np.isfinite(survey.probability).ravel() for survey in surveys])
    info: FitInfo = {
        "program": program.PROGRAM,
        "engine": sampled.engine,
        "seed": run.seed,
        "rows": int(known.sum()),
        "excluded": {"ages without exposure": int((~known).sum())},
        "areas": list(graph.areas),
        "unsampled": layout.unsampled,
        "periods": layout.periods,
        "projected_to": project_to,
        "birth_shares": weights.tolist(),
        "benchmark": benchmark,
        "priors": priors.model_dump(mode="json"),
        "design_effects": np.mean([survey.design_effects for survey in surveys], axis=0).tolist(),
        "cluster_variance": float(np.mean([survey.cluster_variance for survey in surveys])),
        "urban_ratios": towns.ratio.tolist() if towns else None,
        "direct": pooled_rates([survey.rates for survey in surveys]).to_dict("list"),
        "national": national.to_dict("list"),
    }
    fit = Fit(
        sampled.summary,
        posterior,
        labels,
        sampled.chains.statistics,
        sampled.health,
        info,
        (*notes,),
        (*warnings,),
    )
    table = smoothed_table(fit)
    log_notes(log, declined_notes(marked(table, fit)))
    return replace(fit, info=info | {"smoothed": table.to_dict("list")})


def _cells(graph: Graph, periods: Sequence[str]) -> list[str]:
    return [f"{area}, {period}" for period in periods for area in graph.areas]


def _rates(logits: np.ndarray, chains: Chains) -> dict[str, np.ndarray]:
    """Per 1,000, by chain, draw and cell."""
    rates, dead = {}, np.zeros_like(logits[0])
    for rate, values in zip(BANDS, logits, strict=True):
        dead += (1 - dead) * expit(values)
        rates[rate] = 1000 * dead.reshape(*chains.statistics["lp"].shape, -1)
    return rates


def _cautions(layout: Layout) -> list[Note]:
    found = [as_note(note, "run") for survey in layout.surveys for note in survey.notes]
    if layout.unsampled:
        text = say(
            "Without a sample, and so predicted from the other areas: {areas}.",
            areas=abridged(layout.unsampled),
        )
        found.append(Note(text, "unsampled_areas", audience="table"))
    bands = np.hstack([survey.probability.reshape(len(BANDS), -1) for survey in layout.surveys])
    if missing := int(np.isnan(bands).sum()):
        kinds = (
            say("survey, area, period and age band")
            if len(layout.surveys) > 1
            else say("area, period and age band")
        )
        text = say(
            "Of the {total:,} combinations of {kinds}, {count:,} have ages at which no child was "
            "observed, and are predicted from the rest.",
            total=bands.size,
            kinds=kinds,
            count=missing,
        )
        found.append(Note(text, "no_exposure", audience="table"))
    for (low, high), values in zip(BANDS.values(), bands, strict=True):
        if not np.nansum(values):
            text = say(
                "No death was recorded from {low} to {high} months of age, so that part of the "
                "rates depends on the prior.",
                low=low,
                high=high,
            )
            found.append(Note(text, "empty_piece", audience="run"))
    return found
