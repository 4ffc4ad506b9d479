"""A file and its mapping, as one source of DHS's variables for each survey in the file."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd

from underfive.dhs.formats.codes import as_text, standard_labels
from underfive.dhs.formats.source import Source
from underfive.dhs.formats.tables import ExtractSource
from underfive.dhs.mappings.completion import complete
from underfive.dhs.mappings.own_columns import OwnColumns
from underfive.dhs.mappings.rules import Made, NotCarried, RuleReader
from underfive.dhs.mappings.schema import DATES, DHS_NAME, PROGRAMMES, HistoryMapping, Rule, programme_mapping
from underfive.errors import InputError, did_you_mean
from underfive.language import Text, joined, label, marked_as, say, say_as
from underfive.notes import Note

_BLANK_BY_NATURE = ("b6", "b7", "b11", "b12")
SHIPPED_NOTES = (marked_as("mapping", "v206 holds the dead children of both sexes (CDEAD), and v207 is 0."),)
"""Each `note` of our own mappings, for translation."""


def recognise(names: Collection[str]) -> HistoryMapping | None:
    """The programme whose columns these are."""
    mappings = map(programme_mapping, PROGRAMMES)
    return next(
        (each for each in mappings if any(set(marks) <= set(names) for marks in each.recognised_by)), None
    )


def mapped_sources(own: OwnColumns, mapping: HistoryMapping, promised: Collection[str] = ()) -> list[Source]:
    """`promised` are variables that the user has given rules for, so that their columns must be there."""
    for variable in promised:
        rules = mapping.variables[variable]
        if not any(_options(own, rule) for rule in rules):
            lacking = next(name for name in (*rules[0].columns, *rules[0].needs) if not own.matching(name))
            raise InputError(
                f"{own.name} has no column {lacking!r}, which the mapping names for {variable}."
                f"{did_you_mean(lacking, own.names)} Correct `variables.{variable}`."
            )
    if isinstance(own.source, ExtractSource):
        own.source.text = [name for rule in mapping.variables.get("caseid", ()) for name in rule.columns]
    result = next((name for name in map(str.lower, mapping.completed) if name in own.source.names), None)
    used = [
        name for rules in mapping.variables.values() for r in rules for o in _options(own, r) for name in o
    ]
    used += [name for name in (*mapping.split_by, result) if name in own.names]
    if not used:
        raise InputError(f"{own.name} has none of the columns that the mapping names.")
    own.load(used)
    rows, notes = np.arange(len(own[used[0]])), []
    if result:
        code = {name.lower(): code for name, code in mapping.completed.items()}[result]
        rows = rows[own[result].to_numpy() == code]
        if not len(rows):
            raise InputError(f"{own.name} has no completed interview ({result} = {code}). Check that column.")
        if left := len(own[result]) - len(rows):
            notes.append(
                Note(
                    say(
                        "{count:,} women without a completed interview ({variable}) are left out.",
                        count=left,
                        variable=result,
                    ),
                    "left_out",
                )
            )
    return [
        MappedSource(own, mapping, name, part, notes) for name, part in _split(own, mapping, rows).items()
    ]


def _options(own: OwnColumns, rule: Rule) -> list[tuple[str, ...]]:
    """Each choice of the file's columns that the rule could read."""
    if not all(map(own.matching, rule.needs)):
        return []
    return list(product(*map(own.matching, rule.columns)))


def _split(own: OwnColumns, mapping: HistoryMapping, rows: np.ndarray) -> dict[str, np.ndarray]:
    column = next((name for name in mapping.split_by if name in own.names), None)
    if column is None:
        is_short = len(mapping.name) <= 3  # NG7 would pass for DHS's own.
        return {f"{mapping.name} survey" if is_short else mapping.name: rows}
    codes, labels = as_text(own[column].iloc[rows]), own.holder(column).value_labels(column)
    if (blank := codes == "").any():
        raise InputError(f"In {own.name}, {blank.sum():,} rows have no {column}. Fill it in, or remove them.")
    names = {code: labels.get(int(code), code) if code.isdecimal() else code for code in pd.unique(codes)}
    if len(set(names.values())) < len(names):
        names = {code: code for code in names}
    return {f"{mapping.name} {name}": rows[codes == code] for code, name in names.items()}


def _without_values(variable: str, rules: Sequence[Rule]) -> Text:
    together, either = say_as("between columns", " WITH "), say_as("between columns", " or ")
    options = dict.fromkeys(
        joined(map(str.upper, rule.columns), together) for rule in rules[:2] if rule.columns
    )
    if not options:
        return say("{variable} is absent, because this survey has no values of it.", variable=variable)
    return say(
        "{variable} is absent, because this survey has no values of {columns}.",
        variable=variable,
        columns=joined(options, either),
    )


