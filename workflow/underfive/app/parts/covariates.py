"""A study's list of covariates, each with its counts, its recode and its reference level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from htmltools import Tag, TagChild, tags

from underfive.app.document import Changes
from underfive.app.page import Study
from underfive.app.parts.controls import button, menu, problem
from underfive.app.parts.recode import recode_editor
from underfive.app.parts.search import heading, in_a_line, looked_up, search_box, title_row
from underfive.app.variables import Variable
from underfive.errors import InputError
from underfive.language import label, say

_ABOUT_ONE_COVARIATE = ("references", "unexposed", "by_age")


@dataclass
class CovariateList:
    study: Study
    setting: str
    """A setting that holds a list of covariates, or with `single` just one."""
    single: bool = False
    has_references: bool = False
    if_empty: str = ""
    """Why the list may not be empty, if so."""
    errors: Mapping[str, BaseException] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        value = getattr(self.study.recipe, self.setting)
        return ([value] if isinstance(value, str) else []) if self.single else list(value)

    def view(self, search_text: str) -> TagChild:
        return [
            tags.ul([self._card(name) for name in self.names], class_="cards", id=f"list-{self.setting}"),
            search_box(self.study, self.setting, search_text, self.names, self._add),
        ]

    def _add(self, name: str) -> None:
        self.study.page.save(self._becoming([name] if self.single else [*self.names, name]))

    def _remove(self, name: str) -> None:
        if self.if_empty and self.names == [name]:
            raise InputError(self.if_empty)
        self.study.page.save(self._becoming([each for each in self.names if each != name]))

    def _becoming(self, names: Sequence[str], regrouped: str = "") -> Changes:
        """A setting about a covariate that has gone, or about levels that have changed, goes too."""
        recipe, gone = self.study.recipe, set(self.names) - set(names)
        settings: dict[str, Any] = {self.setting: names[0] if self.single else list(names)}
        if exposures := getattr(recipe, "exposures", None):
            renamed = dict(zip(self.names, names, strict=True)) if regrouped else {}
            kept = [renamed.get(name, name) for name in exposures if name in renamed or name not in gone]
            settings["exposures"] = kept or None
        changes = dict(self.study.choices.changing(self.study.name, settings))
        for setting in _ABOUT_ONE_COVARIATE:
            for name in gone if setting == "by_age" else gone | {regrouped}:
                if name in getattr(recipe, setting, ()):
                    changes["studies", self.study.name, setting, name] = None
        return changes

    def _card(self, name: str) -> Tag:
        study, page, key = self.study, self.study.page, f"{self.setting}-{name}"
        if not name.isidentifier():  # An interaction.
            key = f"{self.setting}-{self.names.index(name)}"
            return tags.li(title_row(name, "", self._remove_button(key, name, name)), id=f"card-{key}")
        found, title = looked_up(study, name), heading(study, name)
        is_open = page.open.get("recode") == key

        def put_in_place(recode: str, changes: Changes, keeps_levels: bool) -> None:
            names = [recode if each == name else each for each in self.names]
            page.save({**changes, **({} if keeps_levels else self._becoming(names, recode))})
            page.open["recode"] = f"{self.setting}-{recode}"

        toggle = button(
            page,
            f"recode-{key}",
            say("Close") if is_open else say("Recode"),
            lambda: page.open.update(recode="" if is_open else key),
            "quiet",
            aria_expanded=str(is_open).lower(),
            aria_label=say("Recode {name}", name=title),
        )
        error = found.error or self.errors.get(name)
        return tags.li(
            title_row(title, name, toggle, None if self.single else self._remove_button(key, name, title)),
            in_a_line(found.value) if found.value else tags.p("…" if found.waiting else "", class_="hint"),
            problem(error) if error else None,
            recode_editor(study, name, put_in_place) if is_open else None,
            self._reference(key, found.value) if self.has_references and is_open and found.value else None,
            # A recode changes the name. With an id by its place, the card keeps the keyboard's focus.
            id=f"card-{self.setting}-{self.names.index(name)}",
            class_="open" if is_open else None,
        )

    def _remove_button(self, key: str, name: str, title: str) -> TagChild:
        return button(
            self.study.page,
            f"remove-{key}",
            say("Remove"),
            lambda: self._remove(name),
            "quiet",
            data_then=f"search-{self.setting}",
            aria_label=say("Remove {name}", name=title),
        )

    def _reference(self, key: str, variable: Variable) -> Tag | None:
        if variable.range:
            return None
        study, name = self.study, variable.name
        options = {"": say("The usual one")} | {each.meaning: label(each.meaning) for each in variable.levels}

        def choose(level: str) -> None:
            change: Changes = {("studies", study.name, "references", name): level or None}
            study.page.save({**study.choices.including(study.name), **change})

        chosen = study.recipe.references.get(name, "")
        return menu(study.page, f"reference-{key}", say("Reference level"), options, chosen, choose)
