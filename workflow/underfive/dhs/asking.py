"""Reading surveys for a question: the one way in for the commands and the Python functions.

The workflow takes the same steps, each as a job: `variables_to_read`, `read_survey` and `with_merged`.
"""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from underfive.dhs.appended import distinct_names
from underfive.dhs.catalogue import (
    Catalogue,
    definitions_for,
    load_catalogue,
    variables_to_read,
    with_variables,
)
from underfive.dhs.merging import IDENTIFIERS, refuse_one_file_for_rounds, with_merged
from underfive.dhs.read import SurveyInput, read_surveys
from underfive.dhs.scope import Scope
from underfive.dhs.survey import Survey, Unit
from underfive.errors import InputError
from underfive.settings.validation import validated
from underfive.settings.yaml_file import read_yaml

log = logging.getLogger(__name__)

Configuration: TypeAlias = Path | str | Mapping[str, Any] | None
"""A configuration's file or its content. None stands for the folder's `underfive.yaml`, if there is one."""
OWN_CONFIGURATION = Path("underfive.yaml")


@dataclass(frozen=True)
class Definitions:
    """The catalogue with a user's own covariates."""

    catalogue: Catalogue
    hers: Collection[str]
    source: str

    @classmethod
    def of(cls, config: Configuration) -> "Definitions":
        if config is None:
            config = OWN_CONFIGURATION if OWN_CONFIGURATION.is_file() else {}
        source = "the configuration" if isinstance(config, Mapping) else os.fspath(config)
        own = (config if isinstance(config, Mapping) else read_yaml(Path(config))).get("covariates") or {}
        if not isinstance(own, Mapping):
            raise InputError(f"In {source}, `covariates` must hold indented lines, one for each covariate.")
        try:
            return cls(load_catalogue(own), tuple(own), source)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def scope_of(**options: Any) -> Scope:
    """From the arguments of a function. Those that are None have their defaults."""
    return validated(
        Scope, {name: value for name, value in options.items() if value is not None}, "The options"
    )


def read_asked(
    files: SurveyInput | Sequence[SurveyInput],
    names: Sequence[str],
    scope: Scope,
    definitions: Definitions,
    *,
    core: bool = True,
    optional: Collection[str] = (),
    unit: Unit = "births",
) -> tuple[dict[str, Survey], Catalogue]:
    """Each survey by its name, and a catalogue with an entry for each of `names` and of `scope.names`.

    The `optional` variables are read too, where a survey has them.
    """
    names = [*names, *scope.names]
    catalogue = with_variables(definitions.catalogue, names)
    if used := [name for name in definitions_for(names, catalogue) if name in definitions.hers]:
        log.info("Your definitions in %s apply: %s.", definitions.source, ", ".join(used))
    wanted = variables_to_read(names, catalogue, definitions.hers) | {*scope.variables, *optional}
    variables = sorted(wanted | set(IDENTIFIERS if scope.merge else ()))
    # What is made from siblings or from the whole cluster needs more than the record checks do.
    core = core or not all(entry.keeps_codes for entry in definitions_for(names, catalogue).values())
    given = [files] if isinstance(files, str | os.PathLike | pd.DataFrame) else files
    surveys = [survey for file in given for survey in read_surveys(file, unit, variables, core=core)]
    if not surveys:
        raise InputError("The list of surveys is empty. Name a births recode (BR) or a women's recode (IR).")
    named = dict(zip(distinct_names(surveys), surveys, strict=True))
    for name, survey in named.items():
        named[name] = with_merged(survey, scope.merge, wanted, [name] if len(named) > 1 else ())
    refuse_one_file_for_rounds(named.values())
    return named, catalogue
