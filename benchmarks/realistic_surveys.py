"""Births recodes drawn from fixed truths like those of DHS surveys, by NumPy's samplers alone.

Nothing here comes from the models' priors, or shares code with their likelihoods. Ages are in months, and
deaths are reported as DHS reports them: in days, then in months, and from two years on in years.
"""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from underfive.spatial.geography import load_geography
from underfive.spatial.settings import MapSettings

AGES = np.array([0, 1 / 30, 7 / 30, 1, 6, 12, 24, 36, 48, 60])
SHARE_OF_DEATHS = np.array([0.12, 0.14, 0.07, 0.15, 0.15, 0.17, 0.10, 0.06, 0.04])
"""Of under-five deaths, between those ages."""
EFFECTS = {"girl": -0.15, "short": 0.5, "rural": 0.35, "year": -0.03, "minority": 0.4}
"""Log ratios. `year` is for one year of birth more."""
SHORT_INTERVALS, TOWNS, TOWNS_IF_OVERSAMPLED = 0.2, 0.25, 0.45
MOTHERS_AGES = np.arange(15, 46)
INTERVIEW = 1386
"""June 2015, as a century month code."""
_MOTHERS_PER_CLUSTER, _SECOND_BIRTH = 18, 0.45
_OVERSAMPLED_IF_RISKY = 3


@dataclass(frozen=True)
class Truth:
    clusters: int
    rate: float
    """About the deaths per 1,000 of the outcome, for a boy in a town."""
    weights: Literal["equal", "unequal", "informative", "towns", "states"]
    """`unequal` weights have a coefficient of variation of 0.7. With `informative` ones, the riskiest third
    of the clusters is sampled three times as often. `states` gives each state's sample the same size."""
    cluster_variance: float = 0.0
    mother_variance: float = 0.0
    frailty_variance: float = 0.0
    state_sd: float = 0.0
    states_are_random: bool = False
    """Otherwise their effects are one fixed map."""
    mothers_age: bool = False
    minority_clusters: int = 0
    logistic: bool = False
    """Neonatal deaths by a logistic model, in place of under-five deaths by proportional hazards."""
    short_shift: float = 0.0
    """What this country adds to the log ratio of a short interval."""


@cache
def true_map() -> pd.Series:
    """Nigeria's states, with a standard deviation of one. Risk rises to the north, but not evenly."""
    shapes = load_geography(MapSettings(boundaries="nigeria"), ()).shapes
    north = pd.Series([shape.centroid.y for shape in shapes.geometry], shapes.index)
    values = north / north.std() + 0.6 * np.random.default_rng(0).standard_normal(len(north))
    return (values - values.mean()) / values.std()


def true_smooth() -> pd.Series:
    """The usual J of the mother's age at the birth."""
    values = 0.6 * np.exp(-(MOTHERS_AGES - 15) / 4) + 0.0018 * np.maximum(MOTHERS_AGES - 28, 0) ** 2
    return pd.Series(values - values.mean(), MOTHERS_AGES)


