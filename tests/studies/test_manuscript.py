"""A study of three surveys by maximum likelihood, read as its referee would read it."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

import underfive
from underfive.demography.meta_analysis import meta_analysis
from underfive.dhs.sample import Sample
from underfive.errors import InputError
from underfive.models.spec import ModelSpec
from underfive.pipeline.config.load import make_setup
from underfive.simulate.write import write_survey
from underfive.studies.context import Context, Origin
from underfive.studies.modelling.fit_task import of_one_survey
from underfive.studies.modelling.settings import Rows

SURVEYS = {"bf": "burkina_faso_2010", "ml": "mali_2012", "gn": "guinea_2012"}
COVARIATES = ["sex*multiple_birth", "interval_24_36", "size_3_groups", "hers"]
HERS = {"label": "=Her <own> index", "source": "v106", "levels": {"None": 0, "Some": "1-3"}}
STUDY = {
    "title": "Spacing & survival",
    "surveys": list(SURVEYS),
    "baseline": "discrete",
    "covariates": COVARIATES,
    "exposures": ["interval_24_36"],
}


def run(python, folder, *words):
    done = subprocess.run(
        [python, "-m", "underfive", "run", *words], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory, python):
    folder = tmp_path_factory.mktemp("referee")
    for name, preset in SURVEYS.items():
        write_survey(preset, folder / f"{name}.zip", folder / "truth.json", 0.2, 1)
    config = {
        "surveys": {name: {"file": f"{name}.zip"} for name in SURVEYS},
        "covariates": {"hers": HERS},
        "studies": {"determinants": STUDY},
        "method": "likelihood",
    }
    (folder / "underfive.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    run(python, folder, "determinants", "--cores", "2")
    return folder


def table(folder, name):
    return pd.read_csv(folder / "results" / "main" / "determinants" / f"{name}.csv")


def command(folder, survey):
    options = {"outcome": "under_five", "baseline": "discrete", "levels": "cluster", "method": "likelihood"}
    references = {"interval_24_36": "36 months or more", "size_3_groups": "Average"}
    return underfive.fit(
        folder / f"{survey}.zip",
        covariates=COVARIATES,
        references=references,
        config=folder / "underfive.yaml",
        **options,
    ).set_index("term")


def test_each_survey_has_the_estimate_of_the_command_and_they_are_pooled(folder):
    term = "interval_24_36[Under 24 months]"
    found = table(folder, "meta_analysis").query("term == @term").set_index("source")
    own = pd.DataFrame({name: command(folder, name).loc[term, ["mean", "sd"]] for name in SURVEYS}).T
    assert found.loc[list(SURVEYS), ["mean", "sd"]].to_numpy() == pytest.approx(own.to_numpy(float), abs=2e-4)
    assert found.loc["Meta-analysis", "mean"] == pytest.approx(
        meta_analysis(own["mean"], own["sd"]).mean, abs=1e-3
    )
    adjusted = table(folder, "table2").query("model == 'Adjusted' and term == @term")
    assert found.loc["Pooled model", "mean"] == adjusted["mean"].item()
    assert set(table(folder, "meta_analysis")["covariate"]) == {"interval_24_36"}


def test_a_survey_that_cannot_be_fitted_alone_is_named_and_stops_nothing(folder, tmp_path):
    results = folder / "results" / "main"
    sample = Sample.load(results / "records/samples/determinants/children.parquet")
    spared = sample.data.assign(event=sample.data["event"] * (sample.data["survey"] != "ml"))
    replace(sample, data=spared).save(tmp_path / "children.parquet")
    context = Context(
        sample_files={"children": tmp_path / "children.parquet"},
        fit_files={"empty": results / "determinants/fits/empty.nc"},
        origins={"ml": Origin("ml")},
    )
    fit = of_one_survey(context, model=ModelSpec(), rows=Rows(only_survey="ml"), otherwise="empty")
    assert fit.info["same_as"] == "empty"
    assert fit.warnings[0].startswith("ml cannot be fitted alone") and "no death" in fit.warnings[0]


def test_the_tables_agree_with_each_other(folder):
    ratios = table(folder, "table2").query("model == 'Adjusted'")
    assert (
        ratios.query("covariate == 'interval_24_36' and reference == True")["level"].item()
        == "36 months or more"
    )
    ratios, tests = ratios.set_index("term"), table(folder, "joint_tests").set_index("covariate")
    assert tests.loc["hers", "p"] == pytest.approx(ratios.loc["hers[Some]", "p"])
    within = table(folder, "within_levels").set_index(["covariate", "at"])
    both = ratios.loc[["multiple_birth[Multiple]", "sex:multiple_birth[Female / Multiple]"], "mean"].sum()
    assert within.loc[("multiple_birth", "Female"), "mean"] == pytest.approx(both)
    sequence = table(folder, "table3").query("model == 'Full'").set_index("term")
    assert sequence.loc["cluster_variance", "mean"] == ratios.loc["cluster_variance", "mean"]
    assert sequence.loc["aic", "value"] > sequence.loc["deviance", "value"]


def test_the_children_left_out_are_counted_and_described(folder):
    data = Sample.load(folder / "results/main/records/samples/determinants/children.parquet").data
    lost = data[data["size_3_groups"].isna()]
    found = table(folder, "missing").set_index(["covariate", "level"])
    assert found.loc[("total", "children"), ["complete", "incomplete"]].tolist() == [
        len(data) - len(lost),
        len(lost),
    ]
    girls = 100 * np.average(lost["sex"] == "Female", weights=lost["weight"])
    assert found.loc[("sex", "Female"), "incomplete"] == pytest.approx(girls)
    flow = table(folder, "flow").groupby("step")["rows"].sum()
    assert flow["Excluded: no value of “Size at birth”"] == len(lost) > 0


def test_the_manuscript_cites_all_that_it_shows_and_marks_its_gaps(folder):
    document = docx.Document(folder / "results/main/determinants/manuscript.docx")
    lines = [paragraph.text for paragraph in document.paragraphs]
    text = " ".join(lines[lines.index("Abstract") : lines.index("References")])
    captions = [found[1] for line in lines if (found := re.match(r"((?:Table|Figure) S?\d+)\. ", line))]
    assert lines[0] == STUDY["title"] and len(set(captions)) == 14
    assert set(re.findall(r"(?:Table|Figure) S?\d+", text)) == set(captions)
    cited = list(dict.fromkeys(map(int, re.findall(r"\[(\d+)\]", text))))
    listed = [line for line in lines if re.match(r"\d+\. ", line)]
    assert cited == list(range(1, len(listed) + 1)) and any("underfive" in line for line in listed)
    assert not re.search("posterior|credible|CrI|Bayesian (?!information)|prior|nan", " ".join(lines))
    results = " ".join(lines[lines.index("Main results") : lines.index("Other analyses")])
    ratio = (
        table(folder, "table2").query("model == 'Adjusted' and level == 'Under 24 months'")["ratio"].item()
    )
    assert f"{ratio:.2f} (95% CI" in results and "Size at birth" not in results
    marked = [run.text for each in document.paragraphs for run in each.runs if run.font.highlight_color]
    assert any("ethical approval" in each for each in marked) and any("funded" in each for each in marked)
    assert "not the under-five mortality rate that DHS publishes" in text
    assert 'w:instr="PAGE"' in document.sections[0].footer._element.xml


def test_her_covariate_is_defined_and_stays_text_in_the_workbook(folder):
    book = openpyxl.load_workbook(folder / "results/main/determinants/tables.xlsx")
    records = (folder / "results/main/determinants").glob("*.json")
    assert set(book.sheetnames) == {
        each.stem for each in records if json.loads(each.read_bytes())["kind"] == "table"
    }
    rows = list(book["definitions"].values)
    at = [row[0] for row in rows].index(HERS["label"])
    assert rows[at][1].startswith("v106 (") and rows[at + 1 : at + 3] == [
        ("None", "Value 0"),
        ("Some", "Value 1-3"),
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_a_run_with_nothing_to_do_skips_snakemake_until_a_file_is_missing(folder, python):
    log, workbook = (
        folder / "results/main" / name for name in ("logs/snakemake.log", "determinants/tables.xlsx")
    )
    before, content = log.stat().st_mtime_ns, workbook.read_bytes()
    assert run(python, folder, "determinants").startswith("Everything is up to date.")
    assert log.stat().st_mtime_ns == before
    workbook.unlink()
    assert "up to date" not in run(python, folder, "determinants")
    assert workbook.read_bytes() == content


@pytest.mark.parametrize(
    ("studies", "message"),
    [
        ({"determinants": {"area": "region"}}, "cannot fit an `area`"),
        ({"determinants": {"priors": {"coefficient_sd": 1}}}, "has no priors"),
        ({"determinants": {"exposures": ["water"]}}, "water is in `exposures`, but not in `covariates`"),
        ({"determinants": {"missing": "impute"}}, "complete_cases"),
        ({"rates": {}}, "only the study determinants"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_any_job(studies, message):
    with pytest.raises(InputError, match=message):
        make_setup(
            {"method": "likelihood", "surveys": {"s": {"simulate": "mali_2012"}}, "studies": studies}, "file"
        )


def test_in_french_the_text_changes_and_the_csv_files_do_not(folder, python, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy", symlinks=True)
    with (copy / "underfive.yaml").open("a") as config:
        config.write("language: fr\n")
    run(python, copy, "determinants", "--cores", "2")
    english, french = (each / "results" / "main" / "determinants" for each in (folder, copy))
    names = {path.name for path in english.glob("*.csv")}
    assert {"definitions.csv", "flow.csv", "meta_analysis.csv", "table3.csv"} < names
    assert [name for name in names if (english / name).read_bytes() != (french / name).read_bytes()] == []
    document = docx.Document(french / "manuscript.docx")
    text = "\n".join(each.text for each in document.paragraphs if not re.match(r"\d+\. ", each.text))
    cells = "\n".join(cell.text for each in document.tables for row in each.rows for cell in row.cells)
    assert "les rapports de cotes bruts et ajustés par un modèle de régression logistique" in text
    assert "Le tableau 2 et la figure 1 présentent" in text
    assert {"Féminin / Multiple", "Méta-analyse", HERS["label"]} <= set(cells.splitlines())
    assert not re.findall(r".*\b(?:the|was|were|with|children)\b.*", text)
    assert not re.findall(r"\d\.\d", cells)
