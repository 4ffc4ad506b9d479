"""A model bound to its table: records, family, design and effects, with one layout of the parameters.

The parameter vector is the fixed part (the baseline's parameters, then the coefficients) followed by the
values of each effect in turn: the levels, Cox's baseline, the smooths, the areas, and last any frailty, which
is held as its logarithm. The fixed part is that of centred covariates, and `Model.as_given` undoes this.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.demography.design import design_deviations, design_notes
from underfive.errors import InputError
from underfive.language import say
from underfive.models.data.centring import Centring, centre
from underfive.models.data.columns import groups, within
from underfive.models.data.doubts import reversed_event, special_codes
from underfive.models.data.effects import (
    Effect,
    area_effect,
    frailty_effect,
    level_effects,
    smooth_effect,
    trend,
    walk_effect,
)
from underfive.models.data.families import Discrete, Family, Piecewise, make_family
from underfive.models.data.records import Records, read_records, usable_rows
from underfive.models.data.terms import (
    MISSING,
    Design,
    add_covariates,
    add_numeric,
    add_periods,
    remove_collinear,
)
from underfive.models.data.weights import unscaled_warnings, was_sampled, weigh
from underfive.models.priors import VAGUE_SD
from underfive.models.spec import ACCELERATED, ModelSpec
from underfive.notes import Note
from underfive.spatial.graph import Graph
from underfive.tabular.values import numbers
from underfive.terms.coding import Column
from underfive.terms.support import Reason, Support
from underfive.terms.wording import Wording


@dataclass(frozen=True)
class Model:
    """Rows are sorted by the groups of a frailty or of a weighted inner level, and then by child."""

    spec: ModelSpec
    records: Records
    family: Family
    design: Design
    effects: list[Effect]
    cluster: np.ndarray
    stratum: np.ndarray
    excluded: dict[str, int]
    sampled: np.ndarray | None = None
    """For a subpopulation: how many clusters each row's stratum has in the whole survey."""

    @property
    def baseline_terms(self) -> tuple[str, ...]:
        return () if self.spec.baseline == "cox" else self.family.terms

    @property
    def fixed_terms(self) -> list[str]:
        return [*self.baseline_terms, *(column.term for column in self.design.columns)]

    @property
    def n_fixed(self) -> int:
        return len(self.fixed_terms)

    @cached_property
    def places(self) -> list[slice]:
        """Where each effect lies in the parameter vector."""
        edges = np.cumsum([self.n_fixed, *(effect.size for effect in self.effects)])
        return [slice(int(a), int(b)) for a, b in itertools.pairwise(edges)]

    @property
    def size(self) -> int:
        return self.places[-1].stop if self.effects else self.n_fixed

    @property
    def baseline(self) -> slice:
        """Where the family's parameters lie."""
        return (
            self.places[len(self.spec.levels)]
            if self.spec.baseline == "cox"
            else slice(0, len(self.baseline_terms))
        )

    @property
    def frailty(self) -> Effect | None:
        return self.effects[-1] if self.spec.frailty else None

    @property
    def inner(self) -> Effect | None:
        """The smallest groups with effects: the frailty's, or those of the inner level."""
        return self.frailty or (self.effects[0] if self.spec.levels else None)

    @property
    def weighted_levels(self) -> list[Effect]:
        """The levels whose groups have weights. Their effects are integrated out, and drawn afterwards."""
        return [effect for effect in self.effects if effect.kind == "level" and effect.weight is not None]

    @property
    def n_sampled(self) -> int:
        """The number of parameters before the frailties, which are integrated out."""
        return self.places[-1].start if self.frailty else self.size

    @property
    def structured(self) -> list[int]:
        """The positions among `effects` of Cox's baseline, the smooths and the areas."""
        return [position for position, effect in enumerate(self.effects) if effect.basis is not None]

    @cached_property
    def centring(self) -> Centring:
        if not self.spec.priors.standardised:
            return Centring.none(self.design.columns)
        return centre(self.design, self.records.start, self.spec.baseline in ("cox", "piecewise"))

    def as_given(self, parameters: np.ndarray) -> np.ndarray:
        """The (parameter, draw) array for the covariates as they were given, and not centred.

        It may stop after the fixed part, and then lacks Cox's baseline, which is among the effects.
        """
        if not self.centring.origins:
            return parameters
        given, first = parameters.copy(), len(self.baseline_terms)
        coefficients = np.linalg.solve(self.centring.made_of, parameters[first : self.n_fixed])
        given[first : self.n_fixed] = coefficients
        levels = {"piecewise": self.baseline, "polynomial": slice(0, 1)}
        level = levels.get(self.spec.baseline, slice(first, first + 1))  # Otherwise the intercept.
        for column, constant, draws in zip(
            self.design.columns, self.centring.constant, coefficients, strict=True
        ):
            if column.ages == (0, np.inf):
                given[level] -= constant * draws
            elif isinstance(self.family, Piecewise) and constant and self.baseline.stop <= len(given):
                starts = self.family.edges[:-1]
                given[self.baseline][(column.ages[0] <= starts) & (starts < column.ages[1])] -= (
                    constant * draws
                )
        return given

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Times the parameter vector, this gives each row's linear predictor."""
        rows = len(self.records)
        blocks = [sparse.csc_array((rows, len(self.baseline_terms)))]
        blocks += [sparse.csc_array(values[:, None].astype(float)) for values in self.centring.values]
        for effect in self.effects:
            has = np.flatnonzero(effect.index >= 0)
            blocks.append(
                sparse.csc_array((np.ones(len(has)), (has, effect.index[has])), (rows, effect.size))
            )
        return sparse.hstack(blocks, format="csc").tocsr()

    def in_clusters(self, effect: Effect) -> bool:
        return was_sampled(effect, self.cluster)

    def cluster_of(self, effect: Effect) -> np.ndarray:
        """The sampling cluster of each group of an effect that lies in clusters."""
        cluster = np.zeros(effect.size, dtype=int)
        cluster[effect.index] = self.cluster
        return cluster

    @cached_property
    def stratum_of_cluster(self) -> np.ndarray:
        stratum = np.zeros(self.cluster.max() + 1, dtype=int)
        stratum[self.cluster] = self.stratum
        return stratum

    def deviations_of(self, scores: np.ndarray, cluster: np.ndarray) -> np.ndarray:
        """`design_deviations` of `scores`, whose rows lie in these clusters."""
        sampled = np.zeros(len(self.stratum_of_cluster), dtype=int)
        if self.sampled is not None:
            sampled[self.cluster] = self.sampled
        return design_deviations(scores, cluster, self.stratum_of_cluster[cluster], sampled[cluster])

    def covariance_of(self, scores: np.ndarray, cluster: np.ndarray) -> np.ndarray:
        """The design-based covariance of the total of those scores."""
        deviations = self.deviations_of(scores, cluster)
        return deviations.T @ deviations

    @cached_property
    def exposure(self) -> np.ndarray:
        """The share of its period for which each row of a discrete-time model counts. Otherwise ones."""
        if isinstance(self.family, Discrete):
            return self.family.share(self.records.start, self.records.end)
        return np.ones(len(self.records))

    @property
    def steps_of_age(self) -> list[float]:
        """The ages at which some column starts or stops to act."""
        return sorted({age for column in self.design.columns for age in column.ages})

    @cached_property
    def crude_log_rate(self) -> float:
        records = self.records
        return float(np.log(records.death.sum() / (records.until - records.start).sum()))

    @property
    def constant_hazard(self) -> np.ndarray:
        """The fixed part that gives a constant hazard at the crude rate, from which a search can start."""
        start, baseline = np.zeros(self.n_fixed), self.spec.baseline
        if baseline == "piecewise":
            start[self.baseline] = self.crude_log_rate
        elif baseline == "polynomial":
            start[0] = self.crude_log_rate
        else:
            start[len(self.baseline_terms)] = self.crude_log_rate * (1 if self.family.proportional else -1)
        if baseline == "lognormal":
            start[0] = 1
        return start

    @cached_property
    def pieces_without_deaths(self) -> np.ndarray:
        """True for each parameter of a free piecewise baseline in whose piece no death can have fallen."""
        if self.spec.baseline != "piecewise":
            return np.zeros(len(self.baseline_terms), dtype=bool)
        assert isinstance(self.family, Piecewise)
        records, edges = self.records, self.family.edges
        barren = np.bincount(self.family.locate(records.end[records.exact])[0], minlength=len(edges) - 1) == 0
        inside = records[records.window]
        overlaps = (inside.end[:, None] < edges[1:]) & (inside.until[:, None] > edges[:-1])
        return barren & ~overlaps.any(axis=0)

    @cached_property
    def support(self) -> Support:
        """The evidence for the coefficients, which are the last of the fixed part."""
        design, records = self.design, self.records
        columns = [  # A product is judged as it is fitted, so that the origin of a number does not matter.
            replace(column, values=fitted) if column.factors else column
            for column, fitted in zip(design.columns, self.centring.values, strict=True)
            if column.covariate
        ]
        child = records.subject if records.in_episodes else None
        return Support(
            columns,
            records.death,
            design.references,
            design.wording,
            child=child,
            weight=records.survey_weight,
            binary=self.spec.binary,
        )

    def unsupported(self, parameters: np.ndarray) -> dict[str, Reason]:
        """The coefficients that the data cannot support, given the (parameter, draw) array."""
        columns = self.support.columns
        draws = parameters[self.n_fixed - len(columns) : self.n_fixed]
        widths = np.diff(np.quantile(draws, [0.025, 0.975], axis=1), axis=0)[0] if columns else np.zeros(0)
        if self.spec.baseline in ACCELERATED:
            # These coefficients stretch age. Over the spread of log age they are near log hazard ratios.
            scale = np.exp(np.median(parameters[0]))
            widths *= scale if self.spec.baseline == "gamma" else 1 / scale
        lines = {f"{name}[trend]" for name in self.spec.smooths}
        return {term: why for term, why in self.support.reasons(widths).items() if term not in lines}

    @cached_property
    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """Means and standard deviations of the normal priors on the fixed part."""
        priors, barren = self.spec.priors, self.pieces_without_deaths
        loose = np.array([column.unbounded for column in self.design.columns], dtype=bool)
        baseline_sd = np.where(barren, priors.no_deaths_sd, priors.baseline_sd or VAGUE_SD)
        usual = priors.coefficient_sd or VAGUE_SD
        coefficient_sd = np.where(loose, min(priors.no_deaths_sd, usual), usual) / self.centring.step
        mean = np.concatenate([barren * self.crude_log_rate, np.zeros(len(loose))])
        return mean, np.concatenate([baseline_sd, coefficient_sd]).astype(float)

    def with_weights_divided(self, divisor: float) -> "Model":
        effects = [e if e.weight is None else replace(e, weight=e.weight / divisor) for e in self.effects]
        records = replace(self.records, weight=self.records.weight / divisor)
        return replace(self, records=records, effects=effects)


