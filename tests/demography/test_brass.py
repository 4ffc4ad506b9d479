"""The Brass method, against tables 6 to 9 of Adebowale et al. (2012) on Nigeria 2008."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import recode_files as files
from underfive.demography.brass import brass, brass_from_counts, counts_from_women
from underfive.demography.brass.constants import AGE_GROUPS, FAMILIES, load_family
from underfive.errors import InputError

NORTH = pd.DataFrame(
    {
        "age_group": AGE_GROUPS,
        "women": [3193, 3169, 3200, 2361, 1947, 1620, 1541],
        "born": [1209, 5257, 10199, 11377, 12043, 10731, 11771],
        "dead": [153, 907, 1770, 2389, 2797, 2266, 3406],
    }
)
SOUTH = pd.DataFrame(
    {
        "age_group": AGE_GROUPS,
        "women": [3300, 2964, 3109, 2273, 1965, 1412, 1332],
        "born": [299, 2057, 5662, 6904, 8537, 7335, 7944],
        "dead": [23, 218, 617, 764, 1124, 950, 1320],
    }
)


@pytest.mark.parametrize(
    ("column", "printed", "within"),
    [
        ("parity", [0.3786, 1.6589, 3.1872, 4.8187, 6.1854, 6.6241, 7.6386], 0.0001),
        ("multiplier", [0.8864, 0.9395, 0.9296, 0.9795, 1.0483, 1.0364, 1.0161], 0.00025),
        ("q", [0.1122, 0.1621, 0.1614, 0.2057, 0.2435, 0.2189, 0.2941], 0.0002),
        ("level", [13.26, 12.10, 13.29, 12.42, 12.21, 13.76, 11.68], 0.01),
        ("reference_date", [2007.5, 2006.1, 2004.3, 2002.2, 1999.9, 1997.4, 1994.6], 0.05),
        ("mean_level", [12.77] * 7, 0.005),
        ("l_level_below", [0.87255, 0.83620, 0.81397, 0.78466, 0.75097, 0.73375, 0.71487], 0.000011),
        ("l_level_above", [0.88497, 0.85299, 0.83342, 0.80764, 0.77729, 0.76138, 0.74346], 0.000011),
        ("q_smoothed", [0.12020, 0.15371, 0.17414, 0.20115, 0.23266, 0.24906, 0.26740], 0.0002),
    ],
)
def test_the_north_as_printed(column, printed, within):
    assert_allclose(brass_from_counts(NORTH, "north", 2008.8)[column], printed, rtol=0, atol=within)


def test_the_south_with_the_multiplier_that_the_paper_left_out():
    table = brass(SOUTH)
    assert_allclose(
        table["multiplier"], [1.0536, 1.0447, 0.9974, 1.0287, 1.0891, 1.0712, 1.0465], atol=0.0002
    )
    assert_allclose(table["q"], [0.0811, 0.1107, 0.1087, 0.1138, 0.1434, 0.1387, 0.1739], atol=0.00005)
    assert table["mean_level"][0] == pytest.approx(16.23, abs=0.005)
    assert table["q_smoothed"][3] == pytest.approx(0.1265, abs=0.00005)


@pytest.mark.parametrize("family", FAMILIES)
def test_deaths_drawn_from_a_model_life_table_give_its_level_back(family):
    model = load_family(family)
    assert (np.diff(model.survival, axis=0) > 0).all()
    assert (np.diff(model.survival, axis=1) < 0).all()
    q = 1 - (0.75 * model.survival[13] + 0.25 * model.survival[14])
    multiplier = brass(NORTH, family)["multiplier"]
    table = brass(NORTH.assign(dead=NORTH["born"] * q / multiplier), family.upper())
    assert_allclose(table["level"], 14.25)
    assert_allclose(table["q_smoothed"], q)
    assert table["years_before"].is_monotonic_increasing


@pytest.mark.parametrize("family", FAMILIES)
def test_constants_are_the_published_ones(outside, family):
    coefficients = pd.read_csv(outside / "brass" / "trussell_coefficients.csv").query("family == @family")
    tables = pd.read_csv(outside / "brass" / "coale_demeny_lx.csv").query(
        "family == @family and sex == 'both'"
    )
    model = load_family(family)
    assert_allclose(np.vstack([model.multiplier, model.years_before]).T, coefficients.iloc[:, 3:])
    assert_allclose(model.survival, tables.iloc[:, 3:])


def test_counts_from_a_file_however_they_are_spelled(tmp_path):
    spelled = NORTH.assign(age_group=[f"{name.replace('-', '–')} years" for name in AGE_GROUPS])[::-1]
    total = pd.DataFrame([["Total", *NORTH.iloc[:, 1:].sum()]], columns=NORTH.columns)
    text = pd.concat([spelled, total]).to_csv(
        sep=";", index=False, header=["Age group", "Women", "BORN", "Dead"]
    )
    (tmp_path / "counts.csv").write_text("Census counts\n" + text, encoding="utf-16")
    assert_frame_equal(brass(tmp_path / "counts.csv"), brass(NORTH))


def test_a_womens_recode_gives_weighted_counts_and_dates(tmp_path):
    women = files.womens_recode()
    table = brass(files.write_stata(women, tmp_path / "a.dta"))
    for row in table.itertuples():
        group = women[women["v013"] == row.Index + 1]
        assert row.parity == pytest.approx(np.average(group["v201"], weights=group["v005"]))
        assert row.dead == pytest.approx(group["v206"] @ group["v005"] / 1e6)
    assert_allclose(table["reference_date"] + table["years_before"], 2016 + 8.5 / 12)


def test_all_woman_factors_put_the_never_married_back():
    everyone = files.womens_recode().assign(v005=1e6)
    married = everyone[everyone["v201"] > 0].assign(v020=1)
    factors = 100 * everyone["v013"].value_counts() / married["v013"].value_counts()
    with_factors = married.assign(awfactt=married["v013"].map(factors))
    assert_frame_equal(counts_from_women(with_factors), counts_from_women(everyone))
    with pytest.raises(InputError, match=r"ever-married.*awfactt"):
        brass(married)


def test_women_who_cannot_be_counted_are_reported(caplog):
    women = files.womens_recode()
    spoiled = pd.concat(
        [women, women.head(2).assign(v013=8), women.head(3).assign(v201=99)], ignore_index=True
    )
    assert_frame_equal(counts_from_women(spoiled), counts_from_women(women))
    assert "2 women are not aged 15-49" in caplog.text
    assert "3 women have a blank or impossible" in caplog.text


def test_an_age_group_without_deaths_has_no_level_and_says_so():
    table = brass(NORTH.assign(dead=[0, *NORTH["dead"][1:]]))
    assert table["level"].isna().tolist() == [True] + [False] * 6
    assert table["q_smoothed"].notna().all()
    assert "aged 15-19" in table.attrs["warnings"][0]


@pytest.mark.parametrize(
    ("data", "family", "message"),
    [
        (NORTH, "up", "north, south, east, west"),
        (NORTH.head(6), "north", "0 rows with the age_group 45-49"),
        (NORTH.drop(columns="dead"), "north", "no column 'dead'"),
        (NORTH.assign(dead=NORTH["born"] + 1), "north", "more children are dead"),
        (NORTH.assign(women="many"), "north", "women is 'many' at age 15-19"),
        (NORTH.assign(women=0), "north", "no women"),
        (files.births_recode(), "north", r"women's recode \(IR\)"),
        (files.womens_recode().drop(columns="v206"), "north", "no values of v206"),
    ],
)
def test_what_cannot_give_the_estimates_is_refused(data, family, message):
    with pytest.raises(InputError, match=message):
        brass(data, family)
