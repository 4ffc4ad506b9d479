"""Files that repeat one another stay in step."""

import ast
import graphlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from itertools import chain
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from workflow.scripts.configuration_page import configuration_page

import underfive
from pipeline.trial_project import CHECKOUT
from underfive.pipeline.planning.code import notebook_imports

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LOCK = (CHECKOUT / "requirements.lock").read_text(encoding="utf-8").splitlines()


def test_the_conda_environment_has_the_projects_dependencies_and_cmdstan():
    *conda, pip = yaml.safe_load((CHECKOUT / "environment.yml").read_bytes())["dependencies"]
    listed = {
        line.replace("snakemake-minimal", "snakemake").replace("jupyter_", "jupyter-")
        for line in conda + pip["pip"]
    }
    extras = {f"python{PROJECT['requires-python']}", "cmdstan>=2.37", "make", "pip", "--editable ."}
    assert listed == {*PROJECT["dependencies"], *extras}


def imported_by(*folders):
    names = set()
    for path in (path for folder in folders for path in CHECKOUT.glob(f"{folder}/**/*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return names


def libraries(modules):
    ours = {path.stem for folder in (".", "workflow", "tests") for path in (CHECKOUT / folder).iterdir()}
    tops = {name.partition(".")[0] for name in modules} - sys.stdlib_module_names - ours
    owners = packages_distributions()
    return {canonicalize_name(owners.get(top, [top])[0]) for top in tops}


def declared(requirements):
    return {canonicalize_name(Requirement(each).name) for each in requirements}


def test_the_dependencies_are_what_is_imported_and_nothing_else():
    modules = imported_by("workflow/underfive", "workflow/snakemake_logger_plugin_underfive")
    modules |= {name for path in CHECKOUT.glob("notebooks/*.ipynb") for name in notebook_imports(path)}
    found_by_name = {"ipykernel", "snakemake-executor-plugin-slurm"}
    of_the_app = declared(PROJECT["optional-dependencies"]["app"])
    assert declared(PROJECT["dependencies"]) | of_the_app == libraries(modules) | found_by_name
    others = [path.name for path in CHECKOUT.glob("workflow/underfive/*/") if path.name != "app"]
    assert not of_the_app & libraries(imported_by(*(f"workflow/underfive/{name}" for name in others)))


def test_what_the_tests_and_scripts_import_is_declared():
    known = declared(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"])
    known |= declared(PROJECT["optional-dependencies"]["app"])
    assert libraries(imported_by("tests", "benchmarks", "validation")) - known == set()


def test_the_github_workflow_covers_three_systems_and_conda():
    jobs = yaml.safe_load((CHECKOUT / ".github/workflows/test.yml").read_bytes())["jobs"]
    systems = {each["os"].partition("-")[0] for each in jobs["pip"]["strategy"]["matrix"]["include"]}
    assert systems == {"ubuntu", "windows", "macos"}
    assert "environment.yml" in [
        step.get("with", {}).get("environment-file") for step in jobs["conda"]["steps"]
    ]


def test_the_lock_holds_only_names_and_versions():
    assert [line for line in LOCK if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [\w .'=!<>()*]+)?", line)] == []


@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_the_lock_pins_every_dependency(python):
    environment = {"python_version": python, "python_full_version": f"{python}.7"}
    pins = [pin for pin in map(Requirement, LOCK) if not pin.marker or pin.marker.evaluate(environment)]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in pins}
    assert len(versions) == len(pins)
    for wanted in map(
        Requirement, chain(PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
    ):
        pinned = versions.get(canonicalize_name(wanted.name))
        assert pinned and pinned in wanted.specifier, f"{wanted}: run `make lock`"


def test_the_configuration_page_is_what_the_schema_gives():
    assert (CHECKOUT / "docs/configuration.md").read_text(encoding="utf-8") == configuration_page(), (
        "run `make docs`"
    )


def test_the_configuration_page_gives_a_shared_setting_once_and_each_studys_own_default():
    page = configuration_page()
    assert [page.count(f"| `{key}` |") for key in ("where", "priors.level_sd", "time_scale")] == [1, 1, 1]
    family_frailty = page.partition("## Study: family_frailty")[2].partition("##")[0]
    assert "`priors.frailty_precision: {shape: 0.001, rate: 0.001}`" in family_frailty
    assert "`follow_up_months: null`" in family_frailty


def test_no_rule_runs_a_shell():
    rules = "".join(path.read_text(encoding="utf-8") for path in (CHECKOUT / "workflow/rules").glob("*.smk"))
    assert (
        rules.count("session.call(") == rules.count("    log:") == len(re.findall(r"(?m)^rule \w", rules)) > 9
    )
    assert not re.search(r"\b(shell|script|wrapper)[:(]", rules)


def test_no_parts_of_models_import_each_other_in_a_circle():
    models, imported = Path(underfive.__file__).with_name("models"), {}
    for path in models.rglob("*.py"):
        part = path.relative_to(models).parts[0].removesuffix(".py")
        found = set(re.findall(r"from underfive\.models\.(\w+)", path.read_text(encoding="utf-8")))
        imported[part] = imported.get(part, set()) | found - {part}
    order = list(graphlib.TopologicalSorter(imported).static_order())
    assert order.index("data") < order.index("mcmc") < order.index("fit")
