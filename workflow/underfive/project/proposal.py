"""`underfive init`: what a user's files support, and a configuration that runs on them."""

import logging
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from underfive.dhs.appended import name_with_years
from underfive.dhs.catalogue import Catalogue, load_catalogue, source_variables
from underfive.dhs.covariates import Unavailable, derive_with_notes
from underfive.dhs.identifiers import dhs_country, survey_code
from underfive.dhs.read import Description, describe_surveys, read_survey
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.pipeline.config.load import make_setup
from underfive.pipeline.config.schema import VERSION
from underfive.project.own_study import own_study
from underfive.project.rehearsal import Rehearsal
from underfive.spatial.geography import load_geography
from underfive.spatial.settings import MapSettings
from underfive.studies.plan import Recipe
from underfive.studies.registry import OWN_STUDY, study_names

logger = logging.getLogger(__name__)

_HISTORY, _ANY = ("BR", "IR"), ("BR", "IR", "KR")
_RECODES = {"north_south": ("IR",)} | dict.fromkeys(
    ("inequality", "rates", "data_quality", "family_frailty", "small_area"), _HISTORY
)
"""The recodes that a study can read, best first, where it cannot read them all."""
_FOR_SEVERAL_SURVEYS = ("rates", "data_quality", "community_frailty")
_HEADING = """\
# Written by `underfive init`. Run it with `underfive run`; docs/configuration.md lists every setting.
# A survey's label is its name in captions. The title heads the report.
"""


@dataclass(frozen=True)
class Proposal:
    config_text: str
    account: str
    """For the user to read."""
    has_own_study: bool = False


@dataclass(frozen=True)
class _File:
    path: Path
    about: Description

    @property
    def label(self) -> str:
        code = self.about.v000 or "Survey"
        return name_with_years(dhs_country(code) or code, self.about.years)

    @property
    def entry(self) -> dict[str, str]:
        """Its line under `surveys`."""
        part = {"part": self.about.part} if self.about.part else {}
        return {"file": self.path.as_posix(), **part, "label": self.label}

    @property
    def key(self) -> str:
        words = [word.partition("-")[0] for word in self.label.split()]
        return "_".join("".join(filter(str.isalnum, word)) for word in [*words, self.about.recode]).lower()


