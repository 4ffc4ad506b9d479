"""What a user gets with no options, on simulated surveys whose truths are fixed and realistic.

Each case is reported apart. A user names her outcome, covariates and groups; the priors, the cuts, the design
and the sampler are left as they are. An interval counts as a hit if it covers the truth.
"""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from benchmarks.realistic_surveys import (
    EFFECTS,
    SHORT_INTERVALS,
    Truth,
    births_recode,
    true_map,
    true_risks,
    true_smooth,
)

from underfive.allocator import keep_freed_memory
from underfive.demography.meta_analysis import meta_analysis
from underfive.dhs.asking import Definitions
from underfive.dhs.outcomes import Outcome, OutcomeName
from underfive.dhs.scope import Scope
from underfive.models.fitting import fit_model
from underfive.models.inputs.survey import survey_table
from underfive.models.result import Fit
from underfive.models.sampler import Run
from underfive.models.spec import ModelSpec, RiskRequest
from underfive.spatial.geography import load_geography
from underfive.spatial.graph import Graph
from underfive.spatial.settings import MapSettings

REPEATS = 60
_USUAL = ("sgirl", "sshort", "srural")
_CLUSTERS = {"baseline": "cox", "levels": ("cluster",)}
_WITHOUT_EFFECT = {
    "covariates": (*_USUAL, "sof_child", "sof_cluster"),
    "references": {"sof_child": "0", "sof_cluster": "0"},
    "interactions": (("sgirl", "sof_child"),),
}
_COUNTRIES, _BETWEEN_COUNTRIES = 4, 0.2
"""Of a meta-analysis: its surveys, and the standard deviation of their true log ratios."""
_COLUMNS = ["seed", "deaths", "warnings", "quantity", "truth", "estimate", "covered"]
_FLAT = 0.25
"""A map is flat if its estimated effects have less than this share of the true ones' standard deviation."""


@dataclass(frozen=True)
class Case:
    truth: Truth
    model: dict[str, Any] = field(default_factory=lambda: _CLUSTERS)
    risks: bool = False
    share: float = 1.0
    """Of the repeats. A slow case gets fewer, and one whose variance is hard to estimate gets more."""
    tests: bool = False
    """Whether the model has terms without any effect, whose joint tests are judged."""
    outcome: OutcomeName = "under_five"


CASES = {
    "equal weights": Case(Truth(400, 90, "equal", 0.15), risks=True),
    "unequal weights, logistic": Case(
        Truth(400, 25, "unequal", 0.25, logistic=True), _CLUSTERS | {"baseline": "logistic"}, risks=True
    ),
    "informative weights": Case(Truth(400, 90, "informative", 0.25), risks=True),
    "towns oversampled, low mortality": Case(Truth(600, 28, "towns", 0.15), risks=True, share=2),
    "small survey, low mortality": Case(Truth(150, 28, "unequal", 0.25), risks=True, share=2),
    "small survey, high mortality": Case(Truth(150, 120, "unequal", 0.15), risks=True),
    "a level in 5 clusters": Case(
        Truth(150, 150, "unequal", 0.15, minority_clusters=5),
        {"baseline": "cox", "covariates": (*_USUAL, "sminority")},
    ),
    "areas and clusters": Case(Truth(370, 55, "states", 0.1, state_sd=0.2), _CLUSTERS | {"area": "sstate"}),
    "areas alone": Case(Truth(370, 55, "states", 0.1, state_sd=0.2), {"baseline": "cox", "area": "sstate"}),
    "a smooth and the year of birth": Case(
        Truth(400, 90, "unequal", 0.15, mothers_age=True),
        _CLUSTERS | {"covariates": (*_USUAL, "b2"), "smooths": {"smothers_age": None}},
    ),
    "clusters in states": Case(
        Truth(740, 70, "states", 0.15, state_sd=0.3, states_are_random=True),
        {"baseline": "cox", "levels": ("cluster", "sstate")},
        share=0.5,
    ),
    "mothers' frailty": Case(
        Truth(400, 90, "unequal", frailty_variance=0.7), {"baseline": "cox", "frailty": "mother"}, share=1.5
    ),
    "mothers' level": Case(
        Truth(250, 90, "unequal", mother_variance=0.6),
        {"baseline": "cox", "levels": ("mother",)},
        share=1 / 3,
    ),
    "discrete time": Case(
        Truth(200, 90, "unequal", 0.15), _CLUSTERS | {"baseline": "discrete"}, risks=True, share=1 / 3
    ),
    "early neonatal deaths": Case(Truth(400, 90, "unequal", 0.15), outcome="early_neonatal"),
    "late neonatal deaths": Case(Truth(400, 120, "unequal", 0.15), outcome="late_neonatal"),
    "joint tests": Case(Truth(400, 90, "unequal", 0.15), _CLUSTERS | _WITHOUT_EFFECT, tests=True),
    "joint tests, logistic": Case(
        Truth(400, 25, "unequal", 0.25, logistic=True),
        {"baseline": "logistic", **_WITHOUT_EFFECT},
        tests=True,
    ),
}


