"""The command itself, in Chromium. The tests share one app and one browser."""

import contextlib
import http.client
import re
import shutil
import socket
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import docx
import pandas as pd
import psutil
import pytest

from underfive.app.serve import serve
from underfive.errors import InputError
from underfive.language import speaking
from underfive.render import format as fmt
from underfive.settings.yaml_file import read_yaml

playwright = pytest.importorskip("playwright.sync_api", reason="the tests of the page need Playwright")
expect = playwright.expect

PATIENCE = 300_000
"""Milliseconds. Only a failing test waits so long."""
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@dataclass
class App:
    folder: Path
    address: str
    process: psutil.Process

    @property
    def saved(self):
        return read_yaml(self.folder / "underfive.yaml")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("the tests of the page need chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET, timeout=PATIENCE)


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("app") / "mon étude"
    command = [sys.executable, "-X", "utf8", "-m", "underfive", "app", str(folder), "--no-browser"]
    with psutil.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            address = next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))
            yield App(folder, address, process)
        finally:
            process.terminate()


@pytest.fixture
def visit(app, browser):
    """Opens the page. It must load nothing from elsewhere, and no script may fail or be blocked."""
    (app.folder / "underfive.yaml").unlink(missing_ok=True)
    shutil.rmtree(app.folder / "results", ignore_errors=True)
    context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    faults = []
    context.set_default_timeout(PATIENCE)
    context.on("request", lambda each: each.url.startswith((app.address, "data:")) or faults.append(each.url))
    context.on("console", lambda each: each.type == "error" and faults.append(each.text))
    context.on("weberror", lambda each: faults.append(each.error))

    def open_page():
        page = context.new_page()
        page.goto(app.address)
        return page

    yield open_page
    context.close()
    assert faults == []


def enter(page, control, text):
    page.fill(control, text)
    page.press(control, "Enter")


def test_her_zip_becomes_a_french_manuscript_with_a_recode_and_a_subgroup(app, visit, her_zip, python):
    page = visit()
    page.click("#language-fr")
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Choisir un fichier").click()
    chooser.value.set_files(her_zip)
    expect(page.locator("#shown-rates")).to_contain_text(re.compile(r"SIMULÉES.*\d,\d \(", re.DOTALL))
    expect(page.locator("html")).to_have_attribute("lang", "fr")

    page.click("#next")
    for control, value in {"#baseline": "logistic", "#outcome": "infant", "#grouping": "none"}.items():
        page.select_option(control, value)
    for name in ("multiple_birth", "interval_24_36", "age_at_birth_group", "education_3", "wealth"):
        page.click(f"#remove-covariates-{name}")
        expect(page.locator(f"#remove-covariates-{name}")).to_have_count(0)
    page.fill("#search-covariates", "educational level")
    page.click("#add-covariates-v106")
    page.click("#recode-covariates-v106")
    for place in (1, 2, 3):
        enter(page, f"#group-{place}", "Scolarisée")
    enter(page, "#recode-label", "École <b>de</b> la mère")
    page.fill("#search-where", "milieu")
    page.click("#add-where-residence")
    page.click("#where-residence-1")
    expect(page.locator("#result")).to_contain_text("Sous-groupe")
    expect(page.locator("#shown-fit")).to_contain_text("École <b>de</b> la mère")
    quick_fit = page.inner_text("#shown-fit")

    page.click("#step-run")
    for study in ("rates", "data_quality"):
        page.click(f"#include-{study}")
    page.click("#start")
    expect(page.locator("progress")).to_be_visible()
    page.close()
    page = visit()
    with page.expect_download() as download:
        page.click("#document-determinants")
    expect(page.locator("#result")).to_contain_text("Vos résultats sont prêts")
    expect(page.locator("#workbook-determinants")).to_be_visible()
    with page.context.expect_page() as report:
        page.get_by_text("Ouvrir le rapport").click()
    expect(report.value.locator("body")).to_contain_text("Scolarisée")

    words = "".join(docx.Document(download.value.path()).element.itertext())
    wanted = ("Scolarisée", "École <b>de</b> la mère", "Rural", "Méthodes", "simulée")
    assert [each for each in wanted if each not in words] == []
    assert app.saved["studies"]["determinants"]["where"] == 'residence == "Rural"'
    assert app.saved["covariates"]["v106_grouped"]["levels"]["Scolarisée"] == [1, 2, 3]
    table = pd.read_csv(app.folder / "results/main/determinants/table2.csv")
    (row,) = table[(table["model"] == "Adjusted") & (table["level"] == "Scolarisée")].itertuples()
    with speaking("fr"):
        assert fmt.interval(row.ratio, row.ratio_lower, row.ratio_upper) in quick_fit

    again = subprocess.run(
        [python, "-m", "underfive", "run"], cwd=app.folder, capture_output=True, check=True
    )
    assert again.stdout.startswith(b"Everything is up to date.")
    assert (
        download.value.path().read_bytes()
        == (app.folder / "results/main/determinants/manuscript.docx").read_bytes()
    )


def tab_to(page, control):
    expect(page.locator(f"#{control}")).to_be_enabled()
    for _ in range(80):
        if page.evaluate("document.activeElement.id") == control:
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {control}.")


def test_the_keyboard_alone_chooses_recodes_runs_and_cancels(app, visit, eventually):
    study = "determinants: {covariates: [wealth], levels: [], baseline: logistic, method: likelihood}"
    (app.folder / "underfive.yaml").write_text(f"surveys: {{a: gone.zip}}\nstudies:\n  {study}\n", "utf-8")
    page = visit()

    def press(control, key="Enter"):
        tab_to(page, control)
        page.keyboard.press(key)

    press("step-survey")
    press("practise")
    expect(page.locator("#shown-rates")).to_contain_text("SIMULATED DATA")
    press("next")
    expect(page.locator("#heading")).to_have_text("2. Your question")
    expect(page.locator("#heading")).to_be_focused()
    press("recode-covariates-wealth")
    expect(page.locator("#group-0")).to_be_visible()
    expect(page.locator("#recode-covariates-wealth")).to_be_focused()
    for place in (0, 1):
        tab_to(page, f"group-{place}")
        page.keyboard.type("Poor")
    page.keyboard.press("Tab")
    expect(page.locator("#list-covariates")).to_contain_text(re.compile(r"Poor\s\([\d,]+\), Middle"))
    expect(page.locator("#group-2")).to_be_focused()

    press("step-run")
    press("start")
    expect(page.locator("#cancel")).to_be_focused()
    workers = eventually(lambda: len(found := app.process.children(recursive=True)) > 1 and found)
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("The run was cancelled.")
    expect(page.locator("#start")).to_be_focused()
    assert eventually(lambda: not any(map(is_alive, workers)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_app_listens_on_loopback_alone_and_is_behind_its_guard(app):
    listening = [each.laddr.ip for each in app.process.net_connections() if each.status == psutil.CONN_LISTEN]
    assert listening == ["127.0.0.1"]
    own = urlsplit(app.address)

    def status(path, **headers):
        with contextlib.closing(http.client.HTTPConnection(own.netloc, timeout=300)) as connection:
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status

    assert [status(own.path), status("/"), status(own.path, Host="other.invalid")] == [200, 403, 403]
    assert status(f"{own.path}results/..%2Funderfive.yaml") == 404
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
    assert status(f"{own.path}websocket/", Origin="http://other.invalid", **upgrade) == 403
    assert status(f"{own.path}websocket/", Origin=f"http://{own.netloc}", **upgrade) == 101


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="Leave out --port"):
        serve(tmp_path, taken.getsockname()[1], False, None)
