"""The four studies of survival models, through the workflow, with chains too short to be healthy."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from underfive.dhs.sample import Sample
from underfive.models.result import Fit

CONFIG = """
run: short
sampler: {chains: 2, warmup: 30, draws: 60, retries: 0}
simulation: {scale: 0.05}
surveys:
  nigeria_2018: {simulate: nigeria_2018}
  cote_divoire_1998: {simulate: cote_divoire_1998}
  ghana_2014: {simulate: ghana_2014}
  niger_2012: {simulate: niger_2012}
map: {boundaries: nigeria}
studies:
  spatial_hazard: {families: [exponential, lognormal], covariates: [sex, multiple_birth, breastfed, tetanus]}
  three_level_poisson: {child: [multiple_birth, size_small, size_3_groups], cluster: [residence]}
  family_frailty: {}
  community_frailty:
    surveys: [niger_2012, ghana_2014]
    covariates: [religion, multiple_birth, sex]
    curves_by: [sex]
"""
LISTED = {
    "spatial_hazard": "table1 table2 table3 figure1a figure1b figure2a figure2b figure3a "
    "figure3b figure4a figure4b",
    "three_level_poisson": "table1 table2 table3 table4 collinearity figure1 figure2 figure3a "
    "figure3b figure4a figure4b supplement",
    "family_frailty": "table1 table2 table3 table4 figure1a figure1b figure2 figure3",
    "community_frailty": "table1 model_comparison table2 screening figure1 figure2 figure3 figure4",
}


class Results:
    def __init__(self, root):
        self.root = root

    def data(self, name):
        return pd.read_csv(self.root / f"{name}.csv")

    def page(self, name):
        return (self.root / f"{name}.json").read_text(encoding="utf-8")

    def fit(self, study, name):
        return Fit.load(self.root / study / "fits" / f"{name}.nc")

    def children(self, study):
        return Sample.load(self.root / "records" / "samples" / study / "children.parquet").data


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    (folder / "underfive.yaml").write_text(CONFIG)
    done = subprocess.run(
        [sys.executable, "-m", "underfive", "run"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return Results(folder / "results" / "short")


@pytest.mark.parametrize("study", LISTED)
def test_every_output_is_made_and_marked(results, study):
    for name in [
        *LISTED[study].split(),
        "robust",
        "robust_forest",
        "model_check",
        "replication",
        "sample_flow",
    ]:
        assert set(results.data(f"{study}/{name}")["simulated"]) == {True}, name
    assert "not healthy" in " ".join(json.loads(results.page(f"{study}/robust"))["warnings"])


def test_the_best_family_gives_table_3_and_its_sign_is_turned_on_the_map(results):
    waic = results.data("spatial_hazard/table2").query("criterion == 'waic'")
    best = waic.loc[waic["value"].idxmin(), "model"]
    assert best.startswith("Log-normal")
    table = results.data("spatial_hazard/table3").set_index("term")
    assert set(table["model"]) == {best}
    assert table.loc["multiple_birth[Multiple]", "upper"] < 0
    assert "a lower value means a higher risk" in results.page("spatial_hazard/table3")
    areas = results.data("spatial_hazard/figure3b").set_index("area")
    fit = results.fit("spatial_hazard", "lognormal_spatial")
    assert len(areas) == 37 and (areas["risk"] == -areas["mean"]).all()
    assert areas.loc["Kano", "probability"] == pytest.approx(np.mean(fit.draws("area[Kano]") < 0))


def test_children_never_weighed_stay_in_the_fit(results):
    fit, children = results.fit("spatial_hazard", "lognormal"), results.children("spatial_hazard")
    assert children["birth_weight"].isna().mean() > 0.3
    assert fit.info["rows"] == len(children) and fit.term("birth_weight[Not recorded]") is not None


def test_the_robust_refit_takes_the_best_model_without_what_death_causes(results):
    model = results.fit("spatial_hazard", "robust_fit").info["model"]
    assert (model["baseline"], model["covariates"]) == ("lognormal", ["sex", "multiple_birth"])
    assert (model["upper"], model["weight"], model["stratum"]) == ("upper", "weight", "stratum")


def test_the_common_sample_and_the_screen(results):
    children = results.children("three_level_poisson")
    fits = {
        name: results.fit("three_level_poisson", f"under_five_{name}")
        for name in ("1", "1_common", "2", "4_common", "5")
    }
    assert fits.pop("1").info["rows"] == len(children)
    assert {fit.info["rows"] for fit in fits.values()} == {children["size_small"].notna().sum()}
    assert children["size_small"].isna().any()
    assert "size_3_groups" not in fits["5"].info["model"]["covariates"]
    assert "Dropped by the correlation screen" in results.page("three_level_poisson/table4")
    infant = results.fit("three_level_poisson", "infant_1")
    assert infant.info["deaths"] == (children["event"] * (children["time"] < 12)).sum()


def test_the_variation_rows_come_from_the_draws(results):
    table = results.data("three_level_poisson/table4").query("model == 'Model I'").set_index("term")["mean"]
    state, cluster = (
        results.fit("three_level_poisson", "under_five_1").draws(f"{n}_variance") for n in ("area", "cluster")
    )
    assert table["cluster_vpc_logistic"] == pytest.approx(
        100 * np.mean(1 - 3.28987 / (state + cluster + 3.28987)), rel=1e-4
    )
    assert table["area_median_rate_ratio"] == pytest.approx(
        np.exp(0.6745 * np.sqrt(2 * state)).mean(), rel=1e-4
    )


def test_the_family_tables_add_up(results):
    children, table = results.children("family_frailty"), results.data("family_frailty/table1")
    assert table["mothers"].sum() == children["mother"].nunique()
    assert (table["mothers"] @ table["births"], table["mothers"] @ table["deaths"]) == (
        len(children),
        children["event"].sum(),
    )
    pieces = results.data("family_frailty/figure2")
    assert (pieces["deaths"].sum(), pieces["exposure"].sum()) == (
        children["event"].sum(),
        pytest.approx(children["time"].sum()),
    )
    assert len(results.data("family_frailty/table4")) == 2 * 8 + 2
    assert "sex" not in results.fit("family_frailty", "without_sex").info["model"]["covariates"]
    assert results.fit("family_frailty", "robust_fit").info["rows"] == len(children)


def test_a_country_without_religion_gets_dashes_and_stays(results):
    table = results.data("community_frailty/table2")
    religion = table[(table["model"] == "Niger") & (table["covariate"] == "religion")]
    assert len(religion) and religion["mean"].isna().all()
    sizes = table[table["term"] == "children"].set_index("model")["value"]
    assert sizes["Overall"] == sizes["Niger"] + sizes["Ghana"] == len(results.children("community_frailty"))
    assert table.query("covariate == 'survey' and reference == True")["level"].tolist() == ["Ghana"]


def test_bayes_factors_are_against_the_first_model(results):
    table = results.data("community_frailty/model_comparison").set_index("model")
    evidence = [
        results.fit("community_frailty", name).info["criteria"]["evidence"]["value"] for name in ("m1", "m6")
    ]
    assert table.loc["M6", "log_bayes_factor"] == pytest.approx(evidence[1] - evidence[0])
    assert table["posterior_probability"].sum() == pytest.approx(1)


def test_the_truth_stands_beside_our_results(results):
    table = results.data("family_frailty/replication").set_index("key")
    assert table.loc["robust_fit/sex[Female]", ["truth", "true_model"]].tolist() == [
        pytest.approx(0.76, abs=1e-3),
        "Yes",
    ]
    assert table.loc["frailty/succeeding_interval[Under 12 months]", ["truth", "true_model"]].tolist() == [
        1,
        "No",
    ]
    assert table.loc["robust_fit/frailty_variance", "truth"] == 0.35