def propose(paths: Sequence[Path], boundaries: Path | None = None) -> Proposal:
    """Studies of one survey read the first that is given."""
    files = _distinct([_File(path, about) for path in paths for about in describe_surveys(path)])
    main = _chosen(files, _ANY)[0]
    variables = source_variables(load_catalogue(), load_catalogue())
    births = read_survey(main.path, "births", variables, part=main.about.part)
    has_states = not _lacks(births, "area", load_catalogue())
    covariates = {} if has_states else {"area": {"source": "v024", "label": "Region"}}
    catalogue = load_catalogue(covariates)
    geography = _map(births, catalogue, boundaries)

    studies, verdicts, rehearsal = {}, {}, Rehearsal(catalogue)
    for study in study_names():
        chosen = _chosen(files, _RECODES.get(study, _ANY))
        if study not in _FOR_SEVERAL_SURVEYS:
            chosen = [file for file in chosen if file.label == main.label]
        verdicts[study] = _obstacle(study, chosen, births, catalogue, bool(geography))
        if verdicts[study]:
            continue
        obstacles = {file.key: _rehearsed(rehearsal, study, file, covariates) for file in chosen}
        if able := [key for key, obstacle in obstacles.items() if not obstacle]:
            studies[study] = {"surveys": able}
            for file in (file for file in chosen if file.key not in able):
                logger.warning("%s is left out of %s: %s", file.path.name, study, obstacles[file.key])
        else:
            verdicts[study] = obstacles[chosen[0].key]
    if not studies:
        raise InputError(_account(files, verdicts, {}) + "\nNo study can run on these files.")
    used = {key for changes in studies.values() for key in changes["surveys"]}
    values = {
        "version": VERSION,
        "run": "main",
        "title": f"Child mortality: {', '.join(dict.fromkeys(file.label for file in files))}",
        "surveys": {f.key: f.entry for f in files if f.key in used},
        "missing_covariates": "omit",
        **({"covariates": covariates} if covariates else {}),
        **({"map": geography} if geography else {}),
        "studies": studies,
    }
    own = ""
    if OWN_STUDY in studies:
        own = own_study(
            studies.pop(OWN_STUDY)["surveys"][0],
            lambda name: not _lacks(births, name, catalogue),
            bool(geography),
        )
    text = yaml.safe_dump(values, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
    text = re.sub(r"^studies:( \{\})?\n", lambda _: f"studies:\n{own}", text, flags=re.MULTILINE)
    recipes = make_setup(yaml.safe_load(text), "The proposed configuration").recipes
    wanted = dict.fromkeys(name for recipe in recipes.values() for name in _covariates(recipe))
    lacking = {name: _lacks(births, name, catalogue) for name in wanted}
    account = _account(files, verdicts, lacking)
    if not geography:
        account += "\n\nThere is no map, so areas are shown in dot charts. `--boundaries FILE` adds one."
    return Proposal(_HEADING + text, account, bool(own))


def _distinct(files: list[_File]) -> list[_File]:
    first: dict[str, _File] = {}
    for file in files:
        if first.setdefault(file.key, file) is not file:
            logger.warning("%s is left out: it holds the same recode as %s.", file.path, first[file.key].path)
    return list(first.values())


def _chosen(files: list[_File], recodes: Sequence[str]) -> list[_File]:
    """For each survey that has one of `recodes`, the best of them."""
    chosen = []
    for label in dict.fromkeys(file.label for file in files):
        by_recode = {file.about.recode: file for file in files if file.label == label}
        chosen += [by_recode[recode] for recode in recodes if recode in by_recode][:1]
    return chosen


def _lacks(survey: Survey, covariate: str, catalogue: Catalogue) -> str:
    """Why the survey cannot give the covariate, or nothing if it can."""
    try:
        derive_with_notes(survey, covariate, catalogue)
    except Unavailable as error:
        return error.reason
    return ""


def _map(births: Survey, catalogue: Catalogue, boundaries: Path | None) -> dict[str, Any] | None:
    is_nigeria = dhs_country(survey_code(births)) == "NG"
    if not boundaries and (not is_nigeria or "sstate" not in catalogue["area"].source):
        return None
    settings = {"boundaries": boundaries.as_posix() if boundaries else "nigeria"}
    areas = derive_with_notes(births, "area", catalogue)[0].dropna().unique()
    try:
        load_geography(MapSettings.model_validate(settings), list(areas))
    except InputError as error:
        logger.warning("The map does not fit yet. %s", error)
        return settings if boundaries else None
    return settings


def _obstacle(study: str, chosen: list[_File], births: Survey, catalogue: Catalogue, has_map: bool) -> str:
    if not chosen:
        return f"it needs the survey's {' or '.join(_RECODES[study])} recode"
    if study == "inequality" and (lacks := _lacks(births, "wealth", catalogue)):
        return f"it needs a covariate under `rank`, since {lacks}"
    if study == "spatial_hazard" and not has_map:
        return "it needs the areas' boundaries or neighbours, under `map`"
    if study == "north_south":
        lacks = _lacks(births, study, catalogue)
        if lacks or derive_with_notes(births, study, catalogue)[0].nunique(dropna=False) != 2:
            return "say under `covariates.north_south.levels` which regions (v024) make up each half"
    return ""


def _rehearsed(rehearsal: Rehearsal, study: str, file: _File, covariates: dict[str, Any]) -> str:
    values = {"surveys": {file.key: file.entry}, "covariates": covariates, "studies": [study]}
    recipe = make_setup(values, "The proposed configuration").recipes[study]
    return rehearsal.obstacle(study, recipe, (file.path, file.about.part), file.label)


def _covariates(recipe: Recipe) -> list[str]:
    of_samples = [name for plan in recipe.samples().values() for name in plan.rules.covariates]
    needs = [need for task in recipe.tasks().values() for need in task.surveys]
    return of_samples + [name for need in needs for name in need.covariates]


def _account(files: list[_File], verdicts: dict[str, str], lacking: dict[str, str]) -> str:
    lines = ["Files"]
    for file in files:
        simulated = ", simulated" if file.about.simulated else ""
        is_dhs = len(file.about.v000 or "") <= 3
        kind = f"{file.about.recode} recode" if is_dhs else f"read as DHS's {file.about.recode} recode"
        lines.append(f"  {file.path.name}: {file.label}, {kind}{simulated}")
    lines += ["", "Studies"]
    for study, obstacle in verdicts.items():
        verdict = f"no: {obstacle}" if obstacle else "yes"
        lines.append(
            textwrap.fill(verdict, 100, initial_indent=f"  {study:<20} ", subsequent_indent=" " * 27)
        )
    if found := [name for name, reason in lacking.items() if not reason]:
        listing = textwrap.fill(", ".join(found), 100, initial_indent="  ", subsequent_indent="  ")
        lines += ["", "Covariates of these studies that the first survey has", listing]
    if any(lacking.values()):
        lines += ["", "Covariates that it lacks, which are left out with a note"]
        lines += [f"  {name}: {reason}" for name, reason in lacking.items() if reason]
    return "\n".join(lines)
