"""A covariate's values in one survey, from its entry in the catalogue."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from underfive.conditions.evaluation import Operand
from underfive.dhs.catalogue import (
    MISSING,
    NOT_ASKED,
    QUANTITIES,
    Catalogue,
    Covariate,
    definitions_for,
    is_a_covariate,
)
from underfive.dhs.codes import Code, holds, names_of_codes, span
from underfive.dhs.covariates import group_values, history
from underfive.dhs.covariates.by_conditions import levels_by_conditions
from underfive.dhs.covariates.level_notes import LISTED, recoded_notes, stray_notes, why_unmapped
from underfive.dhs.covariates.meanings import Levels, blank_codes, codes_in
from underfive.dhs.covariates.unavailable import Unavailable
from underfive.dhs.formats.codes import FIRST_INVENTED_CODE
from underfive.dhs.identifiers import collected, dhs_country, mother_variables, survey_code
from underfive.dhs.survey import Survey, why_not_mapped
from underfive.errors import InputError
from underfive.language import headed, label, say
from underfive.notes import Note, abridged, log_notes
from underfive.tabular.codes import Codes, blanked_notes, declared_note

log = logging.getLogger(__name__)

_BLANK_BY_NATURE = frozenset({"b7", "b11", "b12"})
"""A small file may have no value of these without their being uncollected."""


@dataclass(frozen=True)
class _Values:
    """Numbers before they get levels. Blanks among a count's sources leave it between `least` and `most`."""

    least: pd.Series
    most: pd.Series
    not_asked: pd.Series

    @property
    def known(self) -> pd.Series:
        return self.least.where(self.least == self.most)


def derive(survey: Survey, name: str, catalogue: Catalogue, keep_missing: bool = False) -> pd.Series:
    """An ordered categorical of display labels, or floats, with the index of the survey's rows."""
    values, notes = derive_with_notes(survey, name, catalogue, keep_missing)
    log_notes(log, (note.attributed(survey.source) for note in notes))
    return values


def derive_with_notes(
    survey: Survey, name: str, catalogue: Catalogue, keep_missing: bool = False, rows: pd.Index | None = None
) -> tuple[pd.Series, list[Note]]:
    """As `derive`, with notes on how this survey's values were made. Their counts are of `rows`, if given."""
    definitions_for([name], catalogue)
    derivation = _Derivation(survey, name, catalogue, survey.data.index if rows is None else rows)
    return derivation.result(keep_missing).rename(name), derivation.notes


def definition_notes(name: str, catalogue: Catalogue) -> list[Note]:
    """The entry's own `note`, for under a table."""
    return [Note(label(catalogue[name].note), "definition", name, "table")] if catalogue[name].note else []


def operand(survey: Survey, name: str, catalogue: Catalogue) -> Operand:
    """A covariate, a quantity or a variable of the survey, for a condition."""
    if name not in catalogue:
        return _variable_operand(survey, name)
    covariate, values = catalogue[name], derive_with_notes(survey, name, catalogue, rows=pd.Index([]))[0]
    if covariate.keeps_codes and covariate.source[0].lower() in survey.data:
        return replace(_variable_operand(survey, covariate.source[0]), blank=values.isna().to_numpy())
    if not covariate.categorical:
        return Operand(values.to_numpy(), values.isna().to_numpy(), {})
    levels, spans = Operand.of_levels(values), [list(map(span, own)) for own in covariate.levels.values()]
    # Only where each level is one code of one variable can a number in a condition mean nothing else.
    is_plain = len(covariate.source) == 1 and not covariate.count and len(spans) == len(levels.labels)
    if is_plain and all(len(own) == 1 and own[0][0] == own[0][1] for own in spans):
        codes = [own[0][0] for own in spans]
        labels = dict(zip(codes, covariate.levels, strict=True))
        return Operand(np.append(codes, np.nan)[levels.codes.astype(int)], levels.blank, labels)
    return levels


