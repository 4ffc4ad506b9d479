"""The programs as C++, with the options that the CmdStan engine uses, against stanli.

httpstan's wheel has Stan 2.39's `stanc` and headers. It needs Python 3.12, so it goes into a folder of its
own. This checks the C++ that stanc writes, and not CmdStan's makefiles or the compiler's optimiser.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from benchmarks import calibration, cohorts
from cmdstanpy import write_stan_json

from made_up_areas import survey_of_areas
from underfive.demography.rates.areas import area_estimates
from underfive.models import small_area
from underfive.models.data.model import build_model
from underfive.models.mcmc.engines import embedded
from underfive.models.mcmc.engines.cmdstan import FAST
from underfive.models.mcmc.engines.programs import is_ours, source_text
from underfive.models.precondition.approximation import Approximation
from underfive.models.small_area_priors import SmallAreaPriors
from underfive.models.spec import ModelSpec
from underfive.models.stan_input.stan_data import stan_data
from underfive.resources import STAN
from underfive.spatial.graph import Graph

pytestmark = pytest.mark.slow

INTERVALS = {"lower": "lower", "upper": "upper"}
MODELS = calibration.SCENARIOS | {
    "piecewise alone": {"cuts": cohorts.CUTS},
    "exponential alone": {"baseline": "exponential", **INTERVALS},
    "polynomial alone": {"baseline": "polynomial", **INTERVALS},
    "one level": {"cuts": cohorts.CUTS, "levels": ("cluster",)},
    "log-normal alone": {"baseline": "lognormal"},
    "Cox alone": {"baseline": "cox"},
}


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def httpstan(tmp_path_factory):
    if sys.platform != "linux" or not shutil.which("g++"):
        pytest.skip("needs g++ on Linux")
    pythons = [*Path.home().glob(".pyenv/versions/3.12*/bin/python"), shutil.which("python3.12")]
    if pythons[0] is None:
        pytest.skip("httpstan needs Python 3.12")
    folder = tmp_path_factory.mktemp("httpstan")
    options = ["--no-deps", "--only-binary", ":all:", "--target", folder]
    run(pythons[0], "-m", "pip", "install", *options, "httpstan==4.17.0")
    return folder / "httpstan"


@pytest.fixture(scope="module")
def executable(httpstan, tmp_path_factory):
    """One for every program, plain ones included, since most of the compiler's work is common to them."""
    folder, includes, builders = tmp_path_factory.mktemp("cpp"), [], []
    for path in [*STAN.glob("*.stan"), *STAN.glob("reference/*.stan")]:
        name = path.stem if is_ours(path) else f"plain_{path.stem}"
        source = folder / f"{name}.stan"
        source.write_text(source_text(path), encoding="utf-8")
        run(httpstan / "stanc", *(f"--{flag}" for flag in FAST["stanc_options"] if is_ours(path)), source)
        code = source.with_suffix(".hpp").read_text(encoding="utf-8")
        includes.append(code.partition("using stan_model =")[0])  # what follows allows for one program only
        builders.append(f'if (name == "{name}") return new {name}_model_namespace::{name}_model(data);')
    build = "stan::model::model_base* build(std::string name, stan::io::var_context& data)"
    text = "\n".join([*includes, build, "{", *builders, "return nullptr; }"])
    (folder / "programs.hpp").write_text(text, encoding="utf-8")
    run(
        *("g++", "-std=c++17", "-O0", "-w", "-D_REENTRANT", "-DBOOST_DISABLE_ASSERTS"),
        *(f"-D{name}" for name in FAST["cpp_options"]),
        *("-I", httpstan / "include", "-I", folder, Path(__file__).with_name("evaluate.cpp")),
        *("-o", folder / "evaluate", "-L", httpstan / "lib", "-ltbb", f"-Wl,-rpath,{httpstan / 'lib'}"),
    )
    return folder / "evaluate"


@pytest.fixture
def agree(executable, evaluate, tmp_path):
    def check(program, data):
        write_stan_json(str(tmp_path / "data.json"), data)
        stan = embedded.load(program, data)
        for point in np.random.default_rng(1).normal(size=(2, stan.n_unconstrained)):
            lines = run(executable, program, tmp_path / "data.json", *point).splitlines()
            (density,), gradient, output = (np.array(line.split(), float) for line in lines)
            expected, slope = stan.log_prob_grad(point)
            assert density == pytest.approx(expected, rel=1e-10)
            assert gradient == pytest.approx(slope, rel=1e-7, abs=1e-7)
            values = evaluate(stan, point)
            drawn = len(values.pop("frailty", []))  # the last variable, and random
            fixed = np.concatenate([np.ravel(value, order="F") for value in values.values()])
            assert len(output) == len(fixed) + drawn and (output[len(fixed) :] > 0).all()
            assert output[: len(fixed)] == pytest.approx(fixed, rel=1e-8, abs=1e-10)

    return check


@pytest.mark.parametrize("name", MODELS)
def test_a_survival_program_in_cpp_equals_stanli(agree, name):
    spec = ModelSpec(covariates=("x", "z"), priors=calibration.PRIORS, **MODELS[name])
    approximation = Approximation(build_model(cohorts.example(), spec, cohorts.MAP))
    for effort in (0, 2):
        agree(spec.stan_program(), stan_data(approximation, frailty_draws=not effort, effort=effort))


@pytest.mark.parametrize(("periods", "borders"), [(3, ((0, 1), (1, 2))), (1, ())])
def test_the_small_area_program_in_cpp_equals_stanli(agree, periods, borders):
    direct = area_estimates(*survey_of_areas({"A": 1, "B": 2, "C": 1.5}), periods=periods)
    agree("small_area", small_area.stan_data(direct, Graph(tuple("ABC"), borders), SmallAreaPriors()))
