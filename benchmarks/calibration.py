"""Coverage of every program's intervals over many simulated data sets.

The parameters of each data set are drawn from the priors that its fit then uses. A right posterior's
intervals must then cover at exactly their nominal rate, so any shortfall beyond chance is a fault.
"""

import argparse
import logging
from typing import Any

import numpy as np
import pandas as pd
from benchmarks import cohorts
from scipy import optimize, special

from underfive.models.fitting import fit_model
from underfive.models.sampler import Run
from underfive.models.spec import GammaPrior, ModelSpec, Priors

SD = 0.4
GROUP, WALK, SHAPE = (
    GammaPrior(shape=4, rate=1),
    GammaPrior(shape=4, rate=0.05),
    GammaPrior(shape=20, rate=20),
)
PRIORS = Priors(
    coefficient_sd=SD,
    baseline_sd=SD,
    **dict.fromkeys(("frailty_precision", "level_precision", "spatial_precision", "walk_precision"), GROUP),
    smooth_precision=WALK,
    lognormal_precision=SHAPE,
    gamma_shape=SHAPE,
    weibull_pc_rate=8,
)
_INTERVALS = {"lower": "lower", "upper": "upper"}
_SPATIAL = {"area": "area", "smooths": {"age": 1}}
SCENARIOS: dict[str, dict[str, Any]] = {
    "shared_gamma_frailty": {"baseline": "piecewise", "cuts": cohorts.CUTS, "frailty": "mother"},
    "shared_gamma_frailty, intervals": {
        "baseline": "piecewise",
        "cuts": cohorts.CUTS,
        "frailty": "mother",
        **_INTERVALS,
    },
    "gompertz_frailty, Gompertz": {"baseline": "gompertz", "frailty": "area"},
    "gompertz_frailty, Weibull, intervals": {"baseline": "weibull", "frailty": "cluster", **_INTERVALS},
    "three_level_poisson": {
        "baseline": "polynomial",
        "degree": 1,
        "cuts": (*cohorts.CUTS, 0.6),
        "levels": ("cluster", "area"),
    },
    "icar_hazard, exponential": {"baseline": "exponential", **_SPATIAL},
    "icar_hazard, gamma": {"baseline": "gamma", **_SPATIAL},
    "icar_hazard, Weibull": {"baseline": "weibull", **_SPATIAL},
    "icar_hazard, log-normal, intervals": {"baseline": "lognormal", **_SPATIAL, **_INTERVALS},
    "icar_hazard, Cox": {"baseline": "cox", "cuts": (*cohorts.CUTS, 0.6), **_SPATIAL},
    "mixed_effects, Cox, frailty": {"baseline": "cox", "cuts": (*cohorts.CUTS, 0.6), "frailty": "mother"},
    "mixed_effects, piecewise, frailty, map, intervals": {
        "cuts": cohorts.CUTS,
        "frailty": "cluster",
        **_SPATIAL,
        **_INTERVALS,
    },
    "mixed_effects, Gompertz, two levels": {"baseline": "gompertz", "levels": ("cluster", "area")},
    "mixed_effects, Weibull, level, map": {"baseline": "weibull", "levels": ("cluster",), **_SPATIAL},
    "mixed_effects, logistic, level, map": {"baseline": "logistic", "levels": ("cluster",), **_SPATIAL},
}


def _sd(rng: np.random.Generator, prior: GammaPrior) -> float:
    return float(rng.gamma(prior.shape, 1 / prior.rate) ** -0.5)


def _pc_log_shape(rng: np.random.Generator) -> float:
    """An exponential distance from the exponential model, on either side of it."""
    distance, side = rng.exponential(1 / PRIORS.weibull_pc_rate), rng.choice([-3, 6])

    def excess(log_shape: float) -> float:
        shape = np.exp(log_shape)
        divergence = special.gamma(1 + 1 / shape) + log_shape + np.euler_gamma * (1 / shape - 1) - 1
        return divergence - distance**2 / 2

    return optimize.brentq(excess, 0, side)


def _baseline(rng: np.random.Generator, spec: ModelSpec, truth: dict[str, float]) -> np.ndarray:
    """The baseline's parameters, whose true values go into `truth` under their reported names."""
    names = ["log_hazard_0_0.1", "log_hazard_0.1_0.3", "log_hazard_0.3_0.6"]
    if spec.baseline == "polynomial":
        truth["baseline_0"], truth["baseline_1"] = rng.normal(0, SD, 2)
        return truth["baseline_0"] + truth["baseline_1"] * (
            (cohorts.EDGES[1:] + cohorts.EDGES[:-1]) / 0.6 - 1
        )
    if spec.baseline == "piecewise":
        truth.update(zip(names, rng.normal(0, SD, 3), strict=True))
        return np.array([truth[name] for name in names])
    truth["intercept"] = rng.normal(0, SD)
    if spec.baseline == "cox":
        truth["baseline_sd"] = _sd(rng, GROUP)
        return cohorts.intrinsic(rng, cohorts.walk_structure(3, 1), truth["baseline_sd"])
    if spec.baseline in ("exponential", "logistic"):
        return np.zeros(0)
    name, value = {
        "gompertz": ("gamma", rng.normal(0, SD)),
        "weibull": (
            "log_shape",
            _pc_log_shape(rng) if spec.stan_program() == "icar_hazard" else rng.normal(0, SD),
        ),
        "gamma": ("log_shape", -2 * np.log(_sd(rng, SHAPE))),
        "lognormal": ("log_sigma", np.log(_sd(rng, SHAPE))),
    }[spec.baseline]
    truth[name] = value
    return np.array([value])


