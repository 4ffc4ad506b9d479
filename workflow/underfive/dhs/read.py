"""Reading a DHS survey, in any form, into one table of births or of women."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from underfive.dhs.appended import (
    distinct_names,
    refuse_stray_codes,
    set_apart,
    several_surveys,
    survey_name,
    survey_rows,
)
from underfive.dhs.calendars import interview_years, to_gregorian
from underfive.dhs.formats import pregnancies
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
from underfive.dhs.identifiers import survey_code
from underfive.dhs.opening import Opened, SurveyInput, opened
from underfive.dhs.recodes import STRATUM_VARIABLES
from underfive.dhs.survey import SIMULATED_LABEL, Recode, Survey, Unit, why_not_mapped
from underfive.errors import InputError
from underfive.language import joined, say
from underfive.notes import Note, as_note, log_notes

__all__ = ["CORE_VARIABLES", "SurveyInput", "describe", "read_survey", "read_surveys"]

log = logging.getLogger(__name__)

_OF_WOMEN = (
    *("caseid", "v000", "v001", "v002", "v003", "v005", "v007", "v008", "v011", "v012", "v013", "v020"),
    *("v021", "v022", "v023", "v024", "v025", "v201", "v202", "v203", "v204", "v205", "v206", "v207"),
    "awfactt",
)
_OF_BIRTHS = ("bidx", "bord", "b0", "b2", "b3", "b4", "b5", "b6", "b7", "b10", "b11", "b12", "b13", "b19")
CORE_VARIABLES: dict[Unit, tuple[str, ...]] = {
    "women": _OF_WOMEN,
    "births": _OF_WOMEN + _OF_BIRTHS,
    "pregnancies": _OF_WOMEN,
}

_ESSENTIAL: dict[Unit, tuple[str, ...]] = {
    "women": (),
    "pregnancies": (),
    "births": ("v008", "b3", "b5", "b7"),
}
_OF_ONE_VARIABLE = ("mapped", "not_mapped", "labelled_twice")
"""Kinds of note that matter only where their variable is wanted."""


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
    part: str | None = None
    """Its name, if the file holds other surveys too."""


def read_survey(
    path: SurveyInput,
    unit: Unit = "births",
    variables: Collection[str] = (),
    required: Collection[str] = (),
    *,
    core: bool = True,
    part: str | int | None = None,
) -> Survey:
    """Read a DHS, MICS or IPUMS file, a zip, a folder, an extract, a data frame, or a mapping.

    The table has the core variables and `variables` as far as the file has them; a `required` variable
    that it lacks is an error. With `core=False` only what is named, or needed to check the records, is read.
    Of several surveys in one file, `part` chooses one by its name or by a year of its interviews.
    """
    survey = only_survey(read_surveys(path, unit, variables, required, core=core), part)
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
    with opened(path, unit) as file:
        if unit == "pregnancies":
            found = [
                survey for each in file.sources for survey in _pregnancies(each, file, variables, required)
            ]
            return [pregnancies.without_unknown(survey, [*variables, *required]) for survey in found]
        return [
            survey for each in file.sources for survey in _read(each, file, unit, variables, required, core)
        ]


def read_if_there(
    path: SurveyInput, unit: Unit, variables: Collection[str], part: str | int | None
) -> Survey:
    """As `read_survey`. A file that cannot give this unit gives a table without rows, and a note on why."""
    try:
        return read_survey(path, unit, variables, part=part)
    except InputError as error:
        return Survey(
            pd.DataFrame(), unit, "BR", Path(str(path)).name, notes=(Note(error.args[0], "not_in_file"),)
        )


def variable_names(path: SurveyInput) -> list[str]:
    """The names that `read_survey` takes. Of a DHS file, no record is read."""
    with opened(path, "births") as file:
        return list(
            dict.fromkeys(name for each in file.sources for name in (*each.names, *_birth_slots(each)))
        )


def variable_texts(path: SurveyInput) -> dict[str, str]:
    """Each name that `read_survey` takes, with its label and the labels of its values, for a search."""
    texts = {}
    with opened(path, "births") as file:
        for source in file.sources:
            slots = _birth_slots(source)
            slotted = {column for columns in slots.values() for column in columns.values()}
            stored_as = {name: name for name in source.names if name not in slotted}
            stored_as |= {stem: columns[min(columns)] for stem, columns in slots.items()}
            for name, column in stored_as.items():
                if not _marked_not_collected(label := source.variable_labels.get(column, "")):
                    texts[name] = " ".join([label, *source.value_labels(column).values()])
    return texts


def only_survey(surveys: list[Survey], part: str | int | None = None) -> Survey:
    """The survey of a file that holds just one, or the one that has this name or year of interviews."""
    if len(surveys) == 1:
        return surveys[0]
    names = distinct_names(surveys)
    file = surveys[0].source.removesuffix(f" ({survey_name(surveys[0])})")
    if part is None:
        raise several_surveys(file, ", ".join(names))
    chosen = [
        survey
        for survey, name in zip(surveys, names, strict=True)
        if str(part).casefold() in (name.casefold(), *map(str, interview_years(survey.data)))
    ]
    if len(chosen) != 1:
        raise InputError(
            f"{file} holds {len(chosen)} surveys that fit {part!r}. Give one of these as its `part`: "
            f"{', '.join(names)}."
        )
    return chosen[0]


def describe(path: SurveyInput) -> Description:
    """Identify a file of one survey from its dictionary and a few columns."""
    found = describe_surveys(path)
    if len(found) > 1:
        raise several_surveys(Path(str(path)).name, ", ".join(str(each.part) for each in found))
    return found[0]


def describe_surveys(path: SurveyInput) -> list[Description]:
    """As `describe`, for each survey in the file."""
    found: list[tuple[Survey, list[str]]] = []
    with opened(path, "births") as file:
        for source in file.sources:
            slots = _birth_slots(source)
            labels = {**source.variable_labels, **_first_slot_labels(source, slots)}
            slotted = {column for columns in slots.values() for column in columns.values()}
            names = [*(name for name in source.names if name not in slotted), *slots]
            names = [name for name in names if not _marked_not_collected(labels.get(name, ""))]
            unit: Unit = "births" if "b3" in source.names else "women"
            found += [(survey, names) for survey in _read(source, file, unit, ("v008",), (), core=False)]
    return [
        Description(
            recode="IR" if file.has_women and survey.recode == "BR" else survey.recode,
            v000=survey_code(survey) or None,
            years=interview_years(survey.data),
            variables=tuple(names),
            simulated=survey.simulated,
            part=part if len(found) > 1 else None,
        )
        for (survey, names), part in zip(found, distinct_names(survey for survey, _ in found), strict=True)
    ]


def require(survey: Survey, names: Collection[str], purpose: str) -> None:
    """Stop unless the survey has values of each variable. `purpose` is a message, which follows "needed
    for"."""
    for name in names:
        if name not in survey.data:
            fact = say(
                "{file} has no variable {name}, which is needed for {purpose}.",
                file=survey.source,
                name=name,
                purpose=purpose,
            )
            remedy = say("Use the full recode file, or add the variable to the extract.")
            raise InputError(joined([fact, why_not_mapped(survey.notes, name), remedy]))
        if survey.data[name].isna().all():
            raise InputError(
                say(
                    "{name} was not collected in this survey: it is blank throughout {file}. It "
                    "is needed for {purpose}; choose another variable or survey.",
                    name=name,
                    file=survey.source,
                    purpose=purpose,
                )
            )


