"""Reading a DHS survey, in any form, into one table of births or of women."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from underfive.dhs.appended import refuse_stray_codes, set_apart, several_surveys, survey_name, survey_rows
from underfive.dhs.calendars import interview_years, to_gregorian
from underfive.dhs.formats.archives import locate
from underfive.dhs.formats.columns import coded
from underfive.dhs.formats.history import (
    Slots,
    find_slots,
    index_variable,
    one_row_per_birth,
    succeeding_interval,
)
from underfive.dhs.formats.kinds import births_recode, check_kind
from underfive.dhs.formats.source import Source, standard_name
from underfive.dhs.formats.tables import ExtractSource, FrameTable, open_source
from underfive.dhs.identifiers import survey_code
from underfive.dhs.recodes import STRATUM_VARIABLES
from underfive.dhs.survey import SIMULATED_LABEL, Recode, Survey, Unit
from underfive.errors import InputError
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)

_OF_WOMEN = (
    *("caseid", "v000", "v001", "v002", "v003", "v005", "v007", "v008", "v011", "v012", "v013", "v020"),
    *("v021", "v022", "v023", "v024", "v025", "v201", "v202", "v203", "v204", "v205", "v206", "v207"),
    "awfactt",
)
_OF_BIRTHS = ("bidx", "bord", "b0", "b2", "b3", "b4", "b5", "b6", "b7", "b10", "b11", "b12", "b13", "b19")
CORE_VARIABLES: dict[Unit, tuple[str, ...]] = {"women": _OF_WOMEN, "births": _OF_WOMEN + _OF_BIRTHS}

_ESSENTIAL: dict[Unit, tuple[str, ...]] = {"women": (), "births": ("v008", "b3", "b5", "b7")}
_PREFERRED: dict[Unit, tuple[str, ...]] = {"women": ("IR",), "births": ("BR", "IR", "KR")}

SurveyInput: TypeAlias = Path | str | pd.DataFrame


@dataclass(frozen=True)
class Description:
    """What a file is, and what can be asked of it."""

    recode: Recode
    v000: str | None
    years: tuple[int, ...]
    """The Gregorian years of the interviews."""
    variables: tuple[str, ...]
    """Names as `read_survey` takes them (`b3`, not `b3_01`), less those that DHS labels as not collected."""
    simulated: bool


def read_survey(
    path: SurveyInput,
    unit: Unit = "births",
    variables: Collection[str] = (),
    required: Collection[str] = (),
    *,
    core: bool = True,
) -> Survey:
    """Read a recode file, zip, folder, extract or data frame.

    The table has the core variables and `variables` as far as the file has them; a `required` variable
    that it lacks is an error. With `core=False` only what is named, or needed to check the records, is read.
    A file of several surveys is an error here: see `read_surveys`.
    """
    survey = only_survey(read_surveys(path, unit, variables, required, core=core))
    log_notes(log, survey.notes)
    return survey


def read_surveys(
    path: SurveyInput,
    unit: Unit = "births",
    variables: Collection[str] = (),
    required: Collection[str] = (),
    *,
    core: bool = True,
) -> list[Survey]:
    """As `read_survey`, with one table for each survey that was appended into the file. Logs nothing."""
    with _opened(path, unit) as (source, name, notes):
        return _read(source, name, notes, unit, variables, required, core)


def variable_names(path: SurveyInput) -> list[str]:
    """The names that `read_survey` takes, without reading any record."""
    with _opened(path, "births") as (source, _, _):
        return [*source.names, *_birth_slots(source)]


def only_survey(surveys: list[Survey]) -> Survey:
    """The survey of a file that must hold just one."""
    if len(surveys) > 1:
        file = surveys[0].source.removesuffix(f" ({survey_name(surveys[0])})")
        raise several_surveys(file, ", ".join(map(survey_name, surveys)))
    return surveys[0]


def describe(path: SurveyInput) -> Description:
    """Identify a file from its dictionary and a few columns."""
    with _opened(path, "births") as (source, name, notes):
        slots = _birth_slots(source)
        unit: Unit = "births" if "b3" in source.names else "women"
        survey = only_survey(_read(source, name, notes, unit, ("v008",), (), core=False))
        labels = {**source.variable_labels, **_first_slot_labels(source, slots)}
        slotted = {column for columns in slots.values() for column in columns.values()}
        names = [*(name for name in source.names if name not in slotted), *slots]
    return Description(
        recode=survey.recode,
        v000=survey_code(survey) or None,
        years=interview_years(survey.data),
        variables=tuple(name for name in names if not _marked_not_collected(labels.get(name, ""))),
        simulated=survey.simulated,
    )


def require(survey: Survey, names: Collection[str], purpose: str) -> None:
    """Stop unless the survey has values of each variable."""
    for name in names:
        if name not in survey.data:
            raise InputError(
                f"{survey.source} has no variable {name}, which is needed for {purpose}. "
                "Use the full recode file, or add the variable to the extract."
            )
        if survey.data[name].isna().all():
            raise InputError(
                f"{name} was not collected in this survey: it is blank throughout {survey.source}. "
                f"It is needed for {purpose}; choose another variable or survey."
            )


@contextmanager
def _opened(path: SurveyInput, unit: Unit) -> Iterator[tuple[Source, str, list[Note]]]:
    if isinstance(path, pd.DataFrame):
        yield ExtractSource(FrameTable(path), "the data frame"), "the data frame", []
        return
    path = Path(path)
    with locate(path, _PREFERRED[unit]) as located:
        yield open_source(located), located.name if path.is_dir() else path.name, list(located.notes)


def _read(
    source: Source,
    name: str,
    notes: list[Note],
    unit: Unit,
    variables: Collection[str],
    required: Collection[str],
    core: bool,
) -> list[Survey]:
    check_kind(source, name, unit)
    slots = _birth_slots(source) if unit == "births" else {}
    available = {*source.names, *slots}
    needed = [*_ESSENTIAL[unit], *map(standard_name, required)]
    asked = [*needed, *map(standard_name, variables)]
    derive_b12 = unit == "births" and (core or "b12" in asked) and "b12" not in available
    wanted = [*(CORE_VARIABLES[unit] if core else _for_checks(available, unit)), *asked]
    wanted += [*STRATUM_VARIABLES, *(() if "v024" in available else ("v101", "v102"))] if core else []
    wanted += ["caseid", "v001", "v002", "v003"] if derive_b12 else []
    derivable = derive_b12 and ("caseid" in available or {"v001", "v002", "v003"} <= available)
    for variable in needed:
        if variable not in available and not (variable == "b12" and derivable):
            raise InputError(
                f"{name} has no variable {variable}. "
                "Use the full births (BR) or women's (IR) recode, or add the variable to the extract."
            )
    names = [variable for variable in dict.fromkeys(wanted) if variable in available]
    columns = coded(_rows(source, name, names, slots), source, name, slots, asked)
    labels = {**source.variable_labels, **_first_slot_labels(source, slots)}
    of_file = [note if isinstance(note, Note) else Note(note, "file") for note in source.notes]
    whole = Survey(
        data=columns.data,
        unit=unit,
        recode="IR",
        source=name,
        value_labels=columns.labels,
        variable_labels={variable: labels[variable] for variable in columns.data if labels.get(variable)},
        simulated=any(t.startswith(SIMULATED_LABEL) for t in (source.file_label, labels.get("v000", ""))),
        notes=tuple(dict.fromkeys([*of_file, *notes, *columns.notes])),
        declared_missing=columns.declared_missing,
    )
    parts = survey_rows(whole.data)
    refuse_stray_codes(whole.data, parts, name)
    surveys = []
    for rows in parts:
        data = whole.data if len(parts) == 1 else whole.data.iloc[rows].reset_index(drop=True)
        if derivable:
            keys = ["caseid"] if "caseid" in data else ["v001", "v002", "v003"]
            mother = data.groupby(keys, dropna=False).ngroup().to_numpy()
            data["b12"] = succeeding_interval(mother, data["b3"].to_numpy())
        survey = replace(whole, data=data, notes=(*whole.notes, *to_gregorian(data)))
        if unit == "births" and not slots:
            survey = replace(survey, recode=births_recode(data, name))
        surveys.append(
            survey if len(parts) == 1 else set_apart(survey, columns.labelled_by_file & set(asked))
        )
    return surveys


def _for_checks(available: Collection[str], unit: Unit) -> list[str]:
    """The least with which the records are judged as they would be in the whole file."""
    names = ["v000", "v001", "v005", "v007", "v021"]
    names += ["caseid"] if "caseid" in available else ["v002", "v003"]
    if unit == "births":
        names += ["bidx", "v201", "v206", "v207", "b0"]
        names += [] if "bidx" in available and "v201" in available else ["bord"]
    return names


def _birth_slots(source: Source) -> Slots:
    slots = {} if "b3" in source.names else find_slots(source.names)
    plain = set(source.names)
    return {stem: columns for stem, columns in slots.items() if stem not in plain} if "b3" in slots else {}


def _first_slot_labels(source: Source, slots: Slots) -> dict[str, str]:
    return {stem: source.variable_labels.get(columns[min(columns)], "") for stem, columns in slots.items()}


def _marked_not_collected(label: str) -> bool:
    return label.upper().startswith(("NA -", "NA-")) or label.upper().endswith(("-NA", "- NA"))


def _rows(source: Source, name: str, names: list[str], slots: Slots) -> pd.DataFrame:
    if not names:
        raise InputError(f"{name} has no DHS variable, such as v005 or v201. Keep DHS's names in an extract.")
    if slots:
        stems = dict.fromkeys([*names, *(i for i in map(index_variable, names) if i in slots)])
        columns = [c for stem in stems for c in (slots[stem].values() if stem in slots else [stem])]
        chunks = [one_row_per_birth(women, names, slots) for women in source.chunks(columns)]
    else:
        chunks = list(source.chunks(names))
    if not any(map(len, chunks)):
        raise InputError(f"{name} has no rows of data. Download or export it again.")
    table = pd.concat(chunks, ignore_index=True) if len(chunks) > 1 else chunks[0]
    return table[names] if list(table) != names and "bidx" in names else table
