"""Against lifelines, and against R 4.2.2 with survival 3.5.3 run on `small_survey()`."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from pytest import approx
from scipy.stats.contingency import association
from statsmodels.stats.multitest import multipletests

from small_survey import small_survey
from underfive.demography.collinearity import correlation_screen
from underfive.demography.screening import bivariate_hazard_ratios, interaction_tests, schoenfeld
from underfive.errors import InputError

SURVEY = small_survey()
NAMES = ["sex", "school", "age"]


def by_lifelines(formula, frame=SURVEY):
    options = {"precision": 1e-12, "r_precision": 1e-15}
    return CoxPHFitter().fit(frame, "time", "event", formula=formula, fit_options=options)


@pytest.mark.parametrize("name", NAMES)
def test_bivariate_ratios_match_lifelines(name):
    ours, theirs = bivariate_hazard_ratios(SURVEY, [name]), by_lifelines(name)
    ratios = ours.ratios[~ours.ratios["reference"]]
    assert ratios[["beta", "se", "p"]].to_numpy() == approx(
        theirs.summary[["coef", "se(coef)", "p"]].values, rel=1e-5
    )
    assert ours.tests.loc[0, "statistic"] == approx(theirs.log_likelihood_ratio_test().test_statistic)


def test_a_level_without_deaths_is_named_and_leaves_the_others_alone():
    frame = SURVEY.assign(event=SURVEY["event"] * (SURVEY["school"] != "Primary"))
    result = bivariate_hazard_ratios(frame, ["school"], labels={"school": "Education"})
    assert f"Education: nobody in Primary (n = {(frame['school'] == 'Primary').sum()})" in result.warnings[0]
    rest = frame[frame["school"] != "Primary"].assign(top=frame["school"] == "Secondary")
    assert result.ratios["beta"].tolist() == approx(
        [0, np.nan, by_lifelines("top", rest).params_.iloc[0]], nan_ok=True, rel=1e-5
    )
    assert result.tests.loc[0, "df"] == 2


def test_an_unknown_reference_lists_the_levels():
    with pytest.raises(InputError, match="Did you mean 'Primary'"):
        bivariate_hazard_ratios(SURVEY, ["school"], {"school": "Primry"})


def test_schoenfeld_tests_and_residuals_match_r():
    """cox.zph(coxph(Surv(time, event) ~ sex + school + age, d)), and its `y` at the first age."""
    result = schoenfeld(SURVEY, NAMES)
    assert result.tests["statistic"].tolist() == approx(
        [3.3056199775, 0.4733114663, 0.7785030014, 4.64955649]
    )
    assert result.tests["df"].tolist() == [1, 2, 1, 4]
    first = result.residuals.query("time == 0.5")["estimate"]
    assert first.tolist() == approx([-0.26269136436, -0.38069624003, -1.46982997110, 0.01725134528])


def test_residuals_in_bands_match_lifelines():
    theirs = by_lifelines("sex + school + age")
    scaled = theirs.compute_residuals(SURVEY, "scaled_schoenfeld")["age"] + theirs.params_["age"]
    expected = scaled.groupby(SURVEY["time"][scaled.index] > 12).mean()
    ours = schoenfeld(SURVEY, NAMES, bands=[0, 12, 60]).residuals.query("covariate == 'age'")
    assert ours["estimate"].tolist() == approx(expected.tolist(), rel=1e-5)


def test_interactions_match_r():
    """anova() of sex + school against sex * school, and of sex + school + age against sex + school * age."""
    alone, adjusted = (interaction_tests(SURVEY, NAMES, adjust) for adjust in (False, True))
    assert alone.loc[0, ["statistic", "df"]].tolist() == approx([0.5808493381, 2])
    assert adjusted.loc[2, ["statistic", "df"]].tolist() == approx([1.218542867, 2])
    assert alone["p_holm"].tolist() == approx(multipletests(alone["p"], method="holm")[1])


def test_empty_cells_cost_no_degrees_of_freedom():
    frame = SURVEY[(SURVEY["sex"] == "Boy") | (SURVEY["school"] != "Primary")].assign(same=SURVEY["sex"])
    tests = interaction_tests(frame, ["sex", "school", "same"])
    assert tests["df"].tolist() == [1, 0, 1]
    assert np.isnan(tests.loc[1, "p"])


def test_a_cell_without_deaths_gives_the_limit_of_the_likelihood():
    spared = (SURVEY["sex"] == "Girl") & (SURVEY["school"] == "Secondary")
    frame = SURVEY.assign(event=SURVEY["event"] * ~spared)
    rest = frame[~spared].assign(cell=frame["sex"].astype(str) + frame["school"].astype(str))
    gain = by_lifelines("cell", rest).log_likelihood_ - by_lifelines("sex + school", frame).log_likelihood_
    assert interaction_tests(frame, ["sex", "school"]).loc[0, "statistic"] == approx(2 * gain)


def test_the_screen_drops_by_priority_and_only_for_a_kept_covariate():
    a, c = np.random.default_rng(0).normal(size=(2, 500))
    frame = pd.DataFrame({"a": a, "b": a + c, "c": -c, "flat": 1.0})
    screen = correlation_screen(frame, ["a", "b", "c", "flat"])
    assert (screen.kept, screen.dropped) == (("a", "c", "flat"), {"b": "a"})
    assert (screen.pairs["above"].sum(), screen.pairs["drops"].sum()) == (2, 1)
    assert correlation_screen(frame, ["b", "a", "c"]).dropped == {"a": "b", "c": "b"}


def test_the_screen_scores_levels_in_order_and_skips_blanks():
    frame = SURVEY.assign(sex=SURVEY["sex"].mask(SURVEY.index < 100))
    pair, rest = correlation_screen(frame, ["sex", "school"]).pairs.iloc[0], frame.dropna()
    assert pair["r"] == approx(np.corrcoef(rest["sex"].cat.codes, rest["school"].cat.codes)[0, 1])
    assert pair["cramers_v"] == approx(association(pd.crosstab(rest["sex"], rest["school"])))
    assert pair["rows"] == 1400
