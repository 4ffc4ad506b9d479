"""One of DHS's variables, made from a file's own columns by a rule of its mapping."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.dhs.codes import holds, plain
from underfive.dhs.formats.codes import FIRST_INVENTED_CODE, as_codes, as_text, standard_labels
from underfive.dhs.mappings.own_columns import OwnColumns
from underfive.dhs.mappings.schema import Rule
from underfive.errors import InputError
from underfive.language import joined, quoted, say
from underfive.language import label as translated
from underfive.tabular.cells import BLANKS
from underfive.tabular.codes import means_missing

_NAMED_GROUPS = re.compile(r"v00[1-3]|v02[1-4]|v13[01]|sstate")
"""Variables whose codes only tell groups apart, and so may be text."""
_AND_ABOVE = re.compile(r"\b(or more|and above|or above|et plus|ou plus|[yo] mas|[eo]u? mais)\b")
_STRAY_SHARE = 0.02
_BOUNDED = re.compile(
    r"\b(or (less|lower|below)|and (below|under)|(less|more|lower|higher) than|above|below|beyond|post|up to"
    r"|ou moins|(moins|plus) (de|que)|au dela|o menos|ou menos|(menos|mas|mais) (de|que)|acima)\b"
)
"""A label such as "Primary or less" names a level only as a bound."""
_DAYS_IN_YEAR = 365
_IF_NUMBER_IS_UNKNOWN = (0, 1, 24)
"""Months, for a death in days, in months and in years. Both are from UNICEF's MICS6 tabulation syntax."""


class NotCarried(Exception):
    """The file has the column, but its answers cannot be given DHS's codes. The argument says why."""


@dataclass(frozen=True)
class Made:
    values: np.ndarray
    labels: dict[int, str] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    """What the user must be told about them."""


