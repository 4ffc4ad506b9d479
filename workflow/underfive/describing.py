"""`underfive.describe`: a survey's variables, with their codes and counts, and whom they were asked of."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from underfive.dhs.asked_of import asked_of
from underfive.dhs.asking import Configuration, Definitions, read_asked, scope_of
from underfive.dhs.catalogue import Catalogue
from underfive.dhs.codes import plain
from underfive.dhs.covariates import Unavailable, derive_with_notes
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.covariates.meanings import codes_in
from underfive.dhs.covariates.survival import depends_on_survival, variable_depends_on_survival
from underfive.dhs.merging import merged_names
from underfive.dhs.read import SurveyInput, variable_texts
from underfive.dhs.records import Records
from underfive.dhs.scope import Pool
from underfive.dhs.subpopulation import records_of
from underfive.errors import InputError, did_you_mean
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)

COLUMNS = ["variable", "label", "asked_of", "death_can_change", "code", "meaning", "births", "weighted"]
BLANK, NO_ANSWER, RANGE = "(blank)", "(read as blank)", " to "
"""The meaning of a blank, the end of the meaning of a code for no answer, and what joins a range's ends."""
_AT_A_TIME = 250
"""Variables. A whole recode of a large survey would not fit in a laptop's memory."""
_FEW_VALUES = 12
"""A number with more different values than this gets one line for its range."""
Line = tuple[str, str, np.ndarray]
"""A code, its meaning, and the rows that have it."""


def describe(
    survey: SurveyInput,
    words: str | Sequence[str] = (),
    *,
    where: str | None = None,
    weight: str | None = None,
    merge: Path | str | Sequence[Any] | None = None,
    pool: Pool | None = None,
    populations: Mapping[str, float] | None = None,
    config: Configuration = None,
) -> pd.DataFrame:
    """A row for each code of each variable, counted over all the births of the file that meet `where`.

    With `words`, only the variables are listed whose name or labels hold any of them, and then also the
    covariates of the catalogue that do. Your own covariates come first. Each survey of a file is described
    apart, so `pool` changes nothing. The other arguments are those of `rates`.
    """
    scope = scope_of(where=where, weight=weight, merge=merge, pool=pool, populations=populations)
    definitions, words = Definitions.of(config), words.split() if isinstance(words, str) else list(words)
    texts = variable_texts(survey)
    for file in scope.merge:
        texts = texts | {name: label for name, label in merged_names(file).items() if name not in texts}
    offered = definitions.catalogue if words else definitions.hers
    covariates = {
        name: definitions.catalogue[name] for name in offered if name in definitions.hers or name not in texts
    }
    texts = {name: " ".join([each.label, *each.declared_levels]) for name, each in covariates.items()} | {
        name: text for name, text in texts.items() if name not in covariates
    }
    names = [name for name, text in texts.items() if not words or _holds_any(f"{name} {text}", words)]
    if not names:
        raise InputError(
            "No variable's name or label holds "
            f"{' or '.join(map(repr, words))}.{did_you_mean(words[0], texts)} Try another word, or give none "
            "to list them all."
        )

    rows, notes = [], list[Note]()
    for start in range(0, len(names), _AT_A_TIME):
        batch = names[start : start + _AT_A_TIME]
        made = [name for name in batch if name in covariates and not covariates[name].ages]
        variables = [name for name in batch if name not in covariates]
        surveys, catalogue = read_asked(
            survey, made, scope, definitions, optional=[*variables, "v502", "v044"]
        )
        for label, each in surveys.items():
            records = records_of(each, scope, as_in_files(catalogue, scope.names, [each])[0])
            notes += records.findings
            described = [
                *(_covariate(records, n, catalogue) for n in made),
                *(_variable(records, n) for n in variables),
            ]
            rows += [(label, *row) for own in described for row in own]
    log_notes(log, (note for note in notes if note.audience != "log"))
    table = pd.DataFrame(rows, columns=["survey", *COLUMNS]).sort_values(
        "survey", kind="stable", ignore_index=True
    )
    return table if table["survey"].nunique() > 1 else table[COLUMNS]


def _holds_any(text: str, words: Sequence[str]) -> bool:
    folded = plain(text)
    return any(plain(word) in folded for word in words if plain(word))


def _covariate(records: Records, name: str, catalogue: Catalogue) -> Iterator[tuple[Any, ...]]:
    """Nothing for a covariate that the survey cannot give."""
    survey = records.distinct
    try:
        catalogue = as_in_files(catalogue, [name], [survey])[0]
        values = derive_with_notes(survey, name, catalogue)[0].reindex(records.read.data.index)
    except Unavailable as error:
        log.info("%s is not listed: %s.", name, error.reason)
        return
    lines = _levels(values) if values.dtype == "category" else _numbers(values.to_numpy(), {}, ())
    by_death = bool(depends_on_survival(name, catalogue, survey))
    yield from _rows(records, name, catalogue[name].label, values.notna().to_numpy(), by_death, lines)


def _variable(records: Records, name: str) -> Iterator[tuple[Any, ...]]:
    survey = records.read
    if name not in survey.data:
        return
    column, label = survey.data[name], survey.variable_labels.get(name, "")
    if column.dtype == object:
        known = (column.notna() & (column != "")).to_numpy()
        lines = _levels(column.where(known)) if column.nunique() <= _FEW_VALUES else [("", "text", known)]
    else:
        known, codes = column.notna().to_numpy(), codes_in(survey, name)
        no_answer = (*codes.no_answer, *survey.declared_missing.get(name, ()))
        labels = dict.fromkeys(map(int, codes.no_measurement), "no measurement") | survey.value_labels.get(
            name, {}
        )
        lines = _numbers(column.to_numpy(), labels, no_answer)
    yield from _rows(records, name, label, known, bool(variable_depends_on_survival(name, label)), lines)


def _levels(column: pd.Series) -> list[Line]:
    levels = pd.Categorical(column)
    return [("", str(level), levels.codes == code) for code, level in enumerate(levels.categories)]


def _numbers(values: np.ndarray, labels: Mapping[int, str], no_answer: Sequence[float]) -> list[Line]:
    present = np.unique(values[~np.isnan(values)])
    named = np.isin(present, [*labels, *no_answer])
    lines: list[Line] = []
    if np.count_nonzero(~named) > _FEW_VALUES:
        scale, present = present[~named], present[named]
        lines.append((f"{scale[0]:.10g}{RANGE}{scale[-1]:.10g}", "", np.isin(values, scale)))
    for code in present:
        meaning = labels.get(code, "")
        if code in no_answer:
            meaning = f"{meaning} {NO_ANSWER}".lstrip()
        lines.append((f"{code:.10g}", meaning, values == code))
    return lines


def _rows(
    records: Records, name: str, label: str, known: np.ndarray, by_death: bool, lines: list[Line]
) -> Iterator[tuple[Any, ...]]:
    whom, weight = asked_of(records.usable, known[records.kept]), records.weight.to_numpy()
    by_death = by_death or whom.by_survival
    for code, meaning, rows in [*lines, ("", BLANK, ~known)]:
        if (counted := rows & records.asked).any():
            yield (
                name,
                label,
                whom.words,
                by_death,
                code,
                meaning,
                int(counted.sum()),
                float(weight[counted].sum()),
            )
