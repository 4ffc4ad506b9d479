"""Adding the columns of another file to a survey, by cluster, household or mother.

Each child looks up one row of the file. So no child is repeated, and one without a row gets blanks.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from underfive.dhs.appended import survey_name
from underfive.dhs.formats.archives import locate
from underfive.dhs.formats.codes import as_text
from underfive.dhs.formats.columns import Columns, coded
from underfive.dhs.formats.source import Source
from underfive.dhs.formats.tables import open_source
from underfive.dhs.identifiers import collected, survey_code
from underfive.dhs.scope import Key, Merge
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import joined, label, marked, marked_as, say
from underfive.notes import Note, abridged, as_note

_SPELLINGS = {
    "caseid": ("caseid", "idhspid"),
    "v001": ("v001", "hv001", "dhsclust", "hh1", "clusterno", "cluster"),
    "v002": ("v002", "hv002", "hh2", "household"),
    "v003": ("v003", "hvidx", "ln", "line"),
    "v000": ("v000", "hv000"),
}
"""What a file may call each identifier of the survey."""
_KEY_NAMES = {
    "mother": marked_as("merged by", "mother"),
    "household": marked_as("merged by", "household"),
    "cluster": marked_as("merged by", "cluster"),
}
_KEYS: tuple[tuple[Key, tuple[str, ...]], ...] = (
    ("mother", ("v001", "v002", "v003")),
    ("mother", ("caseid",)),
    ("household", ("v001", "v002")),
    ("cluster", ("v001",)),
)
IDENTIFIERS = tuple(_SPELLINGS)
_HOUSEHOLD_RECODES = ("HR", "PR")
_BY_CODE = "merged_by_code"
_ALL_MATCHED = marked("{variables} came from {file}, by {key}: {found:,} of {total:,} {rows} matched.")
_SOME_MATCHED = marked(
    "{variables} came from {file}, by {key}: {found:,} of {total:,} {rows} matched, and the "
    "other {others:,} have blanks."
)


def merged_names(merge: Merge) -> dict[str, str]:
    """The file's columns other than its identifiers, with their labels."""
    with locate(Path(merge.file), _HOUSEHOLD_RECODES) as located:
        source = open_source(located)
        return {name: source.variable_labels.get(name, "") for name in _offered(source)}


def with_merged(
    survey: Survey, merges: Sequence[Merge], wanted: Collection[str], names: Collection[str] = ()
) -> Survey:
    """With those of `wanted` that the files have. Where there are several surveys, `names` are this one's."""
    for merge in merges:
        if merge.survey and names and not is_named(survey, merge.survey, names):
            continue
        with locate(Path(merge.file), _HOUSEHOLD_RECODES) as located:
            source = open_source(located)
            if names and not merge.survey and _spelling("v000", source) is None:
                raise InputError(
                    f"{located.name} does not say which survey each row belongs to, and cluster 1 of one "
                    "survey is not cluster 1 of another. Add a column v000, or give the file's `survey` "
                    "under `merge`."
                )
            survey = _joined(survey, source, located.name, merge, wanted, among_several=bool(names))
    return survey


def refuse_one_file_for_rounds(surveys: Iterable[Survey]) -> None:
    """Two rounds can have the same `v000`, and would then both get a file's rows."""
    merged = [
        (survey_code(each), *note.subjects)
        for each in surveys
        for note in each.notes
        if note.kind == _BY_CODE
    ]
    for (code, file), count in Counter(merged).items():
        if count > 1:
            raise InputError(
                f"{count} surveys have v000 = {code}, so the rows of {file} could belong to any of them. "
                "Give the file's `survey` under `merge`, or analyse that survey alone."
            )


def is_named(survey: Survey, given: str, names: Collection[str]) -> bool:
    """A survey answers to its names in the run, to the name that `rates` prints, and to its `v000`."""
    return given.casefold() in {
        name.casefold() for name in (*names, survey_name(survey), survey_code(survey))
    }


def _offered(source: Source) -> list[str]:
    return [name for name in source.names if not any(name in own for own in _SPELLINGS.values())]


def _spelling(identifier: str, source: Source) -> str | None:
    return next((name for name in _SPELLINGS[identifier] if name in source.names), None)


def _key(survey: Survey, source: Source, file: str, by: Key | None) -> tuple[Key, dict[str, str]]:
    """What a row of the file is, and its column for each of the survey's identifiers."""
    offered = [
        (unit, {name: str(_spelling(name, source)) for name in identifiers})
        for unit, identifiers in _KEYS
        if by in (None, unit) and all(_spelling(name, source) for name in identifiers)
    ]
    if not offered:
        raise InputError(
            f"{file} has no columns by which to merge it{f' by {by}' if by else ''}. It needs v001 for "
            "clusters, v001 and v002 for households, or caseid for mothers."
        )
    for unit, columns in offered:
        if unit == offered[0][0] and all(collected(survey, name) for name in columns):
            return unit, columns
    raise InputError(
        f"{file} has a row for each {offered[0][0]}, but {survey.source} lacks {' or '.join(offered[0][1])}. "
        "Add the identifiers to the extract."
    )


