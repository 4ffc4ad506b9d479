"""Strata, clusters and weights, and the effects that places have on the hazard."""

import numpy as np

from underfive.simulate.draws import Columns, gamma_effects, take
from underfive.simulate.parameters import Preset, TrueModel

_SPATIAL_SHARE = 0.85
_FIELDWORK_MONTHS = 4


def draw_area_effects(preset: Preset, variance: float, rng: np.random.Generator) -> np.ndarray:
    """Mostly an intrinsic autoregression on the map, set to a mean of 0 and exactly the given variance."""
    count = len(preset.areas)
    effects = rng.normal(size=count)
    if preset.boundaries:
        from underfive.spatial.geography import load_geography
        from underfive.spatial.settings import MapSettings

        names = [area.name for area in preset.areas]
        adjacency = load_geography(MapSettings(boundaries=preset.boundaries), names).graph.adjacency()
        values, vectors = np.linalg.eigh(np.diag(adjacency.sum(axis=1)) - adjacency)
        # The symmetric root does not depend on the signs that a linear algebra library gives eigenvectors.
        root = vectors[:, 1:] / np.sqrt(values[1:]) @ vectors[:, 1:].T
        smooth = (root @ rng.normal(size=len(root)))[:count]
        effects = np.sqrt(_SPATIAL_SHARE) * smooth / smooth.std() + np.sqrt(1 - _SPATIAL_SHARE) * effects
    return np.round((effects - effects.mean()) / effects.std(ddof=1) * np.sqrt(variance), 10) + 0.0


def draw_strata(
    preset: Preset, model: TrueModel, area_effects: np.ndarray, rng: np.random.Generator
) -> Columns:
    """The urban and rural part of each area, with its population."""
    parts = [
        (index, area, residence, share)
        for index, area in enumerate(preset.areas)
        for residence, share in ((1, 1 - area.percent_rural / 100), (2, area.percent_rural / 100))
        if share > 0
    ]
    strata = {
        "area": np.array([index for index, *_ in parts]),
        "v022": np.arange(1, len(parts) + 1),
        "v025": np.array([residence for _, _, residence, _ in parts]),
        "population": np.array([area.population * share for _, area, _, share in parts]),
    }
    fields = {"v024": "region", "sstate": "code"} | {
        name: name for name in ("percent_rural", "development", "muslim_share")
    }
    for column, field in fields.items():
        strata[column] = np.array([getattr(area, field) for _, area, _, _ in parts])
    communities, community = np.unique(strata["v024"] * 10 + strata["v025"], return_inverse=True)
    strata["community_effect"] = gamma_effects(rng, model.community_variance, len(communities))[community]
    strata["shared_effect"] = strata["community_effect"] + area_effects[strata["area"]]
    return strata


def allocate_clusters(preset: Preset, scale: float) -> np.ndarray:
    """Clusters in each stratum: at least two, and more urban ones than the population would give."""
    counts = []
    for area in preset.areas:
        total = round(area.clusters * scale)
        if not 0 < area.percent_rural < 100:
            counts.append(max(total, 2))
            continue
        total = max(total, 4)
        urban = int(np.clip(round(total * (0.95 - 0.85 * area.percent_rural / 100)), 2, total - 2))
        counts += [urban, total - urban]
    return np.array(counts)


def draw_clusters(
    preset: Preset, model: TrueModel, strata: Columns, counts: np.ndarray, rng: np.random.Generator
) -> Columns:
    clusters = take(strata, np.repeat(np.arange(len(counts)), counts))
    count = int(counts.sum())
    muslim = np.clip(clusters["muslim_share"], 0.005, 0.995)
    return clusters | {
        "v001": np.arange(1, count + 1),
        "interview": preset.first_interview + rng.uniform(0, _FIELDWORK_MONTHS, count),
        "development": clusters["development"]
        + 0.55
        - 0.9 * (clusters["v025"] == 2)
        + rng.normal(0, 0.45, count),
        "muslim_share": rng.beta(2 * muslim, 2 * (1 - muslim)),
        "shared_effect": clusters["shared_effect"] + rng.normal(0, np.sqrt(model.cluster_variance), count),
        # Clusters are drawn by their size at the last census, which is out of date by a factor of its own.
        "census_error": rng.lognormal(0, 0.25, count),
    }


def design_weights(women: Columns) -> np.ndarray:
    """Weights of mean one, under which each stratum has its share of the population."""
    drawn = np.bincount(women["v022"], women["census_error"])[women["v022"]]
    weight = women["population"] * women["census_error"] / drawn
    return weight / weight.mean()