def _read(
    source: Source,
    file: Opened,
    unit: Unit,
    variables: Collection[str],
    required: Collection[str],
    core: bool,
) -> list[Survey]:
    name = file.name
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
            raise _lacking(source, name, variable)
    names = [variable for variable in dict.fromkeys(wanted) if variable in available]
    columns = coded(_rows(source, name, names, slots), source, name, slots, asked)
    labels = {**source.variable_labels, **_first_slot_labels(source, slots)}
    of_file = [note if isinstance(note, Note) else Note(note, "file") for note in source.notes]
    of_file = [
        note for note in of_file if note.kind not in _OF_ONE_VARIABLE or note.concerns([*asked, *names])
    ]
    whole = Survey(
        data=columns.data,
        unit=unit,
        recode="IR",
        source=name,
        value_labels=columns.labels,
        variable_labels={variable: labels[variable] for variable in columns.data if labels.get(variable)},
        simulated=any(t.startswith(SIMULATED_LABEL) for t in (source.file_label, labels.get("v000", ""))),
        notes=tuple(dict.fromkeys([*of_file, *file.notes, *columns.notes])),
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
        shared_labels = columns.labelled_by_file & set(asked) if len(parts) > 1 else ()
        surveys.append(set_apart(survey, shared_labels) if len(parts) * len(file.sources) > 1 else survey)
    return surveys


def _pregnancies(
    source: Source, file: Opened, variables: Collection[str], required: Collection[str]
) -> list[Survey]:
    if pregnancies.OUTCOME in source.names:
        own = [*variables, *pregnancies.AS_BIRTH, pregnancies.OUTCOME, pregnancies.DURATION]
        return list(
            map(pregnancies.from_pregnancy_file, _read(source, file, "pregnancies", own, required, True))
        )
    if pregnancies.CALENDAR not in source.names or "b3" in source.names:
        raise pregnancies.no_stillbirths(say("{file} has no stillbirths.", file=file.name))
    of_women = [*variables, pregnancies.CALENDAR, *pregnancies.BEFORE_CALENDAR]
    women = _read(source, file, "women", of_women, ("v008",), True)
    births = _read(source, file, "births", variables, required, True)
    return [pregnancies.from_calendar(*pair) for pair in zip(women, births, strict=True)]


def _lacking(source: Source, name: str, variable: str) -> InputError:
    notes = [as_note(note) for note in source.notes]
    if not any(note.kind == "not_mapped" for note in notes):
        return InputError(
            say(
                "{file} has no variable {variable}. Use the full births (BR) or women's (IR) "
                "recode, or add the variable to the extract. A file with other names needs a "
                "mapping: see docs/other_surveys.md.",
                file=name,
                variable=variable,
            )
        )
    why = why_not_mapped(notes, variable) or say("Its mapping has no rule for {variable}.", variable=variable)
    remedy = say(
        "Add that variable to the file, or give a rule for it in a mapping: see docs/other_surveys.md."
    )
    if variable == "b3":
        remedy = say(
            "A birth history is needed: MICS's bh.sav, or an IPUMS extract of births. For a "
            "survey that has none, use `underfive brass`."
        )
    return InputError(
        joined([say("{file} cannot give {variable}.", file=name, variable=variable), why, remedy])
    )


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
        raise InputError(
            say(
                "{file} has no DHS variable, such as v005 or v201. Keep DHS's names in an extract.", file=name
            )
        )
    if slots:
        stems = dict.fromkeys([*names, *(i for i in map(index_variable, names) if i in slots)])
        columns = [c for stem in stems for c in (slots[stem].values() if stem in slots else [stem])]
        chunks = [one_row_per_birth(women, names, slots) for women in source.chunks(columns)]
    else:
        chunks = list(source.chunks(names))
    if not any(map(len, chunks)):
        raise InputError(say("{file} has no rows of data. Download or export it again.", file=name))
    table = pd.concat(chunks, ignore_index=True) if len(chunks) > 1 else chunks[0]
    return table[names] if list(table) != names and "bidx" in names else table