def _identities(table: pd.DataFrame, columns: Collection[str]) -> pd.Series:
    """One text for each row, or a blank. 007 is 7, and the padding of caseid does not count."""
    parts = []
    for name in columns:
        position, texts = pd.factorize(as_text(table[name]))
        plain = (
            pd.Series(texts)
            .str.replace(r"\s+", " ", regex=True)
            .str.replace(r"^0+(?=\d)|\.0+$", "", regex=True)
        )
        parts.append(pd.Series(plain.mask(plain == "").to_numpy()[position]))
    return parts[0].str.cat(parts[1:], sep="/") if parts[1:] else parts[0]


def _joined(
    survey: Survey, source: Source, file: str, merge: Merge, wanted: Collection[str], among_several: bool
) -> Survey:
    unit, key = _key(survey, source, file, merge.by)
    offered = [name for name in _offered(source) if name in wanted]
    added = [name for name in offered if not collected(survey, name)]
    notes = [as_note(note) for note in source.notes]
    if twice := [name for name in offered if name not in added]:
        text = say(
            "The survey has {variables} already, so that of {file} is not used. Rename it to use it.",
            variables=abridged(twice),
            file=file,
        )
        notes.append(Note(text, "merged_twice", audience="run"))
    if not added:
        notes.append(Note(say("No column of {file} is used.", file=file), "merge_unused"))
        return replace(survey, notes=(*survey.notes, *notes))

    code = _spelling("v000", source)
    read = [*key.values(), *added, *filter(None, [code])]
    chunks = [chunk for chunk in source.chunks(read) if len(chunk)]
    if not chunks:
        raise InputError(f"{file} has no rows of data. Save it again with its data.")
    table = pd.concat(chunks, ignore_index=True)
    if code and survey_code(survey) and not merge.survey:
        table = table[pd.Series(as_text(table[code])).str.upper() == survey_code(survey).upper()]
        if table.empty and among_several:
            return replace(survey, notes=(*survey.notes, *notes))
    columns = coded(table[added].reset_index(drop=True), source, file, {}, added)
    row, matches = _matched(survey, columns, _identities(table, key.values()), key, file, unit)
    if among_several and not merge.survey:
        notes.append(Note(say("The rows of {file} were chosen by v000.", file=file), _BY_CODE, file))
    values = {name: columns.data[name].reindex(row).to_numpy() for name in added}
    labels = {name: source.variable_labels[name] for name in added if source.variable_labels.get(name)}
    return replace(
        survey,
        data=survey.data.assign(**values),
        value_labels=survey.value_labels | columns.labels,
        variable_labels=survey.variable_labels | labels,
        declared_missing=survey.declared_missing | columns.declared_missing,
        notes=(*survey.notes, *notes, *columns.notes, matches),
    )


def _matched(
    survey: Survey, columns: Columns, theirs: pd.Series, key: dict[str, str], file: str, unit: Key
) -> tuple[np.ndarray, Note]:
    """The file's row for each row of the survey, or -1, and the report of that."""
    distinct = theirs[theirs.notna() & ~columns.data.assign(_identity=theirs).duplicated()]
    by = " and ".join(key.values())
    if distinct.duplicated().any():
        raise InputError(
            f"In {file}, several rows have {by} = {distinct[distinct.duplicated()].iloc[0]} and different "
            f"values, so a child would be repeated. Keep one row for each {unit}."
        )
    position = pd.Index(distinct).get_indexer(_identities(survey.data, key))
    found, total = int((position >= 0).sum()), len(position)
    if not found:
        raise InputError(
            f"No row of {file} matches {survey.source} by {by}. Check that both are of the same survey."
        )
    said = [
        say(
            _ALL_MATCHED if found == total else _SOME_MATCHED,
            variables=abridged(columns.data),
            file=file,
            key=label(_KEY_NAMES[unit], "merged by"),
            found=found,
            total=total,
            rows=label(survey.unit, "rows"),
            others=total - found,
        )
    ]
    if unused := len(theirs) - int(theirs.isin(distinct.iloc[np.unique(position[position >= 0])]).sum()):
        said.append(say("{count:,} of its {total:,} rows matched none.", count=unused, total=len(theirs)))
    note = Note(joined(said), "merged", audience="table" if found == total else "run")
    return np.where(position >= 0, distinct.index.to_numpy()[position], -1), note