@dataclass(frozen=True)
class RuleReader:
    """Applies rules to the rows of one survey."""

    own: OwnColumns
    rows: np.ndarray

    def make(self, variable: str, rule: Rule, columns: Sequence[str]) -> Made:
        """`columns` are the rule's, with any pattern resolved."""
        if rule.constant is not None:
            return Made(np.full(len(self.rows), rule.constant))
        if variable == "caseid":
            return Made(self._identifiers(columns))
        if rule.date:
            return Made(self._dates(columns[0]))
        if rule.unit:
            return Made(self._age_in_months(*columns))
        if rule.codes or rule.labels:
            return self._recoded(variable, rule, columns[0])
        parts = [self._numbers(column, rule, bool(_NAMED_GROUPS.fullmatch(variable))) for column in columns]
        if rule.year:
            return Made(self._months(parts[0].values, parts[1].values, columns))
        factors = rule.multiply or (1.0,) * len(parts)
        total = sum((factor * part.values for factor, part in zip(factors, parts, strict=True)), np.zeros(1))
        unchanged = factors == (1.0,) and rule.divide == 1
        return Made(total / rule.divide, parts[0].labels if unchanged else {})

    def _cells(self, column: str) -> pd.Series:
        return self.own[column].iloc[self.rows]

    def _identifiers(self, columns: Sequence[str]) -> np.ndarray:
        parts = [as_text(self._cells(column)) for column in columns]
        whole = parts[0]
        for part in parts[1:]:
            whole = whole + " " + part
        return np.where(np.any([part == "" for part in parts], axis=0), "", whole)

    def _dates(self, column: str) -> np.ndarray:
        text = pd.Series(as_text(self._cells(column).astype(object)))
        year_first = text.str[:10].str.replace("/", "-").where(text.str.match(r"\d{4}[-/]\d"))
        dates = pd.to_datetime(year_first, format="ISO8601", errors="coerce")
        if len(unread := text[dates.isna() & ~text.isin(BLANKS)]):
            raise InputError(
                f"In {self.own.name}, {column} holds {unread.iloc[0]!r}, which is not a date such as "
                "2015-03-27. Write the dates in that form, or give `year` and `month` in the mapping."
            )
        return np.asarray(12.0 * (dates.dt.year - 1900) + dates.dt.month)

    def _months(self, year: np.ndarray, month: np.ndarray, columns: Sequence[str]) -> np.ndarray:
        for values, column, (low, high) in zip((year, month), columns, ((1900, 2200), (1, 12)), strict=True):
            if (odd := (values < low) | (values > high) | (values % 1 > 0)).any():
                raise InputError(
                    f"In {self.own.name}, {column} holds {values[odd][0]:g}, where a whole number from {low} "
                    f"to {high} is needed. Correct it, or list that code under `missing` in the mapping."
                )
        return 12 * (year - 1900) + month

    def _age_in_months(self, unit_column: str, number_column: str) -> np.ndarray:
        """A death whose unit is not known counts in the first month."""
        unit, number = (
            as_codes(self._cells(name), name, self.own.name)[0] for name in (unit_column, number_column)
        )
        units = [unit == 1, unit == 2, unit == 3]
        stated = np.select(units, [np.floor(12 * number / _DAYS_IN_YEAR), number, 12 * number], 0)
        months = np.where(number < 97, stated, np.select(units, _IF_NUMBER_IS_UNKNOWN, 0))
        return np.where(unit > 0, months, np.nan)

    def _numbers(self, column: str, rule: Rule, text_allowed: bool) -> Made:
        """The column's codes, with NaN for every code that stands for no answer."""
        holder, cells = self.own.holder(column), self._cells(column)
        values, found = as_codes(cells, column, self.own.name)
        if FIRST_INVENTED_CODE in found and not text_allowed:
            raise InputError(
                f"In {self.own.name}, {column} holds {found[FIRST_INVENTED_CODE]!r}, where a number is "
                "needed. Export the codes in place of the labels, or give `codes` in the mapping."
            )
        labels, declared = holder.value_labels(column) | found, holder.missing_ranges(column)
        unanswered = [
            code
            for code in pd.unique(values[~np.isnan(values)])
            if holds(rule.missing, code)
            or any(low <= code <= high for low, high in declared)
            or means_missing(labels.get(code, ""))
        ]
        filled = values if rule.blank is None else np.where(np.isnan(values), rule.blank, values)
        kept = {code: text for code, text in labels.items() if not means_missing(text)}
        return Made(np.where(np.isin(values, unanswered), np.nan, filled), kept)

    def _recoded(self, variable: str, rule: Rule, column: str) -> Made:
        own = self._numbers(column, rule, text_allowed=True)
        present, counts = np.unique(own.values[~np.isnan(own.values)], return_counts=True)
        by_text = {plain(key): code for key, code in rule.codes.items() if isinstance(key, str)}
        found, remarks, strays = {}, [], {}
        for code, count in zip(present, counts, strict=True):
            label = own.labels.get(code, "")
            by_code = rule.codes.get(code, by_text.get(plain(label or f"{code:g}")))
            by_label = code_of_label(label, rule.labels)
            if by_label is None and rule.and_above and _is_open_ended(label, rule.labels, rule.and_above):
                by_label, own_name = rule.and_above, standard_labels(variable).get(rule.and_above, "")
                remarks.append(
                    say(
                        "“{label}” of {column} counts as “{level}”, although it holds the higher levels too.",
                        label=label,
                        column=column,
                        level=translated(own_name),
                    )
                )
            if by_label is not None and by_code not in (None, by_label):
                remarks.append(
                    say(
                        "{column} has {code:g} for “{label}”, which is unusual. The label was followed.",
                        column=column,
                        code=code,
                        label=label,
                    )
                )
            if by_label is None and by_code is None:
                strays[quoted(label) if label else say("the code {code:g}", code=code)] = count
            found[code] = by_code if by_label is None else by_label
        if strays:
            what = say(
                "the mapping gives no code of {variable} for {answers} of {column}",
                variable=variable,
                answers=joined(list(strays)[:10], ", "),
                column=column,
            )
            # Without the survival of many children there are no rates, and this is the cause to name.
            if len(strays) == len(found) or (
                variable == "b5" and sum(strays.values()) > _STRAY_SHARE * sum(counts)
            ):
                raise NotCarried(what)
            remarks.append(
                say(
                    "{count:,} rows count as blank, because {reason}.",
                    count=sum(strays.values()),
                    reason=what,
                )
            )
        return Made(pd.Series(own.values).map(found).to_numpy(float), standard_labels(variable), remarks)


def code_of_label(label: str, phrases: Mapping[int, Iterable[str]]) -> int | None:
    """The one code that the label's words point to. "Secondary+" and "Above secondary" point to none."""
    found = _codes_named(label, phrases)
    if _has_plus(label):
        return found.pop() if found == {max(phrases, default=0)} else None
    return found.pop() if len(found) == 1 and not _BOUNDED.search(plain(label)) else None


def _is_open_ended(label: str, phrases: Mapping[int, Iterable[str]], lowest: int) -> bool:
    """Whether the label is the code `lowest` with those above it, as "Secondary or higher" is."""
    found = _codes_named(label, phrases)
    return min(found, default=None) == lowest and (len(found) > 1 or _has_plus(label))


def _has_plus(label: str) -> bool:
    return "+" in label or bool(_AND_ABOVE.search(plain(label)))


def _codes_named(label: str, phrases: Mapping[int, Iterable[str]]) -> set[int]:
    """A longer phrase uses up its words, so that "pre-primary" is not also "primary"."""
    words, found = f" {plain(label)} ", set()
    pairs = [(phrase, code) for code, options in phrases.items() for phrase in options]
    for phrase, code in sorted(pairs, key=lambda pair: -len(pair[0])):
        ending = "[^ ]*" if phrase.endswith("*") else ""
        words, matches = re.subn(rf"(?<= ){re.escape(plain(phrase))}{ending}(?= )", "", words)
        if matches:
            found.add(code)
    return found
