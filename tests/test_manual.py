"""The manual's commands and Python run as they are printed, and it builds with no broken link."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import docx
import numpy as np
import pytest
import yaml

from underfive.models.result import Fit
from underfive.simulate.write import write_survey

CHECKOUT = Path(__file__).resolve().parents[1]
DOCS = CHECKOUT / "docs"
TUTORIAL, TUTORIEL = DOCS / "tutorial.md", DOCS / "tutoriel.md"
PAGES = sorted([*DOCS.rglob("*.md"), *CHECKOUT.glob("*.md")])
NUMBER = re.compile(r"-?\d+\.\d+")
OWN_TESTS = ("tutorial.md", "tutoriel.md", "extending.md", "architecture.md")
"""Their Python is run below, but for the outline in architecture.md, which is parts of two files."""


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The files that the pages name, as small simulated surveys."""
    folder = tmp_path_factory.mktemp("manual") / "data"
    folder.mkdir()
    presets = {"ZZBR62DT": "cote_divoire_1998", "ZZIR62DT": "nigeria_2008", "NGBR7BDT": "nigeria_2018"}
    for name, preset in presets.items():
        write_survey(preset, folder / f"{name}.ZIP", folder / "truth.json", 0.05, 1)
    shutil.copy(folder / "ZZBR62DT.ZIP", folder / "GHBR72DT.ZIP")
    return folder


@pytest.fixture
def folder(simulated, tmp_path, monkeypatch):
    shutil.copytree(simulated, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def on_a_terminal(python, command, folder):
    """What the command shows. Piped, it would write CSV."""
    pty = pytest.importorskip("pty")
    ours, its = pty.openpty()
    words = [python, "-m", *shlex.split(command)]
    process = subprocess.Popen(words, cwd=folder, stdout=its, stderr=its, env=os.environ | {"COLUMNS": "120"})
    os.close(its)
    shown = b""
    try:
        while part := os.read(ours, 4096):
            shown += part
    except OSError:  # This is how Linux says that the command has ended.
        pass
    os.close(ours)
    assert process.wait() == 0, shown.decode()
    return re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", shown.decode())


def assert_shown(expected, lines, tolerance):
    """Each expected line is among the lines, in order. Its decimal numbers may differ by the tolerance."""
    rest = iter(lines)
    for line in expected:
        found = next(
            (each for each in rest if NUMBER.sub("", each).split() == NUMBER.sub("", line).split()), None
        )
        assert found is not None, f"{line!r} is not in {lines}"
        ours, printed = (np.array(NUMBER.findall(text), dtype=float) for text in (found, line))
        assert ours == pytest.approx(printed, rel=tolerance), line


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory, python, outside_if_any):
    """The tutorial, followed once: on the model survey, or without it on a simulated one of that name."""
    folder = tmp_path_factory.mktemp("tutorial")
    survey = folder / "data" / "ZZBR62DT.ZIP"
    survey.parent.mkdir()
    if outside_if_any:
        shutil.copy(outside_if_any / "dhs-model" / survey.name, survey)
    else:
        # With this seed some newborn twins die, as in the model survey.
        write_survey("cote_divoire_1998", survey, folder / "truth.json", scale=1, seed=2)
    steps = []
    for block in blocks(TUTORIAL, "console"):
        command, *printed = (line for line in block.splitlines() if line.strip(". "))
        shown = on_a_terminal(python, command.removeprefix("$ "), folder).splitlines()
        steps.append((command, printed, shown))
        if " init " in command:
            (folder / "underfive.yaml").write_text(*blocks(TUTORIAL, "yaml"), encoding="utf-8")

    results = folder / "results" / "main" / "determinants"
    rows = json.loads((results / "table2.json").read_bytes())["rows"]
    table = re.search(r"(?s)\| \*\*Sex of child.*?\n\n", TUTORIAL.read_text(encoding="utf-8"))[0]
    shown = [" ".join(cell["text"] for cell in row["cells"]) for row in rows]
    steps.append(("table 2", re.sub(r"[|*]", "", table).strip().splitlines(), shown))
    return SimpleNamespace(folder=folder, results=results, steps=steps)


@pytest.mark.headline
def test_the_tutorial_shows_what_its_commands_print(outside, tutorial):
    for step, printed, shown in tutorial.steps:
        # Another processor gives other random draws, which move the end of an interval by a few percent.
        assert_shown(printed, shown, 0.08 if " fit " in step or step == "table 2" else 0)


def test_the_tutorials_commands_print_its_words_for_any_survey(tutorial):
    def words(lines):
        """Without the numbers, the country's code and the mark of a simulated file."""
        lines = [line.removesuffix(", simulated") for line in lines]
        return [re.sub(r"-?\d[\d,.-]*|\b[A-Z]{2}(?= \d{4})", "#", line) for line in lines]

    for _, printed, shown in tutorial.steps:
        assert_shown(words(printed), words(shown), 0)


