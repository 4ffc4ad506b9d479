"""Files that repeat one another stay in step."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from pipeline.trial_project import CHECKOUT
from underfive.pipeline.manual import manual

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LOCK = (CHECKOUT / "requirements.lock").read_text(encoding="utf-8").splitlines()


def test_the_conda_environment_has_the_projects_dependencies_and_cmdstan():
    *conda, pip = yaml.safe_load((CHECKOUT / "environment.yml").read_bytes())["dependencies"]
    listed = {line.replace("snakemake-minimal", "snakemake") for line in conda + pip["pip"]}
    extras = {f"python{PROJECT['requires-python']}", "cmdstan>=2.36", "make", "pip", "--editable ."}
    assert listed == {*PROJECT["dependencies"], *extras}


def test_the_lock_holds_only_names_and_versions():
    assert [line for line in LOCK if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [\w .'=!<>()*]+)?", line)] == []


@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_the_lock_pins_every_dependency(python):
    environment = {"python_version": python, "python_full_version": f"{python}.7"}
    pins = [pin for pin in map(Requirement, LOCK) if not pin.marker or pin.marker.evaluate(environment)]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in pins}
    assert len(versions) == len(pins)
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]):
        pinned = versions.get(canonicalize_name(wanted.name))
        assert pinned and pinned in wanted.specifier, f"{wanted}: run `make lock`"


def test_the_configuration_page_is_what_the_schema_gives():
    assert (CHECKOUT / "docs/configuration.md").read_text(encoding="utf-8") == manual(), "run `make docs`"


def test_no_rule_runs_a_shell():
    rules = "".join(path.read_text(encoding="utf-8") for path in (CHECKOUT / "workflow/rules").glob("*.smk"))
    assert rules.count("session.run(") == rules.count("    log:") == 10
    assert not re.search(r"\b(shell|script|wrapper)[:(]", rules)
