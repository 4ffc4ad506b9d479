"""The configuration as the screens need it: each study's settings with their defaults, and changes to
them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from underfive.app.document import Changes, with_changes
from underfive.dhs.asking import OWN_CONFIGURATION
from underfive.dhs.catalogue import definitions_for, with_variables
from underfive.errors import InputError
from underfive.language import say
from underfive.pipeline.config.load import Setup, make_setup
from underfive.studies.registry import is_own_study

SET_ASIDE = ("custom", "set_aside")
"""Where a study's settings wait while it is left out of the run."""


@dataclass
class Choices:
    values: dict[str, Any]
    _trials: dict[str, Setup] = field(default_factory=dict)

    @cached_property
    def setup(self) -> Setup:
        return make_setup(self.values, OWN_CONFIGURATION.name)

    @property
    def own_covariates(self) -> dict[str, Any]:
        return self.setup.config.covariates

    @property
    def set_aside(self) -> dict[str, Any]:
        found = self.setup.config.custom.get(SET_ASIDE[1])
        return found if isinstance(found, dict) else {}

    def definitions(self, *names: str) -> dict[str, Any]:
        """Those of her own covariates that `names` need. A change of another then recomputes nothing."""
        needed = definitions_for(names, with_variables(self.setup.catalogue, names))
        return {name: each for name, each in self.own_covariates.items() if name in needed}

    def of_kind(self, kind: str) -> list[str]:
        """Such as `determinants` and `determinants_infant`."""
        studies = [*self.setup.recipes, *self.set_aside]
        return [name for name in studies if is_own_study(name) and name.startswith(kind)] or [kind]

    def includes(self, study: str) -> bool:
        return study in self.setup.recipes

    def recipe(self, study: str) -> Any:
        """A study that is not in the run has the settings that it would have there."""
        if self.includes(study):
            return self.setup.recipes[study]
        if study not in self._trials:
            values = with_changes(self.values, self.including(study))
            self._trials[study] = make_setup(values, OWN_CONFIGURATION.name)
        return self._trials[study].recipes[study]

    def including(self, study: str) -> Changes:
        changes = dict(self._studies_by_name())
        if self.includes(study):
            return changes
        surveys = list(self.setup.config.surveys)
        fresh = {"surveys": surveys[:1]} if len(surveys) > 1 else {}
        changes["studies", study] = self.set_aside.get(study) or fresh
        if study in self.set_aside:
            # The sections that held nothing else go too.
            alone = [len(self.setup.config.custom) == 1, len(self.set_aside) == 1]
            changes[("custom",) if all(alone) else SET_ASIDE if alone[1] else (*SET_ASIDE, study)] = None
        return changes

    def leaving_out(self, study: str) -> Changes:
        if list(self.setup.recipes) == [study]:
            raise InputError(say("The run needs at least one study. Add another one first."))
        kept = self.setup.config.studies[study]
        return {**self._studies_by_name(), (*SET_ASIDE, study): kept, ("studies", study): None}

    def changing(self, study: str, settings: Mapping[str, Any]) -> Changes:
        """A study joins the run as soon as one of its settings is chosen."""
        return {**self.including(study), **{("studies", study, key): each for key, each in settings.items()}}

    def _studies_by_name(self) -> Changes:
        """A file may give its studies as a list, or not at all."""
        if isinstance(self.values.get("studies"), dict):
            return {}
        return {("studies",): {name: {} for name in self.setup.recipes}}