def _clusters(truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    count, sd = truth.clusters, np.sqrt(truth.cluster_variance)
    towns = TOWNS_IF_OVERSAMPLED if truth.weights == "towns" else TOWNS
    rural = np.arange(count) >= towns * count
    state, effect = np.arange(count) % len(true_map()), rng.normal(0, sd, count)
    weight = np.where(rural, (1 - TOWNS) / (1 - towns), TOWNS / towns)
    if truth.weights == "unequal":
        weight *= rng.lognormal(0, np.sqrt(np.log(1 + 0.7**2)), count)
    elif truth.weights == "states":
        weight *= np.random.default_rng(1).lognormal(0, 0.6, len(true_map()))[state]
    elif truth.weights == "informative":
        population = rng.normal(0, sd, 200 * count)
        chance = np.where(population > sd * special.ndtri(2 / 3), _OVERSAMPLED_IF_RISKY, 1)
        chosen = rng.choice(len(population), count, replace=False, p=chance / chance.sum())
        effect, weight = population[chosen], weight / chance[chosen]
    of_states = rng.standard_normal(len(true_map())) if truth.states_are_random else true_map().to_numpy()
    return pd.DataFrame(
        {
            "cluster": np.arange(count),
            "rural": rural.astype(int),
            "state": true_map().index[state],
            "stratum": state if truth.weights == "states" else rural.astype(int),
            "weight": weight / weight.mean(),
            "effect": effect + truth.state_sd * of_states[state],
            "minority": rng.permutation(count) < truth.minority_clusters,
        }
    )


def _children(truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    """The births of the last five years. `eta` is each one's log ratio."""
    places = _clusters(truth, rng)
    mothers = places.loc[places.index.repeat(1 + rng.poisson(_MOTHERS_PER_CLUSTER - 1, len(places)))]
    count = len(mothers)
    own = rng.normal(0, np.sqrt(truth.mother_variance), count)
    if truth.frailty_variance:
        own += np.log(rng.gamma(1 / truth.frailty_variance, truth.frailty_variance, count))
    mothers = mothers.assign(mother=np.arange(count), effect=mothers["effect"] + own, bidx=1)
    has_two = rng.random(count) < _SECOND_BIRTH
    age = np.where(has_two, rng.uniform(0, 30, count), rng.uniform(0, 60, count))
    earlier = mothers[has_two].assign(bidx=2, age=age[has_two] + 30)
    children = pd.concat([mothers.assign(age=age), earlier]).sort_values(
        ["mother", "bidx"], ignore_index=True
    )
    count = len(children)
    children = children.assign(
        girl=rng.integers(2, size=count),
        short=(rng.random(count) < SHORT_INTERVALS).astype(int),
        born=INTERVIEW - np.floor(children["age"]).astype(int),
        mothers_age=np.clip(15 + rng.gamma(3, 4, count).astype(int), 15, MOTHERS_AGES[-1]),
    )
    children["year"] = 1900 + (children["born"] - 1) // 12
    eta = children["effect"] + sum(
        EFFECTS[name] * children[name] for name in ("girl", "short", "rural", "minority")
    )
    eta += truth.short_shift * children["short"]
    if truth.mothers_age:
        eta += true_smooth()[children["mothers_age"]].to_numpy()
        eta += EFFECTS["year"] * (children["year"] - children["year"].mean())
    return children.assign(eta=eta)


def _risk(truth: Truth, eta: np.ndarray) -> np.ndarray:
    if truth.logistic:
        return special.expit(special.logit(truth.rate / 1000) + eta)
    return -np.expm1(-truth.rate / 1000 * np.exp(eta))


@cache
def true_risks(truth: Truth) -> dict[str, float]:
    """Per 1,000, had every child of the population had a short preceding interval, or a longer one."""
    population = Truth(**{**vars(truth), "clusters": 40_000, "weights": "equal", "minority_clusters": 0})
    children = _children(population, np.random.default_rng(2))
    without = (children["eta"] - EFFECTS["short"] * children["short"]).to_numpy()
    weight = _clusters(Truth(len(true_map()), 0, truth.weights), np.random.default_rng(0))["weight"]
    weights = weight.to_numpy()[children["cluster"] % len(weight)] if truth.weights == "states" else None
    return {
        str(short): 1000 * np.average(_risk(truth, without + EFFECTS["short"] * short), weights=weights)
        for short in (0, 1)
    }


def births_recode(truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    """DHS's variables, and the covariates as the survey's own: `sgirl`, `sshort` and so on."""
    children = _children(truth, rng)
    eta, count = children["eta"].to_numpy(), len(children)
    if truth.logistic:
        lifetime = np.where(rng.random(count) < _risk(truth, eta), rng.random(count) ** 3, np.inf)
    else:
        spent = rng.exponential(np.exp(-eta)) / (truth.rate / 1000)
        lifetime = np.interp(spent, np.append(0, SHARE_OF_DEATHS.cumsum()), AGES, right=np.inf)
    dead = lifetime < children["age"].to_numpy()
    months = np.floor(np.where(dead, lifetime, np.nan))
    reported = np.select(
        [months < 1, months < 24], [100 + np.floor(30 * lifetime), 200 + months], 300 + months // 12
    )
    own = ("girl", "short", "rural", "minority", "mothers_age")
    return pd.DataFrame(
        {
            "caseid": children["mother"].astype(str),
            "v000": "ZZ7",
            "v001": children["cluster"] + 1,
            "v005": np.round(1e6 * children["weight"]),
            "v008": INTERVIEW,
            "v022": children["stratum"] + 1,
            "bidx": children["bidx"],
            "b2": children["year"],
            "b3": children["born"],
            "b19": INTERVIEW - children["born"],
            "b5": 1 - dead.astype(int),
            "b6": reported,
            "b7": np.where(months < 24, months, months // 12 * 12),
            "sstate": children["state"],
            **{f"s{name}": children[name].astype(int) for name in own},
        }
    )
