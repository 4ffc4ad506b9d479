"""Questions to DHS's model survey and to files made of it, against R's answers and DHS's chapter 9."""

import numpy as np
import pandas as pd
import pytest

import underfive
from questions.made_survey import fitted
from underfive.dhs.catalogue import load_catalogue, source_variables
from underfive.dhs.covariates import Unavailable, derive
from underfive.dhs.read import read_survey

pytestmark = pytest.mark.headline


@pytest.mark.parametrize(
    ("name", "question", "term", "estimate", "error", "children"),
    [
        (
            "model_extract.zip",
            {"covariates": "sex,residence", "where": "v106 >= 2"},
            "residence[Rural]",
            -0.366,
            0.300,
            794,
        ),
        ("violence_module.zip", {"covariates": "d106", "weight": "d005"}, "d106[Yes]", -0.350, 0.296, 1716),
        (
            "idhs_00061.dat.gz",
            {"covariates": "density", "outcome": "neonatal"},
            "density",
            -0.219,
            0.024,
            5350,
        ),
        (
            "ipums_split_regions.zip",
            {"covariates": "region,survey", "outcome": "neonatal"},
            "survey[IPUMS Zland 2015]",
            0.07,
            0.11,
            5898,
        ),
    ],
)
def test_a_fit_has_rs_estimate_and_error(outside, name, question, term, estimate, error, children):
    found = fitted(outside / "faults" / name, **question)
    assert found.attrs["info"]["rows"] == children
    assert found.loc[term, "mean"] == pytest.approx(estimate, abs=0.15 * error)
    assert found.loc[term, "sd"] == pytest.approx(error, rel=0.06)


def test_a_tables_subpopulation_has_the_errors_of_rs_subset(outside):
    design = {name: name for name in ("weight", "cluster", "stratum")}
    table = outside / "reference" / "infants_model_survey.csv"
    found = fitted(
        table, "female,poor", outcome=None, event="death", where="twin == 1", method="sample", **design
    )
    in_r = pd.read_csv(outside / "reference" / "methods.csv").query("method == 'subpopulation_twins'")
    assert found["sd"].tolist() == pytest.approx(in_r["se"].tolist(), rel=0.1)


def test_rates_on_a_modules_weight_and_of_three_rounds_together(outside):
    module = underfive.rates(outside / "faults" / "violence_module.zip", by="d106", weight="d005")
    assert module.query("rate == 'under_five'")["estimate"].tolist() == pytest.approx(
        [167.9, 134.6], abs=0.05
    )
    rounds = underfive.rates(outside / "faults" / "ipums_yearly.csv.gz", pool="as_given")
    assert rounds["estimate"].iloc[-1] == pytest.approx(150.1, abs=0.05)


def test_somozas_table_of_counts_gives_the_published_fit(outside):
    cuts = [1 / 12, 0.25, 0.5, 1, 2, 5]
    found = fitted(
        outside / "open" / "somoza_grouped.csv",
        "cohort",
        outcome=None,
        baseline="piecewise",
        cuts=cuts,
        count="n",
    )
    assert found.filter(like="cohort", axis=0)["mean"].tolist() == pytest.approx([-0.324, -0.478], abs=0.005)


def test_the_catalogue_gives_the_totals_of_dhss_chapter_9(outside):
    catalogue = load_catalogue()
    survey = read_survey(
        outside / "dhs-model-full" / "ZZBR62DT.ZIP", variables=source_variables(catalogue, catalogue)
    )
    values, lacking = {}, set()
    for name in catalogue:
        try:
            values[name] = derive(survey, name, catalogue)
        except Unavailable:
            lacking.add(name)
    # The survey has no states, and its regions, religions and ethnic groups have no real names.
    unnamed = {"north_south", "ethnicity", *(name for name in catalogue if name.startswith("religion"))}
    not_recorded = {"breastfed_1_month", "breastfed_5_months"}  # It has no durations for weaned children.
    not_recorded.add("pregnancy_interval")  # A births recode has no calendar.
    assert lacking == {"area", "area_percent_rural", "state_rurality", *unnamed, *not_recorded}
    data = survey.data
    recent = data["v008"] - data["b3"] < 60

    def percent(name, level, rows=recent):
        return 100 * np.average(values[name][rows] == level, weights=data["v005"][rows])

    last = recent & (data["bidx"] == 1)
    answered = [percent("antenatal_visits", level, last) for level in ("None", "1-4", "5+")]
    assert [answered[0], 100 - sum(answered)] == pytest.approx([1.8, 12.5], abs=0.05)
    assert percent("delivery_place", "Health facility") == pytest.approx(54.5, abs=0.05)
    assert percent("skilled_attendant", "Yes") == pytest.approx(60.2, abs=0.05)
    assert percent("caesarean", "Caesarean") == pytest.approx(2.9, abs=0.05)
