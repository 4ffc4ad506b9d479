"""Direct estimates by area, and their pooled sampling variances."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from made_up_areas import survey_of_areas
from made_up_births import INTERVIEW
from underfive.demography.rates import mortality_rates
from underfive.demography.rates.areas import BANDS, area_estimates
from underfive.errors import InputError

RISKS = {"A": 1, "B": 2, "No deaths": 0}


def test_the_bands_multiply_to_the_dhs_rates():
    survey, areas = survey_of_areas(RISKS)
    direct = area_estimates(survey, areas)
    expected = mortality_rates(survey, areas, periods=3).set_index(["rate", "period", "group"])["estimate"]
    cells = pd.MultiIndex.from_product([BANDS, direct.periods, direct.areas])
    assert 1000 * (1 - np.cumprod(1 - direct.probability, axis=0)).ravel() == pytest.approx(expected[cells])


def test_an_area_without_deaths_keeps_its_sample_size():
    direct = area_estimates(*survey_of_areas(RISKS))
    assert not direct.probability[..., 2].any()
    assert direct.children[0, :, 2] == pytest.approx(direct.children[0, :, 0], rel=0.2)


def test_neither_the_unit_of_the_weights_nor_copies_of_children_add_information():
    survey, areas = survey_of_areas(dict.fromkeys("ABCDEFGH", 1), clusters=30)
    twice = pd.concat([survey.data] * 2, ignore_index=True).assign(v005=lambda data: data["v005"] * 7)
    once = area_estimates(survey, areas)
    again = area_estimates(replace(survey, data=twice), pd.concat([areas] * 2, ignore_index=True))
    assert again.children == pytest.approx(once.children)
    assert again.cluster_sd == pytest.approx(once.cluster_sd)


@pytest.mark.parametrize("cluster_variance", [0, 0.2])
def test_variances_match_the_scatter_of_areas_with_equal_rates(cluster_variance):
    risks = dict.fromkeys(map(str, range(400)), 1)
    direct = area_estimates(*survey_of_areas(risks, 5, 120, cluster_variance))
    p = direct.probability.mean(axis=2, keepdims=True)
    spread = p * (1 - p)
    shared = (spread * direct.cluster_sd).reshape(9, -1)
    expected = shared @ shared.T / 400 + np.diag((spread / direct.children).mean(axis=2).ravel())
    observed = np.cov(direct.probability.reshape(9, -1))
    assert np.trace(observed) == pytest.approx(np.trace(expected), rel=0.1)
    assert observed.sum() == pytest.approx(expected.sum(), rel=0.2)
    assert direct.cluster_variance == pytest.approx(np.expm1(cluster_variance), abs=0.04)


def test_ages_that_nobody_reached_give_no_estimate():
    survey, areas = survey_of_areas(RISKS)
    recent = areas.where((areas != "A") | (survey.data["b3"] > INTERVIEW - 61))
    direct = area_estimates(survey, recent)
    assert np.isfinite(direct.probability[..., 0]).tolist() == [[True, False, False]] * 2 + [[False] * 3]
    assert ((direct.children > 0) == np.isfinite(direct.probability)).all()
    assert [note.kind for note in direct.notes] == ["no_deaths", "ages_not_covered", "ungrouped"]
    assert direct.notes[2] == f"{recent.isna().sum():,} of the 5,400 births are in no area and are left out."


@pytest.mark.parametrize(
    ("risks", "clusters", "message"), [({"A": 0, "B": 0}, 3, "No child in"), (RISKS, 1, "has two clusters")]
)
def test_a_survey_that_cannot_be_smoothed(risks, clusters, message):
    with pytest.raises(InputError, match=message):
        area_estimates(*survey_of_areas(risks, clusters))