def draw(rng: np.random.Generator, spec: ModelSpec, size: int) -> tuple[pd.DataFrame, dict[str, float]]:
    table = cohorts.covariates(rng, size)
    truth = dict(zip(("x", "z"), rng.normal(0, SD, 2), strict=True))
    parameters = _baseline(rng, spec, truth)
    eta = truth.get("intercept", 0) + table[["x", "z"]].to_numpy() @ [truth["x"], truth["z"]]
    for name in (*spec.levels, *filter(None, [spec.frailty])):
        group, sd = pd.factorize(table[name])[0], _sd(rng, GROUP)
        truth["frailty_variance" if spec.frailty else f"{name}_variance"] = sd**2
        eta += (np.log(rng.gamma(sd**-2, sd**2, size)) if spec.frailty else rng.normal(0, sd, size))[group]
    if spec.area:
        truth["area_sd"], truth["age_sd"] = _sd(rng, GROUP), _sd(rng, WALK)
        field = cohorts.intrinsic(rng, cohorts.icar_structure(cohorts.MAP), truth["area_sd"])
        curve = cohorts.intrinsic(rng, cohorts.walk_structure(cohorts.SMOOTH_POINTS, 2), truth["age_sd"])
        curve += rng.normal(0, SD) * np.linspace(-1, 1, len(curve))
        truth |= {f"area[{name}]": value for name, value in zip(cohorts.MAP.areas, field, strict=True)}
        truth |= {f"age[{point}]": value for point, value in enumerate(curve)}
        eta += field[table["area"].map(cohorts.MAP.areas.index)] + curve[table["age"]]
    if spec.binary:
        return table.assign(event=(rng.logistic(size=size) < eta).astype(int)), truth
    return cohorts.observe(rng, table, cohorts.lifetimes(rng, spec.baseline, eta, parameters)), truth


def ranks(scenario: str, repeats: int, first: int = 0, size: int = 500) -> pd.DataFrame:
    """For each data set and term, the share of the posterior that lies below the truth."""
    spec = ModelSpec(covariates=("x", "z"), priors=PRIORS, **SCENARIOS[scenario])
    records = []
    for repeat in range(first, first + repeats):
        table, truth = draw(np.random.default_rng([repeat, list(SCENARIOS).index(scenario)]), spec, size)
        run = Run(engine="stanli", seed=repeat)
        fit = fit_model(table, spec, run, graph=cohorts.MAP)
        for term, kind in fit.summary[["term", "kind"]].itertuples(index=False):
            if term in truth:
                records.append(
                    {"repeat": repeat, "kind": kind, "rank": np.mean(fit.draws(term) < truth[term])}
                )
    return pd.DataFrame(records)


def coverage(found: pd.DataFrame) -> pd.DataFrame:
    """By kind of term. Terms of one data set are not independent, so the error is taken between data sets."""
    distance = (found["rank"] - 0.5).abs()
    inside = found.assign(cover_50=100 * (distance < 0.25), cover_95=100 * (distance < 0.475))
    by_set = inside.groupby(["kind", "repeat"])[["cover_50", "cover_95"]].mean().groupby("kind")
    return by_set.mean().assign(se_95=by_set.sem()["cover_95"], intervals=found.groupby("kind").size())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 data sets per scenario")
    parser.add_argument("--only", default="", metavar="NAME", help="the scenarios whose names start so")
    parser.add_argument("--repeats", type=int, default=60, help="data sets per scenario")
    parser.add_argument("--first", type=int, default=0, help="the first data set's seed, for new data sets")
    options = parser.parse_args()
    repeats = 3 if options.quick else options.repeats
    logging.getLogger("underfive").setLevel(logging.ERROR)
    found = {name: ranks(name, repeats, options.first) for name in SCENARIOS if name.startswith(options.only)}
    print(f"Percent of intervals that cover the truth, over {repeats} simulated data sets each")
    print(pd.concat({name: coverage(own) for name, own in found.items()}).round(1).to_string())
    pooled = pd.concat(own.assign(repeat=own["repeat"] + repeats * n) for n, own in enumerate(found.values()))
    print(f"\nAll scenarios\n{coverage(pooled).round(1).to_string()}")


if __name__ == "__main__":
    main()