@cache
def nigeria() -> Graph:
    return load_geography(MapSettings(boundaries="nigeria"), ()).graph


def _outcome(case: Case) -> Outcome:
    return Outcome(outcome="neonatal" if case.truth.logistic else case.outcome)


def children_and_model(case: Case, seed: int) -> tuple[pd.DataFrame, ModelSpec]:
    survey = births_recode(case.truth, np.random.default_rng(seed))
    if case.tests:
        survey["sof_child"] = np.random.default_rng([seed, 1]).integers(5, size=len(survey))
        survey["sof_cluster"] = survey["v001"] % 4
    table, spec = survey_table(
        survey,
        ModelSpec(**{"covariates": _USUAL, **case.model}),
        _outcome(case),
        Scope(),
        Definitions.of({}),
        True,
    )
    return table.data, spec


def fitted(case: Case, seed: int, method: str = "sample") -> Fit:
    """As `underfive fit SURVEY --outcome ...` and the study `determinants` fit it."""
    children, spec = children_and_model(case, seed)
    graph = nigeria() if spec.area else None
    risks = RiskRequest(ages=_outcome(case).ages, unexposed={"sshort": "0"}) if case.risks else None
    return fit_model(children, spec, Run(seed=seed, method=method), graph=graph, risks=risks)


def _judged(case: Case, fit: Fit) -> Iterator[tuple[str, float, float, float]]:
    """Each quantity's name, truth and estimate, and the share of its intervals that cover."""
    truth, summary = case.truth, fit.summary.set_index("term")

    def one(
        name: str, true: float, mean: float, lower: float, upper: float
    ) -> tuple[str, float, float, float]:
        return name, true, mean, float(lower <= true <= upper)

    wanted = {f"s{name}": value for name, value in EFFECTS.items()} | {"b2": EFFECTS["year"]}
    wanted |= {
        f"{name}_variance": getattr(truth, f"{name}_variance") for name in ("cluster", "mother", "frailty")
    }
    if truth.states_are_random:
        wanted["sstate_variance"] = truth.state_sd**2
    for term, true in wanted.items():
        if term in summary.index:
            yield one(term, true, *summary.loc[term, ["mean", "lower", "upper"]])
    for kind, true in (("area", truth.state_sd * true_map()), ("smooth", true_smooth())):
        own = summary[summary["kind"] == kind].set_index("level")
        if len(own):
            true = true.rename(index=str)[own.index]
            yield (
                f"{kind} effects",
                true.std(),
                own["mean"].std(),
                true.between(own["lower"], own["upper"]).mean(),
            )
        if len(own) and kind == "area":
            spread = fit.draws("estimate")[:, :, (summary["kind"] == kind).to_numpy()].var(axis=2, ddof=1)
            yield one(
                "variance of the areas", true.var(), spread.mean(), *np.quantile(spread, [0.025, 0.975])
            )
            yield "flat maps", 0.0, float(own["mean"].std() < _FLAT * true.std()), np.nan
    for test in fit.info["tests"]:
        if "sof_" in test["covariate"]:  # A test of the right size does not reject in 95 % of the surveys.
            for name, key in (("test", "p_corrected"), ("plain test", "p")):
                yield f"{name} of {test['covariate']}", np.nan, np.nan, float(test[key] > 0.05)
    if case.risks:
        true = true_risks(truth)
        found = pd.DataFrame(fit.info["risks"]["levels"]).set_index(["covariate", "level"]).loc["sshort"]
        yield one("adjusted risk", true["0"], *found.loc["0", ["risk", "risk_lower", "risk_upper"]])
        ends = ["difference", "difference_lower", "difference_upper"]
        yield one("risk difference", true["1"] - true["0"], *found.loc["1", ends])
        fraction, observed = (
            fit.info["risks"]["fractions"][0],
            true["0"] + SHORT_INTERVALS * (true["1"] - true["0"]),
        )
        ends = ["fraction", "fraction_lower", "fraction_upper"]
        yield one("attributable fraction", 1 - true["0"] / observed, *map(fraction.get, ends))