def _variable_operand(survey: Survey, name: str) -> Operand:
    if name in QUANTITIES:
        return operand(survey, "quantity", {"quantity": Covariate(label=name, source=(name,))})
    variable = name.lower()
    if variable not in survey.data:
        raise Unavailable(
            survey, name, why_not_mapped(survey.notes, variable) or say("it is not in the file")
        )
    column, labels = survey.data[variable], survey.value_labels.get(variable, {})
    if column.dtype == object:
        return replace(Operand.of_levels(column.mask(column == "")), any_label=variable == "v000")
    codes = codes_in(survey, variable)
    blank = column.isna() | column.isin([*codes.blank(False), *survey.declared_missing.get(variable, ())])
    named = {float(code): label for code, label in labels.items()}
    return Operand(column.to_numpy(), blank.to_numpy(), named, FIRST_INVENTED_CODE not in labels)


def _among(values: pd.Series, codes: Iterable[Code]) -> pd.Series:
    numbers, found = values.to_numpy(float), np.zeros(len(values), dtype=bool)
    for low, high in map(span, codes):
        found |= (numbers >= low) & (numbers <= high)
    return pd.Series(found, values.index)


class _Derivation:
    def __init__(self, survey: Survey, name: str, catalogue: Catalogue, rows: pd.Index) -> None:
        self.survey = survey
        self.rows = rows
        self.counted = survey.data.index.isin(rows)
        self.name = name
        self.catalogue = catalogue
        self.covariate: Covariate = catalogue[name]
        self.levels = Levels(survey, self.covariate)
        self.notes: list[Note] = []

    def _note(self, text: str, kind: str) -> None:
        self.notes.append(Note(text, kind, self.name))

    def _keep(self, notes: Iterable[Note]) -> None:
        self.notes += [Note(note, note.kind, self.name, note.audience) for note in notes]

    def result(self, keep_missing: bool) -> pd.Series:
        covariate = self.covariate
        if covariate.conditions:
            level = levels_by_conditions(self.survey, self.name, covariate, self._operand, self.rows)
            order, not_asked = covariate.declared_levels, level.isna() & (covariate.blank is not None)
        elif (text := self._text()) is not None:
            level, order, not_asked = text, sorted(text.dropna().unique()), pd.Series(False, text.index)
        else:
            values = self._transform(self._combine())
            if not covariate.categorical:
                return values.known.astype(float)
            (level, order), not_asked = self._levels(values), values.not_asked
        if covariate.blank is not None:
            level = level.mask(not_asked, covariate.blank)
        if keep_missing:
            level = level.mask(level.isna() & not_asked, NOT_ASKED)
            level = level.mask(level.isna(), MISSING)
            order += [
                extra for extra in (NOT_ASKED, MISSING) if extra not in order and (level == extra).any()
            ]
        return level.astype(pd.CategoricalDtype(order, ordered=True))

    def _text(self) -> pd.Series | None:
        """The values of an identifier such as `v000`, whose texts are their own labels."""
        column = self.survey.data.get(self.covariate.source[0].lower())
        is_text = self.covariate.as_labelled and column is not None and column.dtype == object
        return column.mask(column == "") if is_text else None

    def _operand(self, source: str) -> Operand:
        try:
            return operand(self.survey, source, {} if source == self.name else self.catalogue)
        except Unavailable as error:
            raise Unavailable(self.survey, self.name, headed(source, error.reason)) from None
        except InputError as error:
            raise InputError(f"covariates.{self.name}: {error}") from None

    def _input(self, source: str) -> pd.Series:
        survey = self.survey
        if is_a_covariate(source, self.name, self.catalogue):
            try:
                values, notes = derive_with_notes(survey, source, self.catalogue, rows=self.rows)
            except Unavailable as error:
                raise Unavailable(survey, self.name, error.reason, error.entry, error.unmapped) from None
            self._keep(notes)
            return values
        for variable in QUANTITIES.get(source, (source.lower(),)):
            if variable == "b0" != source.lower() and survey.has_stillbirths:
                continue  # The order of its deliveries allows for twins already.
            if variable not in survey.data:
                why = why_not_mapped(survey.notes, variable)
                raise Unavailable(
                    survey, self.name, why or say("{variable} is not in the file", variable=variable)
                )
            if variable not in _BLANK_BY_NATURE and not collected(survey, variable):
                raise Unavailable(
                    survey, self.name, say("{variable} was not collected in this survey", variable=variable)
                )
        if source == "previous_delivery_dead":
            self._require_mothers()
        if source == "skilled_provider":
            self._keep([history.providers_note(survey)])
        try:
            return history.COMPUTE[source](survey) if source in QUANTITIES else survey.data[source.lower()]
        except history.NotRecorded as error:
            raise Unavailable(survey, self.name, error.args[0]) from None

    def _require_mothers(self) -> None:
        if self.survey.unit == "births" and not mother_variables(self.survey):
            raise Unavailable(self.survey, self.name, say("caseid does not say which births share a mother"))

    def _unanswered(self, source: str, column: pd.Series) -> pd.Series:
        """Where a source has a missing code: one that the catalogue lists, or that the rule finds."""
        covariate, survey, variable = self.covariate, self.survey, source.lower()
        listed = _among(column, (*covariate.missing, *covariate.not_asked))
        if source in QUANTITIES or is_a_covariate(source, self.name, self.catalogue):
            return listed
        codes, labels = codes_in(survey, variable), survey.value_labels.get(variable, {})
        blank = blank_codes(codes, labels, covariate)
        declared = Codes(False, tuple(survey.declared_missing.get(variable, ())), ())
        by_file = [code for code in blank_codes(declared, labels, covariate) if code in declared.no_answer]
        marked = column.isin([*blank, *by_file])
        if marked.any():
            counted = column[marked & self.counted].rename(variable)
            self._keep(blanked_notes(counted, blank, codes, labels))
            self._keep(declared_note(variable, int(counted.isin(by_file).sum())))
        return listed | marked

    def _sources(self) -> pd.DataFrame:
        """Every source; or, where one yes among them is enough, those that the survey has."""
        covariate = self.covariate
        any_is_enough = covariate.count and any(
            holds(codes, 1) and holds(codes, len(covariate.source)) for codes in covariate.levels.values()
        )
        columns, lacking = {}, []
        for source in covariate.source:
            try:
                columns[source] = self._input(source)
            except Unavailable:
                lacking.append(source)
                if not any_is_enough or len(lacking) == len(covariate.source):
                    raise
        if lacking:
            self._note(
                say(
                    "{name} is made without {variables} (not collected).",
                    name=label(covariate.label),
                    variables=", ".join(lacking),
                ),
                "partial",
            )
        for source, column in columns.items():
            only_labels = FIRST_INVENTED_CODE in self.survey.value_labels.get(source.lower(), {})
            if only_labels and not (covariate.labels or covariate.as_labelled):
                reason = say("{variable} holds labels without their codes", variable=source)
                raise Unavailable(self.survey, self.name, reason, unmapped=True)
            if not pd.api.types.is_numeric_dtype(column):
                raise InputError(
                    f"{source} in {self.survey.source} is text, so covariate {self.name!r} cannot use it. "
                    "Name a variable that holds codes."
                )
        return pd.DataFrame(columns)

    def _combine(self) -> _Values:
        covariate, sources = self.covariate, self._sources()
        skipped = sources.apply(_among, codes=covariate.not_asked)
        unknown = (
            sources.isna()
            | skipped
            | pd.DataFrame({name: self._unanswered(name, sources[name]) for name in sources})
        )
        if covariate.asked not in ("everyone", "usual_residents") or covariate.blank is not None:
            skipped |= sources.isna()
        if covariate.count:
            least = (sources.apply(_among, codes=covariate.count) & ~unknown).sum(axis=1).astype(float)
            least = least.mask(unknown.all(axis=1))
            return _Values(least, least + unknown.sum(axis=1), skipped.all(axis=1))
        total = pd.Series(sources.mask(unknown).to_numpy(float).sum(axis=1), sources.index)
        return _Values(total, total, pd.Series(skipped.to_numpy().all(axis=1), sources.index))

    def _transform(self, values: _Values) -> _Values:
        covariate = self.covariate

        def rescale(numbers: pd.Series) -> pd.Series:
            numbers = ((numbers - covariate.subtract) * covariate.multiply) ** covariate.power
            return numbers if covariate.decimals is None else numbers.round(covariate.decimals)

        if covariate.mean_by is None:
            least = rescale(values.least)
            return _Values(
                least, least if values.most is values.least else rescale(values.most), values.not_asked
            )
        groups = self._input(covariate.mean_by)
        self._require_mothers()
        means = self._published(groups)
        if means is None:
            means = rescale(group_values.group_means(self.survey, values.known, groups))
        return _Values(means, means, values.not_asked & means.isna())

    def _published(self, groups: pd.Series) -> pd.Series | None:
        """The published figures, if they cover every group: two kinds of figure are never mixed."""
        if not self.covariate.published:
            return None
        table = self.covariate.published.get(dhs_country(survey_code(self.survey)), {})
        figures = group_values.published_values(table, groups)
        unknown = [str(group) for group in groups[figures.isna()].dropna().unique()]
        if not unknown:
            return figures
        name = label(self.covariate.label)
        if table:
            text = say(
                "{name} is the survey's own weighted estimate, as there is no published figure for {groups}.",
                name=name,
                groups=abridged(unknown, LISTED),
            )
        else:
            text = say("{name} is the survey's own weighted estimate.", name=name)
        self._note(text, "own_estimate")
        return None

    def _levels(self, values: _Values) -> tuple[pd.Series, list[str]]:
        covariate, known = self.covariate, values.known
        if covariate.quantiles:
            groups = group_values.quantile_groups(self.survey, known, len(covariate.quantiles))
            return groups.map(dict(enumerate(covariate.quantiles))).astype(object), covariate.declared_levels
        if covariate.as_labelled:
            names = names_of_codes(np.sort(known.dropna().unique()), self.levels.labels)
            order = list(dict.fromkeys([*names.values(), *covariate.declared_levels]))
            return known.map(names).astype(object), order
        codes = np.union1d(values.least.dropna().unique(), values.most.dropna().unique())
        level_of = {code: self.levels.of(code) for code in codes}
        self._refuse_gaps(known, [code for code, level in level_of.items() if level is None])
        counted = np.sort(known[self.counted].dropna().unique())
        self.notes += recoded_notes(self.name, covariate, self.levels, counted)
        self._report_unmapped(known, [code for code, level in level_of.items() if level is None])
        level_of = {code: level or covariate.otherwise for code, level in level_of.items()}
        level = values.least.map(level_of).astype(object)
        if values.most is values.least:
            return level, covariate.declared_levels
        return level.where(level == values.most.map(level_of)), covariate.declared_levels

    def _refuse_gaps(self, known: pd.Series, unplaced: Sequence[float]) -> None:
        between = known[known.isin(self.levels.in_gaps(unplaced)) & self.counted]
        if len(between):
            raise InputError(
                f"In {self.survey.source}, {len(between):,} rows fall between the levels of covariates."
                f"{self.name}, with values from {between.min():.6g} to {between.max():.6g}. Close the gap, "
                "or list those values under `missing`."
            )

    def _report_unmapped(self, known: pd.Series, unmapped: Sequence[float]) -> None:
        covariate, strays = self.covariate, known[known.isin(unmapped)]
        chosen_by_code = covariate.otherwise is not None and not covariate.labels
        if len(strays) > known.count() / 2 and not chosen_by_code:
            reason = why_unmapped(covariate, self.levels, strays)
            raise Unavailable(self.survey, self.name, reason, unmapped=True)
        strays = strays[strays.index.isin(self.rows)]
        self.notes += stray_notes(self.name, covariate, self.levels, strays, len(self.rows))
