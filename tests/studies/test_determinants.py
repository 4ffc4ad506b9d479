"""Two studies of a user's own in one run, from `init` to their Word documents."""

import json
import subprocess

import docx
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from underfive.dhs.sample import Sample
from underfive.errors import InputError
from underfive.models.result import Fit
from underfive.pipeline.config.load import make_setup
from underfive.simulate.write import write_survey
from underfive.studies.modelling.variation import median_frailty_ratio

TITLE = "Newborns & <their> mothers"
STUDIES = {
    "determinants": {
        "title": TITLE,
        "outcome": "neonatal",
        "baseline": "logistic",
        "covariates": ["sex", "v012", "postnatal_check"],
        "community_covariates": ["residence"],
        "decimals": 3,
    },
    "determinants_later": {
        "outcome": "postneonatal",
        "covariates": ["multiple_birth", "sex*residence", "absent"],
        "by_age": {"multiple_birth": [6]},
        "frailty": "mother",
        "area": "area",
        "smooths": {"v012": 5},
        "design": False,
        "profiles": {
            "Rural twin": {"residence": "rural", "multiple_birth": "Multiple"},
            "Girl": {"sex": "Female"},
        },
    },
}


def underfive(python, folder, *words):
    done = subprocess.run(
        [python, "-m", "underfive", *words], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def results(tmp_path_factory, python):
    folder = tmp_path_factory.mktemp("own")
    write_survey("nigeria_2018", folder / "births.zip", folder / "truth.json", 0.12, 1)
    assert "underfive run determinants" in underfive(python, folder, "init", "births.zip")
    config = yaml.safe_load((folder / "underfive.yaml").read_bytes())
    assert {"sex", "wealth"} < set(config["studies"]["determinants"]["covariates"])
    config |= {
        "studies": STUDIES,
        "covariates": {"absent": {"source": "s999"}},
        "sampler": {"chains": 2, "warmup": 40, "draws": 100, "retries": 0},
    }
    (folder / "underfive.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    assert underfive(python, folder, "run", "--cores", "2").count("The Word document is") == 2
    return folder / "results" / "main"


def children(results, study):
    sample = Sample.load(results / "records" / "samples" / study / "children.parquet")
    return sample.data.dropna(subset=list(sample.covariates))


def test_table_1_describes_the_children_of_every_fit(results):
    data, table = children(results, "determinants"), pd.read_csv(results / "determinants" / "table1.csv")
    girls, row = data[data["sex"] == "Female"], table.set_index("level").loc["Female"]
    assert (row["children"], row["deaths"]) == (len(girls), girls["event"].sum())
    assert row["risk"] == pytest.approx(1000 * np.average(girls["event"], weights=girls["weight"]))
    dead = data[data["event"] == 1]
    assert table.set_index("level").loc["Deaths", "mean"] == pytest.approx(
        np.average(dead["v012"], weights=dead["weight"])
    )
    fits = [Fit.load(path).info for path in (results / "determinants" / "fits").glob("*.nc")]
    assert len(fits) == 12 and {(fit["rows"], fit["deaths"]) for fit in fits} == {(len(data), len(dead))}


def test_table_2_has_each_crude_ratio_from_a_model_of_its_own(results):
    folder = results / "determinants_later"
    table = pd.read_csv(folder / "table2.csv").dropna(subset="term").set_index(["model", "term"])["mean"]
    for fit, model, term in [
        ("crude_sex", "Crude", "sex[Female]"),
        ("crude_sex_by_residence", "Crude", "sex:residence[Female / Rural]"),
        ("crude_multiple_birth", "Crude", "multiple_birth[Multiple, ages 6+]"),
        ("adjusted", "Adjusted", "sex[Female]"),
    ]:
        assert table[model, term] == pytest.approx(Fit.load(folder / "fits" / f"{fit}.nc").term(term)["mean"])
    assert Fit.load(folder / "fits" / "crude_sex.nc").info["model"]["covariates"] == ["sex"]
    assert Fit.load(folder / "fits" / "crude_absent.nc").info["same_as"] == "empty"


def test_the_sequence_has_the_usual_measures_of_clustering(results):
    table = (
        pd.read_csv(results / "determinants" / "table3.csv")
        .dropna(subset="term")
        .set_index(["model", "term"])
    )
    empty, full = (
        Fit.load(results / "determinants" / "fits" / f"{name}.nc").draws("cluster_variance")
        for name in ("weighted_empty", "adjusted")
    )
    expected = {
        "icc": (100 * full / (full + 3.289868)).mean(),
        "median_ratio": np.exp(0.953873 * np.sqrt(full)).mean(),
        "explained": 100 * (1 - full.mean() / empty.mean()),
    }
    for name, value in expected.items():
        assert table.loc[("Full", f"cluster_{name}"), "mean"] == pytest.approx(value, rel=1e-5)
    assert set(table.index.get_level_values("model")) == {"Empty", "Child", "Community", "Full"}


def test_the_tables_agree_on_the_adjusted_model_and_say_which_to_report(results):
    second, third = (
        pd.read_csv(results / "determinants" / f"{name}.csv")
        .dropna(subset=["term", "mean"])
        .set_index("term")
        for name in ("table2", "table3")
    )
    adjusted, full = second[second["model"] == "Adjusted"], third[third["model"] == "Full"]
    shared = full.index.intersection(adjusted.index)
    assert {"sex[Female]", "v012", "cluster_variance"} <= set(shared)
    ends = ["mean", "lower", "upper"]
    np.testing.assert_allclose(full.loc[shared, ends], adjusted.loc[shared, ends])
    for name in ("table2", "table3"):
        assert "eport" in " ".join(
            json.loads((results / "determinants" / f"{name}.json").read_bytes())["notes"]
        )


def test_every_warning_of_a_fit_is_under_the_table_that_shows_it(results):
    folder = results / "determinants_later"
    raised = {
        note.kind
        for name in ("empty", "adjusted")
        for note in Fit.load(folder / "fits" / f"{name}.nc").warnings
    }
    assert "criterion" in raised
    assert raised <= set(json.loads((folder / "table3.json").read_bytes())["warning_kinds"])


def test_the_median_ratio_of_a_frailty_is_that_of_pairs_drawn_at_random():
    pairs = stats.gamma.rvs(2, scale=0.5, size=(2, 400_000), random_state=1)
    assert median_frailty_ratio(np.array(0.5)) == pytest.approx(
        np.median(pairs.max(0) / pairs.min(0)), rel=0.005
    )


def test_decimals_and_the_warning_of_a_covariate_that_death_causes(results):
    record = json.loads((results / "determinants" / "table2.json").read_bytes())
    cells = next(
        [cell["text"] for cell in row["cells"]]
        for row in record["rows"]
        if row["cells"][0]["text"] == "Female"
    )
    assert [len(cell.split()[0].partition(".")[2]) for cell in cells[1:]] == [3, 3]
    assert "caused_by_death" in record["warning_kinds"]


@pytest.mark.parametrize(
    ("study", "tables", "figures", "said", "unsaid"),
    [
        ("determinants", 8, 3, [TITLE, "logistic regression", "born too recently", "sandwich"], "Schoenfeld"),
        (
            "determinants_later",
            10,
            6,
            ["gamma frailty for each mother", "age of 6 months", "lacked"],
            "sandwich",
        ),
    ],
)
def test_the_document_says_what_was_run(results, study, tables, figures, said, unsaid):
    document = docx.Document(results / study / "manuscript.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    assert (len(document.tables), len(document.inline_shapes)) == (tables, figures)
    assert all(
        words in text
        for words in [*said, "SIMULATED", f"Figure S{figures - 2}. ", "NOT HEALTHY", "[9]", "\n9. "]
    )
    assert unsaid not in text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"baseline": "logistic", "frailty": "mother"}, "as `levels`"),
        ({"references": {"welth": "Rich"}}, "welth is in `references`"),
        ({"outcome": "neonatal", "cuts": [6]}, "not inside"),
        ({"covariates": ["cluster"]}, "cannot be a covariate"),
        ({"covariates": ["my column"]}, "cannot be a covariate"),
    ],
)
def test_a_mistake_in_the_settings_is_found_before_any_job(settings, message):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        make_setup({"surveys": {"a": "a.zip"}, "studies": {"determinants": settings}}, "mine.yaml")
