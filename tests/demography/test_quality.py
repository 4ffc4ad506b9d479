"""The tables and indices of data quality, against DHS's tables for its model survey and planted faults."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from underfive.demography.quality import births_by_year, deaths_by_day, deaths_by_month
from underfive.demography.quality.indices import quality_indices
from underfive.dhs.read import read_survey


def printed(text):
    rows = [row.strip().rsplit(maxsplit=5) for row in text.replace("\n", "|").split("|") if row.strip()]
    return {age: values for age, *values in rows}


C5 = printed("""
<1 48 55 29 17 148 | 1 56 73 56 30 214 | 2 22 33 31 19 105 | 3 26 23 12 24 85 | 4 9 17 9 7 41
5 9 11 11 11 41 | 6 6 12 9 10 37 | 7 16 15 16 10 57 | 8 0 3 5 4 12 | 9 5 6 0 3 13 | 10 4 7 2 1 14
11 0 0 0 0 0 | 12 0 1 1 1 3 | 13 1 0 2 0 3 | 14 7 11 7 12 37 | 15 0 4 1 0 5 | 16 0 0 0 1 1 | 17 3 0 0 1 4
18 3 0 1 0 4 | 19 0 0 1 0 1 | 20 1 0 0 0 2 | 21 4 2 3 2 11 | 24 0 0 4 0 4 | 25 1 1 1 0 3 | 29 0 0 0 0 0
30 2 4 1 0 7 | Total 0-30 days 224 276 200 153 854 | Percentage early neonatal 78.7 80.8 77.9 76.5 78.8
""")
C6 = printed("""
<1 224 276 200 153 854 | 1 19 46 43 40 149 | 2 35 59 44 39 177 | 3 33 75 60 35 203 | 4 24 27 47 38 137
5 23 33 28 18 103 | 6 33 49 64 45 191 | 7 15 24 38 31 108 | 8 20 48 38 27 133 | 9 29 68 43 30 169
10 8 18 22 11 59 | 11 13 15 13 15 56 | 12 22 40 39 19 120 | 13 5 18 11 8 43 | 14 5 6 12 3 27
15 4 9 10 3 27 | 16 2 7 5 2 17 | 17 2 3 2 0 6 | 18 7 18 11 15 52 | 19 2 5 1 7 14 | 20 2 4 2 2 9
21 1 2 0 0 2 | 22 0 0 0 1 1 | 23 0 0 1 0 1 | 24+ 0 2 1 2 5 | Missing 0 0 1 0 1 | 1 year 46 95 65 39 244
Total 0-11 months 477 738 640 483 2338 | Percentage neonatal 47.0 37.4 31.3 31.7 36.5
""")


@pytest.fixture(scope="module")
def model(outside):
    return read_survey(outside / "dhs-model" / "ZZBR62DT.ZIP")


@pytest.mark.parametrize(("compute", "official"), [(deaths_by_day, C5), (deaths_by_month, C6)])
def test_ages_at_death_as_dhs_prints_them(model, compute, official):
    ours = {
        age: [f"{value:.{int(age.startswith('Percentage'))}f}" for value in part["value"]]
        for age, part in compute(model).groupby("age", sort=False)
    }
    assert list(ours.items()) == list(official.items())


def test_births_by_year_as_dhs_prints_them_two_years_on(model):
    """DHS's table C.4 calls 2013 "2015" and lacks the later births; so shifted, the file reproduces it."""
    data = model.data.assign(b3=model.data["b3"] + 24, v008=1392)
    table = births_by_year(replace(model, data=data)).set_index("years")
    official = {
        "2014": [1094, 145, 1239, 99.9, 100.0, 100.0, 107.9, 131.2, 110.3, np.nan, np.nan, np.nan],
        "2013": [994, 175, 1170, 100.0, 100.0, 100.0, 97.2, 88.5, 95.9, 94.6, 115.5, 97.3],
        "2011": [1093, 310, 1403, 98.7, 97.5, 98.5, 106.0, 142.6, 113.1, 112.5, 145.8, 118.5],
        "2006": [606, 198, 804, 98.9, 96.8, 98.4, 108.4, 127.9, 112.9, 68.3, 103.9, 74.6],
        "2001-2005": [3249, 972, 4221, 98.0, 95.4, 97.4, 105.2, 108.2, 105.9, np.nan, np.nan, np.nan],
        "<1996": [1679, 729, 2408, 97.3, 94.6, 96.5, 111.8, 120.6, 114.4, np.nan, np.nan, np.nan],
        "All": [16594, 4459, 21052, 98.5, 96.0, 98.0, 104.9, 117.3, 107.4, np.nan, np.nan, np.nan],
    }
    for years, values in official.items():
        ours = (
            table.loc[years].drop(columns="status").round(1).assign(births=table.loc[years, "births"].round())
        )
        assert_allclose(ours.to_numpy().T.ravel(), values)


