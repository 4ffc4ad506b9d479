"""A simulated survey as the zip that DHS, MICS or IPUMS would send."""

import io
import zipfile
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from underfive.dhs.survey import SIMULATED_LABEL, Survey
from underfive.errors import InputError
from underfive.files import atomic
from underfive.simulate import pregnancies
from underfive.simulate.codebook import is_birth_variable
from underfive.simulate.generate import Simulation, simulate
from underfive.simulate.layouts import fixed_width, ipums_table, mics_tables, sav_bytes

Layout = Literal["dhs", "mics", "ipums", "women", "pregnancies"]

_STAMP = datetime(2000, 1, 1)  # fixed, so that the same survey gives the same bytes
_HISTORY_SLOTS = 20
_MATERNITY_SLOTS = 6


def write_survey(
    preset: str,
    zip_path: Path,
    truth_path: Path,
    scale: float = 1.0,
    seed: int = 1,
    *,
    layout: Layout = "dhs",
    **changes: Any,
) -> None:
    """Simulate a survey, and write it in a programme's `layout`, and its truth. `changes` are as for
    `simulate`."""
    simulation = simulate(preset, scale, seed, **changes)
    write_zip(simulation, Path(zip_path), layout)
    simulation.truth.save(Path(truth_path))


def write_zip(simulation: Simulation, path: Path, layout: Layout = "dhs") -> None:
    """The zip of a country's round also holds its GPS file."""
    if layout not in _WRITERS:
        raise InputError(f"There is no layout {layout!r}. Choose from {', '.join(_WRITERS)}.")
    members = _WRITERS[layout](simulation, f"{SIMULATED_LABEL}: {simulation.name}, no real person")
    if simulation.country:
        from underfive.simulate.positions import shapefile

        stem = simulation.preset.stem
        members |= shapefile(simulation.positions, f"{stem[:2]}GE{stem[4:]}FL")
    with atomic(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name, _STAMP.timetuple()[:6])
            member.create_system = 0
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)


def _mics(simulation: Simulation, title: str) -> dict[str, bytes]:
    tables = mics_tables(simulation.survey(whole_history=True), simulation.survey("women"))
    return {f"MICS6 SPSS Datasets/{name}.sav": sav_bytes(table, title) for name, table in tables.items()}


def _ipums(simulation: Simulation, title: str) -> dict[str, bytes]:
    table = ipums_table(simulation.survey(), 99900 + simulation.preset.phase, simulation.preset.label)
    return fixed_width(table, "idhs_00001", title)


def _dhs(simulation: Simulation, title: str) -> dict[str, bytes]:
    if simulation.preset.recode == "IR":
        return _women(simulation, title)
    survey = simulation.survey()
    return _stata(simulation, simulation.preset.recode, _compacted(survey.data), survey, title)


def _women(simulation: Simulation, title: str) -> dict[str, bytes]:
    survey = simulation.survey(whole_history=True)
    columns = _one_row_per_woman(simulation, survey.data)
    columns |= _compacted(pd.DataFrame(simulation.pregnancies.of_women))
    return _stata(simulation, "IR", columns, survey, title)


def _with_pregnancies(simulation: Simulation, title: str) -> dict[str, bytes]:
    women = simulation.survey("women")
    table = pregnancies.pregnancy_file(women.data, simulation.births, simulation.pregnancies.lost)
    return _dhs(simulation, title) | _stata(simulation, "GR", _compacted(table), women, title)


def _stata(
    simulation: Simulation, recode: str, columns: dict[str, Any], survey: Survey, title: str
) -> dict[str, bytes]:
    labels, value_labels = (
        survey.variable_labels | pregnancies.LABELS,
        survey.value_labels | pregnancies.VALUE_LABELS,
    )
    stems = {name: name if name in labels else name.split("_")[0] for name in columns}
    content = io.BytesIO()
    pd.DataFrame(columns).to_stata(
        content,
        write_index=False,
        byteorder="little",
        time_stamp=_STAMP,
        data_label=title,
        variable_labels={name: labels[stem] for name, stem in stems.items()},
        value_labels={name: value_labels[stem] for name, stem in stems.items() if stem in value_labels},
    )
    stem = simulation.preset.stem
    return {f"{stem[:2]}{recode}{stem[4:]}FL.DTA": content.getvalue()}


_WRITERS = {"dhs": _dhs, "mics": _mics, "ipums": _ipums, "women": _women, "pregnancies": _with_pregnancies}


def _compacted(table: pd.DataFrame) -> dict[str, Any]:
    return {name: _compact(column.to_numpy()) for name, column in table.items()}


def _compact(values: np.ndarray) -> Any:
    """Numbers in the smallest Stata integer that holds them, with blanks as Stata's missing value."""
    if values.dtype == object:
        return values
    blank = np.isnan(values)
    whole = np.where(blank, 0, values)
    largest = np.abs(whole).max()
    kind = np.int8 if largest <= 100 else np.int16 if largest <= 32_740 else np.int32
    return pd.arrays.IntegerArray(whole.astype(kind), blank)


def _one_row_per_woman(simulation: Simulation, births: pd.DataFrame) -> dict[str, Any]:
    women = simulation.survey("women").data
    columns = _compacted(women)
    mother, slot = simulation.births["mother"], births["bidx"].to_numpy(dtype=int) - 1
    for name in filter(is_birth_variable, births):
        spread = np.full((_HISTORY_SLOTS, len(women)), np.nan)
        spread[slot, mother] = births[name]
        if name.startswith("m"):
            columns |= {f"{name}_{n + 1}": _compact(spread[n]) for n in range(_MATERNITY_SLOTS)}
        else:
            columns |= {f"{name}_{n + 1:02}": _compact(spread[n]) for n in range(_HISTORY_SLOTS)}
    return columns
