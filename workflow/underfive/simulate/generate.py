"""A simulated survey in memory."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from underfive.dhs.survey import Survey, Unit
from underfive.errors import InputError, did_you_mean
from underfive.simulate import interview, places
from underfive.simulate.births import draw_births
from underfive.simulate.codebook import codebook, is_birth_variable
from underfive.simulate.draws import Columns, sometimes, take
from underfive.simulate.hazard import complete_effects
from underfive.simulate.parameters import Baseline, Preset, TrueModel
from underfive.simulate.pregnancies import Pregnancies, draw_pregnancies
from underfive.simulate.presets import PRESETS
from underfive.simulate.true_rates import true_rates
from underfive.simulate.truth import Truth
from underfive.simulate.women import draw_answers, draw_women

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from underfive.simulate.country import Country

_SMALLEST = {"recent_births": 2_500, "women": 1_200}
"""No scale takes a survey below this, which leaves a hundred deaths or more to fit."""
_WOMEN_PER_RECENT_BIRTH = 1.8


@dataclass(frozen=True)
class Simulation:
    """A survey with its truth. `women` and `births` also hold what no file shows, such as exact lifetimes."""

    name: str
    scale: float
    seed: int
    model: TrueModel
    area_effects: np.ndarray
    strata: Columns
    women: Columns
    births: Columns
    clusters: Columns
    country: Country | None = None
    """The districts, if the survey is one of a country's rounds."""

    @property
    def preset(self) -> Preset:
        return PRESETS[self.name]

    def survey(self, unit: Unit = "births", *, whole_history: bool = False) -> Survey:
        """The table that reading its file gives. `whole_history` adds older births to a children's recode."""
        preset, book = self.preset, codebook(self.preset)
        if unit == "women":
            recode, columns = "IR", self.women
            book = {name: entry for name, entry in book.items() if not is_birth_variable(name)}
        else:
            recode, births = "BR" if whole_history else preset.recode, self.births
            if recode == "KR":
                births = take(births, interview.months_since_birth(preset, self.women, births) < 60)
            columns = {
                name: self.women[name][births["mother"]] for name in book if name in self.women
            } | births
        data = {name: columns[name] if name in ("caseid", "v000") else columns[name] * 1.0 for name in book}
        return Survey(
            data=pd.DataFrame(data),
            unit=unit,
            recode=recode,  # type: ignore[arg-type]
            source=f"simulated {self.name}",
            value_labels={name: dict(codes) for name, (_, codes) in book.items() if codes},
            variable_labels={name: label for name, (label, _) in book.items()},
            simulated=True,
        )

    @cached_property
    def truth(self) -> Truth:
        model, areas = self.model, self.preset.areas
        hazards = tuple(hazard * math.exp(model.level) for hazard in model.baseline.hazards)
        return Truth(
            preset=self.name,
            scale=self.scale,
            seed=self.seed,
            effects=model.effects,
            baseline=Baseline(tuple(model.baseline.cuts), hazards),
            level=model.level,
            trend=model.trend,
            variances=model.variances,
            area_effects=dict(zip((area.name for area in areas), self.area_effects.tolist(), strict=True)),
            heaping=model.heaping,
            one_year=model.one_year,
            rates=self._true_rates(),
        )

    def _true_rates(self) -> pd.DataFrame:
        rng = _generator(self.preset.country or self.name, self.seed, "population")
        if self.country is None:
            return true_rates(self.preset, self.model, self.strata, rng)
        from underfive.simulate.country import true_calendar_rates

        return true_calendar_rates(self.preset, self.model, self.strata, self.country, rng)

    @cached_property
    def pregnancies(self) -> Pregnancies:
        rng = _generator(self.name, self.seed, "pregnancies")
        return draw_pregnancies(self.model, self.women, self.births, rng)

    @cached_property
    def positions(self) -> GeoDataFrame:
        """The clusters' displaced positions, under the names of DHS's GPS files."""
        if self.country is None:
            raise InputError(
                f"{self.name} has no districts, and so no positions. Use a preset such as round_2018."
            )
        from underfive.simulate.positions import released_positions

        return released_positions(self.country, self.clusters, _generator(self.name, self.seed, "positions"))