def test_the_tutorials_python_reads_its_table(tutorial, monkeypatch, capsys):
    monkeypatch.chdir(tutorial.folder)
    exec(*blocks(TUTORIAL, "python"), {})
    assert "Under 24 months" in capsys.readouterr().out


@pytest.mark.parametrize("language", ["console", "python"])
def test_the_french_tutorial_has_the_same_commands(language):
    assert blocks(TUTORIEL, language) == blocks(TUTORIAL, language) != []


def test_the_french_tutorial_has_the_same_settings_but_for_its_language_and_titles():
    english, french = (yaml.safe_load(*blocks(page, "yaml")) for page in (TUTORIAL, TUTORIEL))
    for settings in (english, french):
        del settings["title"], settings["surveys"]["model"]["label"]
    assert french == english | {"language": "fr"}


def test_the_french_tutorials_table_has_the_same_numbers():
    def numbers(page, sign):
        rows = re.findall(r"(?m)^\|.*", page.read_text(encoding="utf-8"))
        return [re.findall(rf"(\d+)[{sign}](\d+)", row) for row in rows]

    assert numbers(TUTORIEL, ",") == numbers(TUTORIAL, ".")
    assert any(numbers(TUTORIAL, "."))


def test_a_healthy_manuscript_reports_its_diagnostics_and_no_warning(tutorial):
    document = docx.Document(tutorial.results / "manuscript.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    healths = [Fit.load(path).health for path in (tutorial.results / "fits").glob("*.nc")]
    assert len(healths) == 7 and all(health.healthy for health in healths)
    assert re.search(r"R-hat \[\d+\] was at most (\S+),", text)[1] == f"{max(h.rhat for h in healths):.3f}"
    assert "NOT HEALTHY" not in text.upper()
    assert (len(document.tables), len(document.inline_shapes)) == (8, 3)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page.name not in OWN_TESTS],
    ids=lambda page: page.name,
)
def test_a_pages_python_runs(page, folder):
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert len(names) > 1


def test_the_rule_the_module_and_the_study_of_extending_run(folder, python):
    rule, module, *files = blocks(DOCS / "extending.md", "python")
    configuration = blocks(DOCS / "extending.md", "yaml")[-1]
    (folder / "twins").mkdir()
    for text in (configuration, *files):
        (folder / text.splitlines()[0].removeprefix("# ")).write_text(text, encoding="utf-8")
    (folder / "project.yaml").write_text(yaml.safe_dump({"mortality": yaml.safe_load(configuration)}))
    for snakefile, target in ((rule, "under_five"), (module, "mortality_twins")):
        (folder / "Snakefile").write_text(snakefile, encoding="utf-8")
        command = [python, "-m", "snakemake", target, "--cores", "1", "--force-use-threads"]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert (folder / "results/main/rates/for_stata.dta").is_file()
    assert "Multiple" in (folder / "results/main/twins/table1.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else []
        anchors = [re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings]
        if not target.exists() or (anchor and anchor not in anchors):
            broken.append(f"{path}#{anchor}")
    assert broken == []


@pytest.mark.parametrize("page", ["README.md", "docs/install.md"])
def test_the_line_that_installs_names_the_present_version(page):
    named = re.findall(r"underfive-(\d+\.\d+\.\d+)", (CHECKOUT / page).read_text(encoding="utf-8"))
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert set(named) == {project["version"]}


def build(folder, site):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", site]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = build(CHECKOUT, folder)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_manual_builds_with_the_files_outside_docs(site):
    assert "uv tool install" in re.sub(r"<.*?>", "", (site / "index.html").read_text(encoding="utf-8"))
    assert 'href="citation.html"' in (site / "references.html").read_text(encoding="utf-8")
    assert "Heaping at 12 months" in (site / "search" / "search_index.js").read_text(encoding="utf-8")


def test_the_manual_loads_only_its_own_files(site):
    for page in set(site.rglob("*.html")) - {site / "404.html"}:
        html = page.read_text(encoding="utf-8")
        loaded = re.findall(r'<(?:script|link|img|iframe)\b[^>]*?\b(?:src|href)="([^"]+)"', html)
        assert loaded and [url for url in loaded if not (page.parent / url).is_file()] == [], page.name
        assert "mermaid" not in html, "The theme would download the program that draws this diagram."


def test_a_broken_link_or_anchor_fails_the_build(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "index.md").write_text("[a](absent.md) [b](#absent)", encoding="utf-8")
    inherited = {"INHERIT": str(CHECKOUT / "mkdocs.yml"), "hooks": [], "nav": ["index.md"]}
    (tmp_path / "mkdocs.yml").write_text(yaml.safe_dump(inherited), encoding="utf-8")
    done = build(tmp_path, tmp_path / "site")
    assert done.returncode and "'absent.md'" in done.stderr and "'#absent'" in done.stderr
    assert "2 warnings" in done.stdout + done.stderr
