"""One covariate across the surveys of a sample."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from underfive.dhs.catalogue import BLANK_LEVELS, NOT_COLLECTED, Catalogue
from underfive.dhs.covariates import Unavailable, derive_with_notes
from underfive.dhs.pooling.own_codes import apart_by_country
from underfive.dhs.survey import Survey
from underfive.language import joined, say
from underfive.language import label as translated
from underfive.notes import Note


def pooled_covariate(
    selections: Mapping[str, tuple[Survey, pd.Index]],
    name: str,
    catalogue: Catalogue,
    keep_missing: bool,
    when_absent: str,
) -> tuple[pd.Series | None, list[Note]]:
    """The values on each survey's selected rows, end to end, and notes. No values if it is omitted."""
    covariate = catalogue[name]
    columns: dict[str, pd.Series] = {}
    lacking: dict[str, Unavailable] = {}
    found = []
    for label, (survey, rows) in selections.items():
        try:
            values, notes = derive_with_notes(survey, name, catalogue, keep_missing, rows)
        except Unavailable as error:
            if error.unmapped and when_absent == "error":
                raise
            lacking[label] = error
            fill = NOT_COLLECTED if covariate.categorical else np.nan
            columns[label] = pd.Series(fill, index=rows, dtype="category" if covariate.categorical else float)
        else:
            columns[label] = values.loc[rows]
            found += [note.attributed(label) if len(selections) > 1 else note for note in notes]

    if len(lacking) == len(selections):
        first = next(iter(lacking.values()))
        if when_absent == "error":
            raise first
        return None, first.notes(covariate.label)
    if lacking:
        about = {"name": translated(covariate.label), "surveys": ", ".join(lacking)}
        if covariate.categorical:
            text = say(
                '{name} is not known in {surveys}, whose rows have the level "{level}".',
                level=translated(NOT_COLLECTED),
                **about,
            )
        else:
            text = say("{name} is not known in {surveys}, whose rows are left out of fits with it.", **about)
        found.append(Note(text, "not_collected", name, "table"))
        found += [
            Note(
                say("{name} in {survey}: {reason}", name=about["name"], survey=label, reason=why.sentence),
                "why_omitted",
                name,
            )
            for label, why in lacking.items()
        ]
    if not covariate.categorical:
        return pd.concat(columns.values(), ignore_index=True), found

    known = {label: column for label, column in columns.items() if label not in lacking}
    surveys = {label: survey for label, (survey, _) in selections.items()}
    known, notes = apart_by_country(known, surveys, name, covariate)
    columns, found = columns | known, found + notes
    levels = dict.fromkeys(level for column in columns.values() for level in column.cat.categories)
    used = {level for column in columns.values() for level in column.unique().dropna()}
    order = [level for level in levels if level not in BLANK_LEVELS]
    order += [level for level in BLANK_LEVELS if level in used]
    alike = [column.cat.set_categories(order, ordered=True) for column in columns.values()]
    return pd.concat(alike, ignore_index=True), found


def caused_by_death_notes(names: Iterable[str], labels: Mapping[str, str]) -> list[Note]:
    return [
        Note(
            say(
                "A child's death can change “{name}”, or decide whether it is asked. Its ratio "
                "is then no effect on survival, and adjusting for it can bias the others. "
                "Consider leaving it out.",
                name=translated(labels[name]),
            ),
            "caused_by_death",
            name,
            "run",
        )
        for name in names
    ]


def death_notes(values: pd.Series, event: pd.Series, name: str, label: str) -> list[Note]:
    """Ways in which a covariate gives away, or says nothing about, who died."""
    of_dead = values[event == 1]
    if of_dead.empty:
        return []
    if (of_dead.isna() | of_dead.isin(BLANK_LEVELS)).all():
        text = say(
            "{name} is blank for every child who died, so its effect cannot be estimated.",
            name=translated(label),
        )
        return [Note(text, "blank_for_the_dead", name, "run")]
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return []
    spared = (values.value_counts(sort=False) > 0) & (of_dead.value_counts(sort=False) == 0)
    if not spared.any():
        return []
    levels = joined((say('"{level}"', level=translated(level)) for level in spared.index[spared]), ", ")
    text = say(
        "{name}: no child died in {levels}, so the data set no lower limit on the risk there.",
        name=translated(label),
        levels=levels,
    )
    return [Note(text, "no_deaths", name)]
