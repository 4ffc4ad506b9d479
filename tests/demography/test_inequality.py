"""Indices, attributable fractions and the decomposition, against R and against second derivations."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from benchmarks import inequality as simulated

from small_survey import small_survey
from underfive.demography.inequality.groups import Groups, bands_of
from underfive.demography.inequality.indices import concentration_curve, indices_of_groups, indices_of_score
from underfive.errors import InputError
from underfive.models.decomposition import decompose
from underfive.models.fitting import fit_model
from underfive.models.sampler import Run
from underfive.models.spec import ModelSpec, RiskRequest

COVARIATES = ("female", "twin", "short", "first", "schooled", "poor")
IN_R = {"slope": "sii_per_1000", "relative": "rii"}
WEIGHTED = {"weight": "weight", "cluster": "cluster"}


@pytest.fixture(scope="module")
def infants(outside):
    return pd.read_csv(outside / "reference" / "infants_model_survey.csv").rename(columns={"death": "event"})


@pytest.fixture(scope="module")
def in_r(outside):
    table = pd.read_csv(outside / "reference" / "methods.csv").drop_duplicates(["method", "term"])
    return table.set_index(["method", "term"])


@pytest.mark.headline
@pytest.mark.parametrize("rank", ["score", "quintile"])
def test_the_indices_are_rs(infants, in_r, rank):
    found = (
        indices_of_score(infants, infants[rank])
        if rank == "score"
        else indices_of_groups(Groups.of_cohort(infants, infants[rank]))
    )
    assert len(found) == 5
    for name, ours in found.items():
        theirs = in_r.loc[f"inequality_{rank}", IN_R.get(name, name)]
        assert ours.value == pytest.approx(theirs["estimate"], abs=0.02 * theirs["se"])
        assert ours.se == pytest.approx(theirs["se"], rel=0.02)


@pytest.mark.headline
def test_the_attributable_fractions_are_rs(infants, in_r):
    spec = ModelSpec(covariates=COVARIATES, baseline="logistic", **WEIGHTED)
    asked = RiskRequest(ages=(0, 12), unexposed={"short": "0", "twin": "0"})
    found = fit_model(infants, spec, Run(method="likelihood"), risks=asked).info["risks"]["fractions"]
    assert len(found) == 2
    for ours in found:
        theirs = in_r.loc["attributable_fraction", ours["covariate"]]
        assert ours["fraction"] == pytest.approx(theirs["estimate"], abs=0.02 * theirs["se"])
        assert ours["fraction_sd"] == pytest.approx(theirs["se"], rel=0.02)


@pytest.mark.headline
def test_the_decomposition_is_powerss(infants, in_r):
    spec = ModelSpec(covariates=COVARIATES, baseline="logistic", **WEIGHTED)
    found = decompose(infants, spec, infants["recent"] == 0, (0, 12), ("earlier", "recent"))
    for ours, name in ((found.composition, "endowments"), (found.coefficients, "coefficients")):
        theirs = in_r.loc["decomposition", name]
        assert ours.value == pytest.approx(theirs["estimate"], abs=0.02 * theirs["se"])
    assert found.composition.se > in_r.loc[("decomposition", "endowments"), "se"]


def test_a_first_birth_keeps_its_level_in_an_attributable_fraction():
    children = small_survey()
    spec = ModelSpec(covariates=("school", "sex"), baseline="logistic", **WEIGHTED)
    asked = RiskRequest(ages=(0, 60), unexposed={"school": "secondary"}, unchanged=("Primary",))
    (ours,) = fit_model(children, spec, Run(method="likelihood"), risks=asked).info["risks"]["fractions"]
    x = sm.add_constant(pd.get_dummies(children[["school", "sex"]], drop_first=True, dtype=float))
    fit = sm.GLM(children["event"], x, sm.families.Binomial(), var_weights=children["weight"]).fit()
    moved = x.assign(school_Secondary=1 - x["school_Primary"])
    observed, unexposed = (
        1000 * np.average(fit.predict(each), weights=children["weight"]) for each in (x, moved)
    )
    assert ours["unexposed"] == "Secondary"
    assert (ours["averted"], ours["fraction"]) == pytest.approx(
        (observed - unexposed, 1 - unexposed / observed), rel=1e-3
    )


def test_ties_share_their_rank_whatever_the_order_of_the_rows():
    children = small_survey()
    ranks = children.groupby("school", observed=True)["weight"].sum()
    rank = children["school"].map((ranks.cumsum() - ranks / 2) / ranks.sum()).astype(float)
    covariance = np.cov(children["event"], rank, aweights=children["weight"], bias=True)[0, 1]
    expected = 2 * covariance / np.average(children["event"], weights=children["weight"])
    for rows in (children, children.sort_values("event")):
        assert indices_of_score(rows, rows["school"].cat.codes)["concentration"].value == pytest.approx(
            expected
        )
    curve = concentration_curve(Groups.of_cohort(children, children["school"]))
    assert 1 - 2 * np.trapezoid(curve["deaths"], curve["children"]) == pytest.approx(expected)


def test_bands_keep_equal_scores_together():
    score = pd.Series([1, 1, 1, 1, 1, 1, 2, 3, np.nan, 4, 5])
    assert bands_of(score, pd.Series(1.0, score.index), 5).astype(float).fillna(0).tolist() == [2] * 6 + [
        4,
        4,
        0,
        5,
        5,
    ]


def test_there_is_no_index_without_deaths_or_with_one_group():
    children = small_survey()
    assert np.isnan(indices_of_score(children.assign(event=0), children["age"])["concentration"].value)
    assert np.isnan(indices_of_score(children, 0 * children["age"])["slope"].value)


def _by_refitting(children, baseline):
    """The parts by statsmodels. An exponential hazard is a Poisson regression."""
    x = sm.add_constant(pd.get_dummies(children[["school", "age"]], drop_first=True, dtype=float))
    sides = [children["sex"] == level for level in ("Boy", "Girl")]
    options = {"family": sm.families.Binomial()}
    fits = []
    for rows in sides:
        if baseline == "exponential":
            options = {"family": sm.families.Poisson(), "exposure": children["time"][rows]}
        fits.append(
            sm.GLM(children["event"][rows], x[rows], var_weights=children["weight"][rows], **options)
            .fit()
            .params
        )

    def risk(fit, rows):
        odds = np.exp(x[rows] @ fit)
        each = odds / (1 + odds) if baseline == "logistic" else -np.expm1(-60 * odds)
        return 1000 * np.average(each, weights=children["weight"][rows])

    own, crossed, other = risk(fits[0], sides[0]), risk(fits[0], sides[1]), risk(fits[1], sides[1])
    first, second = (np.average(x[rows], axis=0, weights=children["weight"][rows]) for rows in sides)
    terms = fits[0] * (first - second)
    return np.array([own - crossed, crossed - other, (own - crossed) * terms["age"] / terms.sum()])


@pytest.mark.parametrize("baseline", ["logistic", "exponential"])
def test_the_decompositions_errors_are_those_of_refitting_without_each_cluster(baseline):
    children = small_survey()
    children["age"] += 6 * (children["sex"] == "Boy")
    spec = ModelSpec(covariates=("school", "age"), baseline=baseline, **WEIGHTED)
    found = decompose(children, spec, children["sex"] == "Boy", (0, 60), ("Boy", "Girl"))
    ours, whole = (
        [found.composition, found.coefficients, found.composition_by["age"]],
        _by_refitting(children, baseline),
    )
    changes = [_by_refitting(children[children["cluster"] != left], baseline) - whole for left in range(60)]
    assert [each.value for each in ours] == pytest.approx(whole, rel=1e-4)
    assert [each.se for each in ours] == pytest.approx(
        np.sqrt(59 * np.mean(np.square(changes), axis=0)), rel=0.06
    )
    for total, parts in (
        (found.composition, found.composition_by),
        (found.coefficients, found.coefficients_by),
    ):
        assert sum(each.value for each in parts.values()) == pytest.approx(total.value)


def test_no_part_of_a_decomposition_depends_on_a_reference_level():
    children, found = small_survey(), []
    for level in ("No school", "Secondary"):
        spec = ModelSpec(covariates=("school", "age"), references={"school": level}, cuts=(6, 24), **WEIGHTED)
        parts = decompose(children, spec, children["sex"] == "Boy", (0, 60), ("Boy", "Girl")).coefficients_by
        found.append([each.value for each in parts.values()])
    assert found[0] == pytest.approx(found[1], rel=1e-3)


def test_terms_that_cancel_keep_their_own_sizes():
    children = small_survey()
    twice = pd.concat(
        [children.assign(first=True), children.assign(first=False, cluster=children["cluster"] + 60)],
        ignore_index=True,
    )
    twice["weight"] *= np.where(twice["first"] & (twice["sex"] == "Boy"), 1.01, 1)
    spec = ModelSpec(covariates=("school", "sex"), baseline="logistic", **WEIGHTED)
    found = decompose(twice, spec, twice["first"], (0, 60), ("first", "second"))
    assert found.terms_cancel
    assert sum(each.value for each in found.composition_by.values()) == pytest.approx(found.composition.value)
    assert all(0 < each.se < found.gap.se for each in found.composition_by.values())


def test_a_group_that_is_too_young_is_refused():
    children = small_survey()
    children["time"] *= np.where(children["sex"] == "Boy", 0.3, 1)
    with pytest.raises(InputError, match="No child in “Boy” was followed to the end"):
        decompose(
            children,
            ModelSpec(covariates=("age",), **WEIGHTED),
            children["sex"] == "Boy",
            (0, 60),
            ("Boy", "Girl"),
        )


def test_a_level_without_deaths_in_one_group_is_refused():
    children = small_survey()
    children.loc[(children["sex"] == "Girl") & (children["school"] == "Primary"), "event"] = 0
    spec = ModelSpec(covariates=("school",), baseline="logistic", **WEIGHTED)
    with pytest.raises(InputError, match=r"In “Girl”, some level of .*school.* Merge levels"):
        decompose(children, spec, children["sex"] == "Boy", (0, 60), ("Boy", "Girl"))


def test_a_known_gradient_and_a_known_change_are_found():
    found = simulated.study(3)
    assert len(found) == 46
    assert (found.query("not quantity.str.startswith('change')")["right_sign"] == 100).all()
    assert (found.xs("change in slope", level="quantity")["right_sign"] == 100).all()
    assert found["cover"].mean() > 85
