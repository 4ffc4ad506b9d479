"""Installed into a clean environment outside the checkout, underfive does its main job."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipeline.trial_project import CHECKOUT

pytestmark = pytest.mark.slow

CONFIG = """
run: été
surveys:
  civ: {simulate: cote_divoire_1998, scale: 0.3}
missing_covariates: omit
studies: [rates, family_frailty]
"""


def find_python(version):
    for path in [
        shutil.which(f"python{version}"),
        *Path.home().glob(f".pyenv/versions/{version}.*/bin/python"),
    ]:
        if path and subprocess.run([path, "--version"], capture_output=True).returncode == 0:
            return path
    pytest.skip(f"there is no Python {version}")


def wheel(folder):
    """By way of the source distribution, so that it is tested too."""
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", folder, CHECKOUT], check=True, capture_output=True
    )
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{CHECKOUT.as_uri()}"


def files_in(folder):
    return {
        path: path.stat().st_mtime_ns
        for path in folder.rglob("*")
        if "__pycache__" not in path.parts and path.is_file()
    }


@pytest.mark.parametrize(("version", "source"), [("3.11", wheel), ("3.13", git_url)])
def test_an_install_runs_anywhere_and_never_writes_into_itself(tmp_path, version, source):
    environment, work = tmp_path / "mon environnement à moi", tmp_path / "Enquête de Côte d'Ivoire"
    subprocess.run([find_python(version), "-m", "venv", environment], check=True)
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    install = ["-m", "pip", "install", "--quiet", "--constraint", CHECKOUT / "requirements.lock"]
    subprocess.run([scripts / "python", *install, source(tmp_path / "dist")], check=True)
    package = next(environment.glob("**/site-packages/underfive"))
    before = files_in(package)
    assert package / "bundled/Snakefile" in before

    work.mkdir()
    (work / "underfive.yaml").write_text(CONFIG, encoding="utf-8")
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(
        [scripts / "underfive", "run", "rates", "family_frailty/table3"], cwd=work, env=clean, check=True
    )

    results = work / "results/été"
    estimates = pd.read_csv(results / "rates/table8_1.csv")["estimate"]
    assert len(estimates) >= 5 and estimates.between(5, 400).all()
    assert "frailty" in (results / "family_frailty/table3.csv").read_text(encoding="utf-8").lower()
    opens = "import arviz, sys; assert arviz.from_netcdf(sys.argv[1]).posterior.sizes['chain'] == 4"
    subprocess.run([scripts / "python", "-c", opens, next(results.glob("*/fits/*.nc"))], check=True)
    subprocess.run([scripts / "underfive", "init", "--notebooks"], cwd=work, env=clean, check=True)
    assert len(list(work.glob("notebooks/*.ipynb"))) == len(list(CHECKOUT.glob("notebooks/*.ipynb"))) > 0
    assert files_in(package) == before
    shutil.rmtree(environment)