def simulate(
    preset: str, scale: float = 1.0, seed: int = 1, *, districts: GeoDataFrame | None = None, **changes: Any
) -> Simulation:
    """Draw a survey. `changes` replace fields of the preset's `TrueModel`, as in `heaping=0`.

    For a round of a country, `districts` replaces the made-up ones. Its column `region` names the states.
    """
    design, model = _look_up(preset, changes)
    if not 0 < scale < math.inf or seed < 0:
        raise InputError(f"`scale` must be above zero and `seed` zero or more, not {scale} and {seed}.")
    rng = _generator(design.country or preset, seed, "places")
    area_effects = places.draw_area_effects(design, model.area_variance, rng)
    strata = places.draw_strata(design, model, area_effects, rng)
    country = None
    if design.country:
        from underfive.simulate.country import draw_country, into_districts
        from underfive.spatial.made_up_districts import made_up_districts

        country = draw_country(design, made_up_districts() if districts is None else districts, rng)

    rng = _generator(preset, seed, "sample")
    used_scale = max(scale, _SMALLEST[design.counts] / design.size)
    clusters = places.draw_clusters(design, model, strata, places.allocate_clusters(design, used_scale), rng)
    clusters = into_districts(country, clusters, rng) if country else clusters
    targets = np.array([round(area.size * used_scale) for area in design.areas])
    women, births = _fill_sample(design, model, clusters, targets, rng)

    women |= interview.summary_variables(women, births, rng)
    women |= draw_answers(design, women, rng) | _identifiers(design, women)
    women |= {name: np.full(len(women["v001"]), np.nan) for name in design.not_collected}
    births |= interview.history_variables(design, women, births)
    births |= interview.maternity_variables(design, women, births, rng)
    births["b10"] = sometimes(rng, np.ones(len(births["b3"])), 3, 0.02)
    return Simulation(preset, scale, seed, model, area_effects, strata, women, births, clusters, country)


def _look_up(preset: str, changes: dict[str, Any]) -> tuple[Preset, TrueModel]:
    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. The presets are {', '.join(PRESETS)}.")
    known = [field.name for field in fields(TrueModel)]
    for name in changes:
        if name not in known:
            raise InputError(f"The simulator has no parameter {name!r}.{did_you_mean(name, known)}")
    model = replace(PRESETS[preset].model, **changes)
    return PRESETS[preset], replace(model, effects=complete_effects(model.effects))


def _generator(preset: str, seed: int, stage: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(f"{preset} {stage}".encode())])


def _fill_sample(
    preset: Preset, model: TrueModel, clusters: Columns, targets: np.ndarray, rng: np.random.Generator
) -> tuple[Columns, Columns]:
    """Interview women until each area has exactly its target, drawing more if there are too few."""
    by_births = preset.counts == "recent_births"
    per_cluster = (targets / np.bincount(clusters["area"]))[clusters["area"]]
    surplus = _WOMEN_PER_RECENT_BIRTH if by_births else 1.0
    while True:
        women = draw_women(model, clusters, np.ceil(per_cluster * surplus).astype(int) + 8, rng)
        births = draw_births(preset, model, women, rng)
        adds = np.ones(len(women["area"]), dtype=int)
        if by_births:
            recent = interview.months_since_birth(preset, women, births) < 60
            adds = np.bincount(births["mother"][recent], minlength=len(adds))
        chosen = _choose(women, adds, targets)
        if chosen is not None:
            births = take(births, chosen[births["mother"]])
            births["mother"] = (np.cumsum(chosen) - 1)[births["mother"]]
            return take(women, chosen), births
        surplus *= 1.4


def _choose(women: Columns, adds: np.ndarray, targets: np.ndarray) -> np.ndarray | None:
    """Take one woman from each cluster in turn. Near the target, pass over those who would overshoot it."""
    turn = women["v002"].copy()
    contributing = np.flatnonzero(adds > 0)
    found, first = np.unique(women["v001"][contributing], return_index=True)
    if len(found) < women["v001"].max():
        return None
    turn[contributing[first]] = 0  # so that no cluster is left without a child
    chosen = np.zeros(len(adds), dtype=bool)
    for area, target in enumerate(targets):
        queue = np.flatnonzero(women["area"] == area)
        queue = queue[np.argsort(turn[queue], kind="stable")]
        taken = int(np.searchsorted(np.cumsum(adds[queue]), target, side="right"))
        chosen[queue[:taken]] = True
        short = target - adds[queue[:taken]].sum()
        for woman in queue[taken:]:
            if short == 0:
                break
            if adds[woman] <= short:
                chosen[woman] = True
                short -= adds[woman]
        if short:
            return None
    return chosen


def _identifiers(preset: Preset, women: Columns) -> Columns:
    count, month = len(women["v001"]), women["v008"]
    households = zip(women["v001"].tolist(), women["v002"].tolist(), strict=True)
    return {
        "caseid": np.array([f"{cluster:8}{number:4}  2" for cluster, number in households], dtype=object),
        "v000": np.full(count, preset.v000, dtype=object),
        "v003": np.full(count, 2),
        "v005": np.round(places.design_weights(women) * 1_000_000),
        "v006": (month - 1) % 12 + 1,
        "v007": 1900 + (month - 1) // 12,
        "v021": women["v001"],
        "v023": women["v022"],
    }