def study(case: Case, repeats: int, method: str = "sample", first: int = 0) -> pd.DataFrame:
    """A row for each survey and quantity."""
    records = []
    for seed in range(first, first + repeats):
        fit = fitted(case, seed, method)
        kinds = ",".join(sorted({note.kind for note in fit.warnings} - {"approximate"}))
        records += [(seed, fit.info["deaths"], kinds, *judged) for judged in _judged(case, fit)]
    return pd.DataFrame(records, columns=_COLUMNS)


def meta_study(repeats: int, method: str, first: int = 0) -> pd.DataFrame:
    """As `study`, for sets of countries whose true effects of a short interval differ."""
    records = []
    for seed in range(first, first + repeats):
        fits = []
        for country, shift in enumerate(
            np.random.default_rng(seed).normal(0, _BETWEEN_COUNTRIES, _COUNTRIES)
        ):
            truth = Truth(150, 90, "unequal", 0.15, short_shift=shift)
            fits.append(fitted(Case(truth), _COUNTRIES * seed + country, method))
        pooled = meta_analysis(*np.transpose([fit.term("sshort")[["mean", "sd"]] for fit in fits]))
        intervals = {
            "mean effect": (pooled.lower, pooled.upper),
            "by Wald's interval": (pooled.wald_lower, pooled.wald_upper),
        }
        deaths, true = sum(fit.info["deaths"] for fit in fits), EFFECTS["short"]
        records += [
            (seed, deaths, "", name, true, pooled.mean, float(lower <= true <= upper))
            for name, (lower, upper) in intervals.items()
        ]
    return pd.DataFrame(records, columns=_COLUMNS)


def report(name: str, found: pd.DataFrame) -> str:
    surveys = found.drop_duplicates("seed")
    kinds = surveys["warnings"].str.split(",").explode().value_counts().drop("", errors="ignore")
    table = found.assign(covered=100 * found["covered"]).groupby("quantity", sort=False)
    table = table.agg(
        truth=("truth", "mean"),
        estimate=("estimate", "mean"),
        its_error=("estimate", "sem"),
        cover=("covered", "mean"),
        error=("covered", "sem"),
    ).round({"truth": 3, "estimate": 3, "its_error": 3, "cover": 1, "error": 1})
    return (
        f"\n{name}: {len(surveys)} simulated surveys with about {surveys['deaths'].mean():.0f} deaths each. "
        f"Surveys with each kind of warning: {kinds.to_dict() or 'none'}.\n{table.to_string(na_rep='')}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=REPEATS, help="surveys for each case")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", nargs="*", default=[""], help="only cases whose name holds one of these")
    parser.add_argument("--method", default="sample", choices=["sample", "approximate", "likelihood"])
    parser.add_argument("--quick", action="store_true", help="2 surveys for each case")
    options = parser.parse_args()
    keep_freed_memory()
    logging.getLogger("underfive").setLevel(logging.ERROR)
    for name, case in CASES.items():
        needs_sampling = {"area", "smooths"} & set(case.model)
        if any(word in name for word in options.only) and not (
            needs_sampling and options.method == "likelihood"
        ):
            repeats = 2 if options.quick else round(options.repeats * case.share)
            print(report(name, study(case, repeats, options.method, options.first)), flush=True)
    if any(word in "meta-analysis" for word in options.only):
        found = meta_study(2 if options.quick else options.repeats, options.method, options.first)
        print(report("meta-analysis", found))


if __name__ == "__main__":
    main()
