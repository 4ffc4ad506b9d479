"""The indices, their change and the decomposition, on pairs of simulated surveys with a known gradient.

Nothing here shares code with the estimators. Between the two rounds mortality falls, more mothers go to
school, and the gradient by wealth flattens.
"""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import statsmodels.api as sm
from benchmarks.realistic_surveys import AGES, INTERVIEW, SHARE_OF_DEATHS
from scipy import special

from underfive.demography.inequality.groups import Groups
from underfive.demography.inequality.indices import indices_of_groups, indices_of_score
from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates.histories import usable_histories
from underfive.demography.rates.spans import Window
from underfive.dhs.survey import Survey
from underfive.models.decomposition import decompose
from underfive.models.spec import ModelSpec

_CLUSTERS, _BIRTHS, _MONTHS = 400, 60, 192
_SCHOOL, _SHORT, _SD_OF_CLUSTERS = -0.4, 0.5, 0.3
_FIFTHS = special.ndtri([0.2, 0.4, 0.6, 0.8])
_SPENT = np.append(0, SHARE_OF_DEATHS.cumsum())


@dataclass(frozen=True)
class Round:
    hazard: float
    gradient: float
    """The log hazard ratio from one fifth of wealth to the next."""
    schooling: float
    short_intervals: float


ROUNDS = Round(0.15, -0.22, 0.3, 0.28), Round(0.11, -0.08, 0.55, 0.18)


def _children(own: Round, clusters: int, births: int, rng: np.random.Generator) -> pd.DataFrame:
    cluster = np.repeat(np.arange(clusters), births)
    score = 0.8 * rng.standard_normal(clusters)[cluster] + 0.6 * rng.standard_normal(len(cluster))
    columns = {
        "cluster": cluster,
        "weight": rng.lognormal(0, 0.5, clusters)[cluster],
        "luck": rng.normal(0, _SD_OF_CLUSTERS, clusters)[cluster],
        "score": score,
        "fifth": np.searchsorted(_FIFTHS, score),
        "school": (rng.random(len(cluster)) < own.schooling).astype(int),
        "short": (rng.random(len(cluster)) < own.short_intervals).astype(int),
    }
    return pd.DataFrame(columns)


def _hazard(own: Round, children: pd.DataFrame) -> np.ndarray:
    """From birth to five years."""
    eta = own.gradient * (children["fifth"] - 2) + _SCHOOL * children["school"] + _SHORT * children["short"]
    return own.hazard * np.exp(eta + children["luck"]).to_numpy()


def _risk(own: Round, children: pd.DataFrame, age: float) -> np.ndarray:
    return -np.expm1(-np.interp(age, AGES, _SPENT) * _hazard(own, children))


@cache
def _population(own: Round) -> pd.DataFrame:
    """Each child has a cluster of its own, so that chance leaves little in the true values."""
    return _children(own, 300_000, 1, np.random.default_rng(0))


@cache
def _true_indices(own: Round, age: float, by: str) -> dict[str, float]:
    people = _population(own)
    risk, rank = _risk(own, people, age), (people[by].rank() - 0.5).to_numpy() / len(people)
    ends = sm.GLM(risk, sm.add_constant(rank), sm.families.Binomial()).fit().predict([[1, 0], [1, 1]])
    concentration = 2 * np.cov(risk, rank)[0, 1] / risk.mean()
    poorest, richest = (risk[people["fifth"] == fifth].mean() for fifth in (0, 4))
    return {
        "concentration": concentration,
        "erreygers": 4 * risk.mean() * concentration,
        "wagstaff": concentration / (1 - risk.mean()),
        "slope": 1000 * (ends[1] - ends[0]),
        "relative": ends[1] / ends[0],
        "difference": 1000 * (poorest - richest),
        "ratio": poorest / richest,
    }


@cache
def _true_parts(age: float) -> dict[str, float]:
    first, second = ROUNDS
    own, crossed, other = (
        1000 * _risk(model, _population(people), age).mean()
        for model, people in ((first, first), (first, second), (second, second))
    )
    terms = (
        _SCHOOL * (first.schooling - second.schooling),
        _SHORT * (first.short_intervals - second.short_intervals),
    )
    of_school = (own - crossed) * terms[0] / sum(terms)
    return {
        "gap": own - other,
        "composition": own - crossed,
        "coefficients": crossed - other,
        "schooling": of_school,
    }