def _add_smooth(design: Design, effect: Effect, death: np.ndarray) -> None:
    """The smooth's straight line, and a level of their own for rows without a value."""
    missing = effect.index < 0
    line = np.where(missing, 0, trend(effect)[effect.index])
    design.columns.append(Column(effect.name, "trend", line))
    if missing.any():
        add_numeric(design, Column(effect.name, MISSING, missing.astype(float)), death)


def _sampling_units(
    table: pd.DataFrame, spec: ModelSpec, subject: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Clusters and strata. With no clusters named, the largest group that the model knows stands in."""
    stratum = groups(table[spec.stratum])[0] if spec.stratum else np.zeros(len(table), dtype=int)
    named = (
        spec.cluster or spec.frailty or min(spec.levels, key=lambda name: table[name].nunique(), default=None)
    )
    cluster = groups(table[named])[0] if named else subject
    return groups(pd.Series(stratum * (cluster.max() + 1) + cluster))[0], stratum


def _integrated_groups(table: pd.DataFrame, spec: ModelSpec, subject: np.ndarray) -> np.ndarray:
    """Each row's group, where the likelihood may be taken a group at a time. Otherwise each row's child."""
    if spec.frailty:
        name, group = spec.frailty, groups(table[spec.frailty])[0]
    elif spec.levels and spec.child_weight:
        inner = level_effects(table, spec)[0]
        name, group = inner.name, inner.index
    else:
        return subject
    if not within(subject, group):
        raise InputError(f"Some child of {spec.subject!r} is in more than one group of {name!r}.")
    return group


def build_model(
    table: pd.DataFrame, spec: ModelSpec, graph: Graph | None = None, labels: Mapping[str, str] | None = None
) -> Model:
    """Check the table against the model. Whatever would spoil a fit is caught here, before sampling."""
    wording = Wording(labels or {})
    table, excluded, left_out = usable_rows(table, spec, wording)
    records, notes = read_records(table, spec)
    order = np.lexsort((records.start, records.subject, _integrated_groups(table, spec, records.subject)))
    table, records = table.iloc[order], records[order]

    family, priors = make_family(spec, records), spec.priors
    design = Design(notes=left_out + notes, wording=wording)
    design.warnings += reversed_event(table[spec.event], None if spec.binary else table[spec.time])
    for name in [*([spec.time] if not spec.binary else []), *spec.smooths]:
        design.warnings += special_codes(name, numbers(table[name], blanks=True), wording)
    if isinstance(family, Discrete):
        records, origin = family.child_periods(records)
        table = table.iloc[origin]
        add_periods(design, family, records)
    elif spec.by_age:
        records, origin = records.split(spec.band_cuts)
        table = table.iloc[origin]
    add_covariates(design, table, spec, records)
    effects = level_effects(table, spec)
    if spec.baseline == "cox":
        effects.append(walk_effect(list(family.terms), len(table), priors.of_variance("walk")))
    for name, step in spec.smooths.items():
        effects.append(smooth_effect(table[name], step, priors.of_variance("smooth")))
        _add_smooth(design, effects[-1], records.sure_death)
    if spec.area:
        effect, map_notes = area_effect(table[spec.area], graph, priors.of_variance("area"))
        effects.append(effect)
        design.notes += map_notes
    if spec.frailty:
        effects.append(frailty_effect(table[spec.frailty], priors.of_variance("frailty")))
    deaths = records.death.sum()
    effects = [replace(e, prior=priors.of_variance(e.kind, deaths / e.size)) for e in effects]
    remove_collinear(design, spec, len(table))
    if not family.has_level:
        design.columns.insert(0, Column("", None, np.ones(len(table))))

    cluster, stratum = _sampling_units(table, spec, records.subject)
    records, effects = weigh(table, spec, records, effects, cluster)
    design.warnings += unscaled_warnings(spec, records, effects)
    sampled = numbers(table[spec.stratum_clusters]) if spec.stratum_clusters else None
    model = Model(spec, records, family, design, effects, cluster, stratum, excluded, sampled)
    if twice := {term for term in model.fixed_terms if model.fixed_terms.count(term) > 1}:
        raise InputError(f"The model has a parameter of its own called {twice.pop()!r}. Rename that column.")
    for term in np.array(model.baseline_terms)[model.pieces_without_deaths]:
        text = say(
            "No death falls in the piece of age of {term}. The estimate rests on a weakly "
            "informative prior; remove a cut to avoid this.",
            term=term,
        )
        design.warnings.append(Note(text, "empty_piece", audience="run"))
    if spec.design_based:
        strata = np.array(groups(table[spec.stratum])[1])[model.stratum] if spec.stratum else model.stratum
        design.notes += design_notes(model.cluster, strata, sampled, spec.stratum or "stratum")
    return model
