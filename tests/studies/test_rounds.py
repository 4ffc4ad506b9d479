"""Several simulated rounds of one country: their rates on the calendar, and their districts."""

import json
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest
import yaml

from study_jobs import run_study
from underfive.dhs.appended import by_country
from underfive.dhs.catalogue import load_catalogue
from underfive.dhs.read import read_survey
from underfive.dhs.store import save_survey
from underfive.errors import InputError
from underfive.language import speaking
from underfive.models.sampler import Run, Sampler
from underfive.models.small_area.rates import rate_draws
from underfive.pipeline.config.load import make_setup
from underfive.pipeline.planning.plan import Plan
from underfive.project.proposal import propose
from underfive.simulate.generate import simulate
from underfive.simulate.write import write_zip
from underfive.spatial.made_up_districts import made_up_districts
from underfive.studies.context import Context, Origin
from underfive.studies.registry import defaults_file
from underfive.studies.small_area.recipe import StudyRecipe

LAYOUTS = {"2008": "ipums", "2013": "mics", "2018": "dhs"}
BRIEF = Run(Sampler(chains=2, draws=100, adapt_delta=0.8, retries=0), "stanli")


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    """Three districts in each state, so that the map is large and the fit is short."""
    folder, shapes = tmp_path_factory.mktemp("rounds"), made_up_districts()
    third = (3 * shapes.groupby("region").cumcount()) // shapes.groupby("region")["region"].transform("size")
    shapes = shapes.dissolve((shapes["region"] + " " + (third + 1).astype(str)).rename("name"))
    shapes.assign(people=np.arange(len(shapes)) % 5 + 1).to_file(folder / "districts.gpkg")
    for year, layout in LAYOUTS.items():
        simulation = simulate(f"round_{year}", 0.3, seed=4, districts=shapes)
        write_zip(simulation, folder / f"{year}.zip", layout)
        save_survey(read_survey(folder / f"{year}.zip", variables=["sstate"]), folder / f"{year}.parquet")
    simulation.truth.save(folder / "truth.json")
    return folder, simulation.truth


def small_area(folder, only=None, years=tuple(LAYOUTS), chart=None, **changes):
    defaults = yaml.safe_load(defaults_file("small_area").read_text(encoding="utf-8"))
    areas = {year: "region" for year in years if LAYOUTS[year] != "dhs"}
    recipe, outputs = StudyRecipe(**defaults | {"surveys": list(years), "area": areas} | changes), {}
    context = Context(
        fit_files={"smoothed": folder / "fit.nc"},
        survey_files={(year, "births"): folder / f"{year}.parquet" for year in years},
        origins={
            year: Origin(f"Round {year}", simulated=True, truth=folder / "truth.json") for year in years
        },
        catalogue=load_catalogue({}),
        uses_truth=True,
        uses_map=True,
        map=chart,
        run=BRIEF,
        cluster_files={year: folder / f"{year}.zip" for year in years},
    )
    for name, task in recipe.tasks().items():
        if only is None or name in only:
            outputs[name] = resolve_name(task.function)(replace(context, settings=task.settings))
        if task.kind == "fit":
            outputs[name].save(folder / "fit.nc")
    return outputs


@pytest.fixture(scope="module")
def districts(country):
    settings = {"boundaries": str(country[0] / "districts.gpkg"), "population_column": "people"}
    wanted = [
        "smoothed",
        "rates",
        "clusters",
        "projection",
        "projection_under_five",
        "ranks",
        "trends",
        "parameters",
    ]
    return small_area(country[0], wanted, districts=settings, project_to=2030)


def test_the_rounds_agree_with_each_other_and_with_the_true_trend(country):
    folder, truth = country
    files = {year: folder / f"{year}.zip" for year in reversed(LAYOUTS)}
    outputs = run_study("rates", files, folder / "..", only=["calendar", "calendar_trend"])
    data = outputs["calendar"].data.query("rate == 'under_five'")
    whole = data.query("measure == 'rate' and observed_to - observed_from == 5")
    true = whole["period"].map(lambda period: truth.rate(period=period))
    assert len(whole) == 6 and (abs(whole["estimate"] - true) < 3 * whole["se"]).all()
    ratios = data.query("measure == 'ratio'")
    assert ratios["period"].tolist() == ["2003-2007", "2008-2012"]
    assert (ratios["p"] > 0.01).all()
    (line,) = data.query("measure == 'annual_reduction'").itertuples()
    expected = 100 * np.log(truth.rate(period="1995-1999") / truth.rate(period="2015-2019")) / 20
    assert abs(line.estimate - expected) < 2.5 * line.se < 1.5
    rates = data.query("measure == 'rate'")
    weighted = np.polyfit(rates["mid_year"], np.log(rates["estimate"]), 1, w=rates["estimate"] / rates["se"])
    assert line.estimate == pytest.approx(-100 * weighted[0], abs=0.15)
    assert ["2018 (simulated)", "2015-2019 (first 3.7 years)"] in [
        row.cells[:2] for row in outputs["calendar"].rows
    ]
    assert len(outputs["calendar_trend"].data) == 27


@pytest.mark.parametrize(
    ("codes", "groups"),
    [
        (["NG6", "MICS", "IPUMS Nigeria 2008", "NG7"], 1),
        (["NG6", "GH7", "NG7"], 2),
        (["IPUMS 56605", "IPUMS 56606", "IPUMS 28807"], 2),
        (["IPUMS Niger 2012", "IPUMS Nigeria 2013", "MICS"], 3),
    ],
)
def test_surveys_of_different_countries_are_told_apart(codes, groups):
    assert len(by_country(dict(enumerate(codes)))) == groups