def survey(own: Round, rng: np.random.Generator) -> pd.DataFrame:
    children = _children(own, _CLUSTERS, _BIRTHS, rng)
    lifetime = np.interp(rng.exponential(1 / _hazard(own, children)), _SPENT, AGES, right=np.inf)
    return children.assign(
        age=rng.uniform(0, _MONTHS, len(children)), lifetime=lifetime, day=rng.random(len(children))
    )


def _infants(children: pd.DataFrame) -> pd.DataFrame:
    return children[children["age"].between(12, 120)].eval("event = 1 * (lifetime < 12)")


def _by_dhs(children: pd.DataFrame) -> Groups:
    dead = children["lifetime"] < children["age"]
    columns = {
        "v001": children["cluster"] + 1,
        "v005": 1e6 * children["weight"],
        "v008": INTERVIEW,
        "b3": np.floor(INTERVIEW + children["day"] - children["age"]),
        "b5": ~dead,
        "b7": np.floor(children["lifetime"].where(dead)),
    }
    read, span = Survey(pd.DataFrame(columns).astype(float), "births", "BR", "simulated"), Window(120, 0)
    return Groups.of_histories(usable_histories(read, children["fifth"], [span]), span, "under_five")


def _of_groups(groups: Groups) -> dict[str, Estimate]:
    return indices_of_groups(groups) | {"difference": groups.difference(0, 4), "ratio": groups.ratio(0, 4)}


def judged(seed: int) -> Iterator[tuple[str, str, float, Estimate]]:
    """Each case, quantity, truth and estimate."""
    surveys = [survey(own, np.random.default_rng([seed, number])) for number, own in enumerate(ROUNDS)]
    infants = list(map(_infants, surveys))
    cases = {
        ("infants by fifth", 12, "fifth"): [
            _of_groups(Groups.of_cohort(each, each["fifth"])) for each in infants
        ],
        ("infants by score", 12, "score"): [indices_of_score(each, each["score"]) for each in infants],
        ("DHS's under-five rate", 60, "fifth"): [_of_groups(_by_dhs(each)) for each in surveys],
    }
    for (case, age, by), (earlier, later) in cases.items():
        before, after = (_true_indices(own, age, by) for own in ROUNDS)
        for name, estimate in earlier.items():
            change = after[name] / before[name] if estimate.is_ratio else after[name] - before[name]
            yield case, name, before[name], estimate
            yield case, f"change in {name}", change, later[name].against(estimate)

    both = pd.concat([surveys[0].assign(first=True), surveys[1].assign(first=False)], ignore_index=True)
    both = both.assign(
        cluster=both["cluster"] + _CLUSTERS * both["first"], fifth=both["fifth"].astype("category")
    )
    recent = both[both["age"] < 120]
    followed = recent.assign(
        time=recent[["age", "lifetime"]].min(axis=1).clip(upper=60),
        event=1 * (recent["lifetime"] < recent["age"]),
    )
    for baseline, table, age in (("logistic", _infants(both), 12), ("piecewise", followed, 60)):
        cuts = (1, 3, 6, 12, 24, 36, 48) if baseline == "piecewise" else ()
        spec = ModelSpec(
            covariates=("fifth", "school", "short"),
            baseline=baseline,
            cuts=cuts,
            weight="weight",
            cluster="cluster",
        )
        found = decompose(table, spec, table["first"], (0, age), ("first", "second"))
        for name, true in _true_parts(age).items():
            yield (
                f"decomposition, {baseline}",
                name,
                true,
                found.composition_by["school"] if name == "schooling" else getattr(found, name),
            )


def study(repeats: int) -> pd.DataFrame:
    records = []
    for seed in range(repeats):
        for case, name, true, estimate in judged(seed):
            found, null = estimate.columns(), float(estimate.is_ratio)
            is_right = (estimate.value - null) * (true - null) > 0
            records.append(
                (
                    case,
                    name,
                    true,
                    estimate.value,
                    100.0 * is_right,
                    100.0 * (found["lower"] <= true <= found["upper"]),
                )
            )
    table = pd.DataFrame(records, columns=["case", "quantity", "truth", "estimate", "right_sign", "cover"])
    return table.groupby(["case", "quantity"], sort=False).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=600, help="pairs of surveys")
    parser.add_argument("--quick", action="store_true", help="3 pairs")
    options = parser.parse_args()
    logging.getLogger("underfive").setLevel(logging.ERROR)
    print(study(3 if options.quick else options.repeats).round(3).to_string())


if __name__ == "__main__":
    main()
