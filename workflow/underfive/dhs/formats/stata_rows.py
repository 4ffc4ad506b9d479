"""A few columns of a Stata file, taken straight from its rows of fixed width.

pyreadstat makes a Python object of every cell, and pandas converts every variable, wanted or not. Both are
several times slower on a large recode. Labels, and any file that is not plain, are left to pyreadstat.
This reads formats 113 to 115, 117 and 118 with the least significant byte first.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

BYTES_PER_BLOCK = 1 << 23
_NUMBERS = ("i1", "i2", "i4", "f4", "f8")
_OLD_TYPES = dict(zip(range(251, 256), _NUMBERS, strict=True))
_NEW_TYPES = dict(zip(range(65530, 65525, -1), _NUMBERS, strict=True)) | {32768: "V8"}
_FIRST_MISSING = {"i1": 101, "i2": 32741, "i4": 2147483621, "f4": 2.0**127, "f8": 2.0**1023}
"""`.` and `.a` to `.z` are the largest values of each type."""


@dataclass(frozen=True)
class _Layout:
    types: list[str]
    rows: int
    start: int


def stata_columns(path: Path, names: Sequence[str], wanted: Sequence[str]) -> pd.DataFrame | None:
    """`wanted`, of the file's `names`, as floats or ASCII text. None unless it is such a Stata file."""
    with path.open("rb") as handle:
        try:
            layout = _layout(handle)
        except (struct.error, ValueError, OSError, OverflowError):
            return None
        if layout is None or len(layout.types) != len(names) or "S0" in layout.types:
            return None
        row = np.dtype([(str(position), f"<{kind}") for position, kind in enumerate(layout.types)])
        positions = {name: names.index(name) for name in wanted}
        if layout.start + layout.rows * row.itemsize > path.stat().st_size:
            return None
        if any(layout.types[position] == "V8" for position in positions.values()):
            return None
        stored = {name: np.empty(layout.rows, row[position]) for name, position in positions.items()}
        handle.seek(layout.start)
        step = max(1, BYTES_PER_BLOCK // row.itemsize)
        for first in range(0, layout.rows, step):
            block = np.frombuffer(handle.read(min(step, layout.rows - first) * row.itemsize), row)
            for name, position in positions.items():
                stored[name][first : first + step] = block[str(position)]
    try:
        return pd.DataFrame({name: _values(stored.pop(name)) for name in wanted}, copy=False)
    except UnicodeDecodeError:
        return None


def _values(stored: np.ndarray) -> np.ndarray:
    if stored.dtype.kind != "S":
        return np.where(stored < _FIRST_MISSING[stored.dtype.str[1:]], stored.astype(float), np.nan)
    # A mother's rows lie together, so each run of equal texts is decoded once.
    starts = np.ones(len(stored), dtype=bool)
    starts[1:] = stored[1:] != stored[:-1]
    texts = [text.partition(b"\0")[0].decode("ascii") for text in stored[starts].tolist()]
    return np.array(texts, dtype=object)[np.cumsum(starts) - 1]


def _layout(handle: BinaryIO) -> _Layout | None:
    head = handle.read(1024)
    if head[:3] in (b"\x71\x02\x01", b"\x72\x02\x01", b"\x73\x02\x01"):
        variables, rows = struct.unpack_from("<HI", head, 4)
        handle.seek(109)
        types = [_OLD_TYPES.get(code, f"S{code}") for code in handle.read(variables)]
        # Names, the sort order, display formats, names of value labels and variable labels come next.
        handle.seek(variables * (33 + 2 + (12 if head[0] == 113 else 49) + 33 + 81) + 2, 1)
        while (extension := struct.unpack("<BI", handle.read(5))) != (0, 0):
            handle.seek(extension[1], 1)
        return _Layout(types, rows, handle.tell())
    for release, count in ((b"117", "I"), (b"118", "Q")):
        opening = b"<stata_dta><header><release>" + release + b"</release><byteorder>LSF</byteorder><K>"
        if head.startswith(opening):
            variables, rows = struct.unpack_from(f"<H7x{count}", head, len(opening))
            places = struct.unpack_from("<14Q", head, head.index(b"</header><map>") + 14)
            handle.seek(places[9])
            if handle.read(6) != b"<data>":
                return None
            handle.seek(places[2] + len(b"<variable_types>"))
            codes = struct.unpack(f"<{variables}H", handle.read(2 * variables))
            return _Layout([_NEW_TYPES.get(code, f"S{code}") for code in codes], rows, places[9] + 6)
    return None