def test_districts_add_up_to_their_states_and_come_close_to_the_truth(districts):
    data = districts["rates"].data
    areas, states = (data[data["level"] == level] for level in ("area", "region"))
    sums = (
        areas.assign(total=areas["smoothed"] * areas["share"])
        .groupby(["region", "period", "rate"])[["total", "share"]]
        .sum()
    )
    stated = states.set_index(["area", "period", "rate"])["smoothed"].loc[sums.index]
    assert (sums["total"] / sums["share"]).tolist() == pytest.approx(stated.tolist(), rel=1e-5)
    abia = areas.query("region == 'Abia' and period == '2015-2019' and rate == 'infant'")["share"]
    assert (abia / abia.sum()).tolist() == pytest.approx([1 / 6, 2 / 6, 3 / 6])
    five = areas.query("rate == 'under_five'")
    assert five["truth"].between(five["lower"], five["upper"]).mean() > 0.88
    errors = five.dropna(subset="direct").eval("a = (smoothed - truth) ** 2 \n b = (direct - truth) ** 2")
    assert errors["a"].mean() < 0.5**2 * errors["b"].mean()


def test_a_projection_is_marked_and_is_less_sure_than_the_latest_period(districts):
    table = districts["projection"]
    five = table.data.query("level == 'area' and rate == 'under_five'")
    now, later = five[~five["projected"]], five[five["projected"]]
    assert set(later["period"]) == {"2030"} and later["direct"].isna().all()
    # These small surveys leave many projections declined, so the draws behind them are checked.
    draws = rate_draws(districts["smoothed"], "under_five")[:, -1]
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    assert later["truth"].between(lower, upper).mean() > 0.9
    assert (draws.std(axis=0) / np.median(draws, axis=0) > (now["sd"] / now["smoothed"]).to_numpy()).all()
    assert later["smoothed"].isna().tolist() == (upper > 10 * lower).tolist()
    assert "2030 (projected)" in table.header[1]
    assert "projected to 2030" in districts["projection_under_five"].title
    assert "2030" not in set(districts["rates"].data["period"])


def test_outputs_count_the_clusters_stay_short_and_hold_no_position(country, districts):
    counts = districts["clusters"].data.query("survey == 'Round 2018'").set_index("fate")["clusters"]
    positions = simulate("round_2018", 0.3, seed=4).positions
    assert counts.sum() == len(positions) and counts["no_position"] > 0
    assert len(districts["ranks"].figure.axes[0].get_yticks()) == 60
    assert len(districts["trends"].figure.axes) == 37
    stored = json.dumps(districts["smoothed"].info)
    assert not {"latitude", "longitude", "latnum"} & set(stored.lower().split('"'))
    assert set(districts["smoothed"].info["clusters"]["Round 2018"]) == set(counts.index)


def test_the_districts_are_shown_in_french_with_the_same_data(country, districts, tmp_path):
    settings = {"boundaries": str(country[0] / "districts.gpkg"), "population_column": "people"}
    recipe = StudyRecipe(
        **yaml.safe_load(defaults_file("small_area").read_text(encoding="utf-8"))
        | {"districts": settings, "project_to": 2030}
    )
    districts["smoothed"].save(tmp_path / "fit.nc")
    origins = {
        year: Origin(f"Round {year}", simulated=True, truth=country[0] / "truth.json") for year in LAYOUTS
    }
    for name in ("rates", "clusters", "projection", "parameters"):
        task, english = recipe.tasks()[name], districts[name]
        context = Context(
            task.settings, fit_files={"smoothed": tmp_path / "fit.nc"}, origins=origins, uses_truth=True
        )
        with speaking("fr"):
            french = resolve_name(task.function)(context)
        assert french.data.to_csv() == english.data.to_csv()
        assert french.title != english.title and not set(french.notes) & set(english.notes)
        assert french.rows[-1].cells != english.rows[-1].cells


def test_states_of_two_programmes_are_matched_by_name(country):
    outputs = small_area(
        country[0],
        ["smoothed", "rates"],
        ("2013", "2018"),
        {"boundaries": "nigeria"},
        calendar="2005-2009, 2010-2014",
    )
    info = outputs["smoothed"].info
    assert (len(info["areas"]), info["periods"]) == (37, ["2010-2014", "2005-2009"])
    assert outputs["smoothed"].draws("survey_1") == pytest.approx(-outputs["smoothed"].draws("survey_2"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"calendar": ["2005-2009", "2010-2012"]}, "periods of one length"),
        ({"calendar": ["2005-2009", "2020-2024"]}, "use `project_to`"),
        ({"calendar": ["2005-2009"], "project_to": 2030}, "at least three calendar periods"),
        ({"project_to": 2018}, "Choose a year from 2020"),
    ],
)
def test_impossible_periods_are_refused(country, changes, message):
    with pytest.raises(InputError, match=message):
        small_area(country[0], ["smoothed"], **changes)


def test_init_lists_each_survey_of_an_appended_file_and_the_run_reads_it(tmp_path):
    rounds = [simulate(f"round_{year}", 0.08).survey().data for year in (2013, 2018)]
    pd.concat(rounds).drop(columns="sstate").to_parquet(tmp_path / "both.parquet")
    values = yaml.safe_load(propose([tmp_path / "both.parquet"]).config_text)
    assert [survey["part"] for survey in values["surveys"].values()] == ["NG6 2013", "NG7 2018"]
    assert len(values["studies"]["rates"]["surveys"]) == 2
    for survey, expected in zip(values["surveys"].values(), rounds, strict=True):
        assert len(read_survey(survey["file"], part=survey["part"]).data) == len(expected)
    values["studies"] = {"small_area": {"surveys": list(values["surveys"]), "districts": "simulated"}}
    with pytest.raises(InputError, match=r"as `surveys\.ng_2013_br\.clusters`"):
        Plan(make_setup(values, "test")).find("small_area")
