"""Every translated study in one run, first in English and then in French."""

import json
import re
import shutil
import subprocess
from html import unescape

import docx
import pytest
import yaml
from babel.messages import pofile

from underfive.language import catalogue_file
from underfive.simulate.write import write_survey
from underfive.studies.registry import TRANSLATED

SURVEYS = {"avant": "round_2008", "depuis": "round_2018"}
BOTH = {"surveys": list(SURVEYS)}
STUDIES = {
    "determinants": {
        "surveys": ["depuis"],
        "covariates": ["sex", "wealth", "interval_24_36"],
        "exposures": ["interval_24_36"],
    },
    "inequality": BOTH | {"groups": ["wealth", "residence"], "decomposition": "survey"},
    "rates": BOTH,
    "data_quality": {"surveys": ["depuis"]},
    "small_area": {"surveys": ["depuis"], "area": "region"},
}
NAMES = re.compile(r"\S*_\S*|`[^`]*`|\b[a-z]+\d+[a-z]*\b(?: \([A-Z][^)]*\))?|The DHS Program")
"""Of files, settings and a survey's variables, with the labels that these have in their file."""
OTHER_NAMES = {"adjusted", "empty", "full", "smoothed", "determinants", "latex", "pdf", "png"}
"""Of fits, a study and formats."""


def words(text):
    return set(re.findall(r"[a-zà-öø-ÿœ]{2,}", text.lower()))


def french_words():
    with catalogue_file("fr").open("rb") as file:
        texts = [each.string for each in pofile.read_po(file) if each.id]
    text = " ".join(each if isinstance(each, str) else " ".join(each) for each in texts)
    return words(NAMES.sub(" ", re.sub(r"\{[^}]*\}", " ", text)))


def stamps(results):
    return {
        path: path.stat().st_mtime_ns for path in results.rglob("*") if path.suffix in (".nc", ".parquet")
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory, python):
    """The French results, with the CSV files and the times of the fits as the English run left them."""
    folder = tmp_path_factory.mktemp("french")
    for name, preset in SURVEYS.items():
        write_survey(preset, folder / f"{name}.zip", folder / "truth.json", 0.15, 1, layout="women")
    surveys = {name: {"file": f"{name}.zip", "label": name} for name in SURVEYS}
    results, english = folder / "results" / "main", {}
    for language in ("en", "fr"):
        config = {"surveys": surveys, "studies": STUDIES, "method": "likelihood", "language": language}
        (folder / "underfive.yaml").write_text(yaml.safe_dump(config))
        command = [python, "-m", "underfive", "run", "--cores", "2"]
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        if not english:
            tables = [path for path in results.rglob("*.csv") if path.parent.name != "logs"]
            english = {"csv": {path: path.read_bytes() for path in tables}, "fits": stamps(results)}
    return results, english


def test_a_change_of_language_refits_nothing_and_changes_no_csv_file(run):
    results, english = run
    assert {path.parent.name for path in english["csv"]} >= set(TRANSLATED) == set(STUDIES)
    assert [path for path, content in english["csv"].items() if path.read_bytes() != content] == []
    assert any(path.suffix == ".nc" for path in english["fits"]) and stamps(results) == english["fits"]


def texts(results):
    """By file. References keep their own language, and the report's last part repeats the configuration."""
    for path in results.glob("*/manuscript.docx"):
        paragraphs = [each.text for each in docx.Document(path).paragraphs]
        yield path, "\n".join(paragraphs[: paragraphs.index("Références")])
    page = (results / "report.html").read_text(encoding="utf-8")
    page = re.sub(r"(?s)<style>.*?</style>|<section id=\"provenance\".*?</section>", "", page)
    yield results / "report.html", unescape(re.sub(r"<[^>]*>", " ", page))
    for path in results.glob("*/*.pdf"):
        yield path, subprocess.run(["pdftotext", path, "-"], capture_output=True, encoding="utf-8").stdout


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_every_word_of_the_documents_the_report_and_the_figures_is_french(run):
    results, _ = run
    known = french_words() | set(SURVEYS) | OTHER_NAMES
    assert not known & {"the", "of", "and", "children", "deaths"}
    found = dict(texts(results))
    assert len(found) > 20 and all(found.values())
    foreign = {path.name: words(NAMES.sub(" ", text)) - known for path, text in found.items()}
    assert {name: left for name, left in foreign.items() if left} == {}


def test_no_table_has_a_decimal_point(run):
    results, _ = run
    records = [json.loads(path.read_bytes()) for study in STUDIES for path in results.glob(f"{study}/*.json")]
    cells = [cell["text"] for each in records for line in each["rows"] for cell in line["cells"]]
    assert len(cells) > 1000 and [text for text in cells if re.search(r"\d\.\d", text)] == []