def good_births(count=40_000):
    random = np.random.default_rng(3)
    dead, newborn = random.random(count) < 0.2, random.random(count) < 0.35
    days, months = random.geometric(0.2, count).clip(max=30) - 1, random.integers(1, 24, count)
    return pd.DataFrame(
        {
            "v001": random.integers(200, size=count),
            "v005": 1e6,
            "v008": 1398,  # June 2016, so the health questions start with 2011.
            "b3": 1398 - random.integers(24, 240, count),
            "b4": 1 + (random.random(count) > 0.512),
            "b5": 1 - dead,
            "b6": np.where(dead, np.where(newborn, 100 + days, 200 + months), np.nan),
            "b7": np.where(dead, np.where(newborn, 0, months), np.nan),
            "b10": 1,
        }
    )


def moved_back(births, alive):
    moved = (births["b5"] == alive) & births["b3"].between(1333, 1336)
    return births.assign(b3=births["b3"] - 12 * moved)


FAULTS = {
    "": lambda b: b,
    "heaping_7_days": lambda b: b.assign(b6=b["b6"].replace([106, 108, 109], 107)),
    "heaping_12_months excess_12_months": lambda b: b.assign(b6=b["b6"].replace([210, 211, 213], 301)),
    "displacement_living": lambda b: moved_back(b, 1),
    "displacement_dead": lambda b: moved_back(b, 0),
    "early_neonatal neonatal": lambda b: b[~b["b6"].between(100, 107)],
    "sex_ratio": lambda b: b[(b["b4"] == 1) | (b.index % 5 > 0)],
    "incomplete_dates": lambda b: b.assign(b10=np.where(b.index % 5, 1, 5)),
    "incomplete_ages": lambda b: b.assign(b6=b["b6"].mask(b.index % 8 == 0, 998)),
}


@pytest.mark.parametrize("expected", FAULTS)
def test_each_planted_fault_raises_its_own_warning_and_no_other(expected):
    table = quality_indices(read_survey(FAULTS[expected](good_births())))
    assert table["index"][table["flagged"]].tolist() == expected.split()


def test_indices_and_tables_by_hand():
    b6 = [100, 106, 107, 107, 131, 199, 200, 210, 211, 212, 301, 301, 213, 299, 998]
    survey = read_survey(good_births(len(b6)).assign(b3=1350, b5=0, b6=b6, b7=0))
    index = quality_indices(survey).set_index("index")["value"]
    assert index["heaping_7_days"] == pytest.approx(2 / (3 / 5))
    assert index["heaping_12_months"] == pytest.approx(3 / (6 / 5))
    assert index["excess_12_months"] == pytest.approx(100 * (3 - 3 / 4) / 8)
    assert index["incomplete_ages"] == pytest.approx(20)
    days, months = (
        f(survey).query("period == '0-4'").set_index("age")["value"] for f in (deaths_by_day, deaths_by_month)
    )
    assert days.tolist() == [1, 1, 2, 1, 1, 4, 50]
    assert months[["<1", "1", "12", "Missing", "1 year", "Total 0-11 months"]].tolist() == [5, 1, 1, 1, 2, 8]


def test_the_interval_of_an_index_is_the_binomial_one_in_a_simple_sample():
    row = (
        quality_indices(read_survey(good_births().assign(v001=np.arange(40_000))))
        .set_index("index")
        .loc["neonatal"]
    )
    share = row["value"] / 100
    assert row["upper"] - row["value"] == pytest.approx(
        196 * np.sqrt(share * (1 - share) / row["cases"]), rel=0.001
    )


def test_calendar_year_ratio_needs_complete_years_on_both_sides():
    births = good_births(10).assign(b3=[1390, 1380, 1380, 1368, 1368, 1368, 1368, 1356, 1356, 1344])
    total = births_by_year(read_survey(births)).query("status == 'total'").set_index("years")
    assert_allclose(total["year_ratio"][:4], [np.nan, np.nan, 100 * 2 / 2.5, 200])
    assert total["births"][["2012-2016", "2007-2011", "All"]].tolist() == [9, 1, 10]


def test_what_a_trimmed_extract_cannot_give_is_blank():
    table = quality_indices(read_survey(good_births(2000).drop(columns=["b4", "b6", "b10"])))
    assert table["index"][table["value"].notna()].tolist() == ["displacement_living", "displacement_dead"]