class MappedSource:
    """One survey. Columns that the mapping does not use keep their own names."""

    def __init__(
        self, own: OwnColumns, mapping: HistoryMapping, survey: str, rows: np.ndarray, notes: Sequence[Note]
    ) -> None:
        self._own, self._rows, self._mapping = own, rows, mapping
        self._labels: dict[str, dict[int, str]] = {}
        self._calendars: dict[str, str] = {}
        self.file_label = own.source.file_label
        self.notes: list[str] = [*own.source.notes, *own.notes, *notes]
        others = [name for name in own.names if not DHS_NAME.fullmatch(name)]
        self.variable_labels = {name: own.holder(name).variable_labels.get(name, "") for name in others}
        self._data = pd.DataFrame({"v000": np.full(len(rows), survey, dtype=object)})
        calendar = self._calendar()
        for variable, rules in mapping.variables.items():
            self._add(variable, sorted(rules, key=lambda rule: rule.calendar != calendar))
        self.notes += complete(self._data, self._calendars, own.name)
        self.names = [*self._data, *others]

    def _first(self, variable: str, rules: Sequence[Rule]) -> tuple[Rule, tuple[str, ...], Made] | None:
        """The first rule that gives this survey any value."""
        for rule in rules:
            options = _options(self._own, rule)
            for columns in self._most_shared(variable, rule, options) if rule.if_shared else options:
                made = RuleReader(self._own, self._rows).make(variable, rule, columns)
                known = made.values != "" if made.values.dtype == object else ~np.isnan(made.values)
                if known.any() or variable in _BLANK_BY_NATURE:
                    return rule, columns, made
        return None

    def _most_shared(
        self, variable: str, rule: Rule, options: list[tuple[str, ...]]
    ) -> list[tuple[str, ...]]:
        """Those that have values in the file's other surveys, with the one that has most first."""
        if not options:
            return []
        others = RuleReader(self._own, np.setdiff1d(np.arange(len(self._own[options[0][0]])), self._rows))
        known = {each: (~np.isnan(others.make(variable, rule, each).values)).sum() for each in options}
        return sorted(filter(known.__getitem__, options), key=lambda each: -known[each])

    def _filled(self, variable: str, values: np.ndarray, rules: Sequence[Rule]) -> np.ndarray:
        for rule in rules:
            if rule.fills_blanks and np.isnan(values).any():
                with suppress(InputError):  # The rows then stay blank, and the record checks count them.
                    if found := self._first(variable, [rule]):
                        values = np.where(np.isnan(values), found[2].values, values)
        return values

    def _calendar(self) -> str:
        """The first in which the survey has the date of interview and, if it has any, the date of birth."""
        rules = [self._mapping.variables.get(name, ()) for name in DATES[:2]]
        calendars = list(dict.fromkeys(rule.calendar for rule in rules[0]))
        has = {
            calendar: [
                self._first(name, [rule for rule in own if rule.calendar == calendar]) is not None
                for name, own in zip(DATES, rules, strict=False)
            ]
            for calendar in calendars
        }
        return max(has, key=has.__getitem__, default="")

    def _add(self, variable: str, rules: Sequence[Rule]) -> None:
        try:
            found = self._first(variable, rules)
        except NotCarried as error:
            text = say(
                "{variable} is absent, because {reason}. A mapping of your own can give its codes.",
                variable=variable,
                reason=error,
            )
            self.notes.append(Note(text, "not_mapped", variable))
            return
        if found is None:
            self.notes.append(Note(_without_values(variable, rules), "not_mapped", variable))
            return
        rule, columns, made = found
        self._data[variable], self._labels[variable] = self._filled(variable, made.values, rules), made.labels
        if variable in DATES:
            self._calendars[variable] = rule.calendar
        if columns and variable != "caseid":
            self.variable_labels[variable] = self._own.holder(columns[0]).variable_labels.get(columns[0], "")
        self.notes += [Note(text, "mapped", variable, "run") for text in made.remarks]
        self.notes += [Note(label(rule.note, "mapping"), "mapped", variable)] if rule.note else []

    def value_labels(self, name: str) -> dict[int, str]:
        if name in self._data:
            return self._labels.get(name) or standard_labels(name)
        return self._own.holder(name).value_labels(name)

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        return [] if name in self._data else self._own.holder(name).missing_ranges(name)

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        self._own.load(name for name in names if name not in self._data)
        columns = {
            name: self._data[name] if name in self._data else self._own[name].iloc[self._rows].array
            for name in names
        }
        yield pd.DataFrame(columns)
