"""The birth history of a women's recode: from one slot of columns per birth to one row per birth."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

_SLOTTED = re.compile(r"(?!v\d|mm)(\w+)_(\d{1,2})")
_INDEXES = {r"m\d": "midx", r"h\d": "hidx", r"hw\d": "hwidx", r"ml\d": "idxml"}
"""Each section's own pointer to the birth history. From phase 8 its slots count pregnancies, not births."""

Slots = dict[str, dict[int, str]]
"""The column of each variable in each slot: `{"b3": {1: "b3_01", ...}}`."""


def find_slots(names: Iterable[str]) -> Slots:
    slots: Slots = {}
    for name in names:
        if match := _SLOTTED.fullmatch(name):
            slots.setdefault(match[1], {})[int(match[2])] = name
    return slots


def index_variable(name: str) -> str | None:
    return next((index for pattern, index in _INDEXES.items() if re.match(pattern, name)), None)


def one_row_per_birth(women: pd.DataFrame, names: Iterable[str], slots: Slots) -> pd.DataFrame:
    """The named variables of each birth and of its mother, in the order of a births recode."""
    numbers = np.array(sorted(slots["b3"]))
    # A slot with a survival status but no date is kept, so that it is reported rather than lost.
    used = np.zeros((len(women), len(numbers)), dtype=bool)
    for stem in ("b3", "b5"):
        for position, number in enumerate(numbers):
            if number in slots.get(stem, {}):
                used[:, position] |= women[slots[stem][number]].notna().to_numpy()
    mother, slot = np.nonzero(used)
    bidx = numbers[slot]
    rows_of = {number: np.flatnonzero(bidx == number) for number in numbers}
    births = {"bidx": bidx.astype(float)}
    for name in names:
        if name == "bidx":
            continue
        if name not in slots:
            births[name] = women[name].to_numpy()[mother]
            continue
        columns = {number: women[column].to_numpy() for number, column in slots[name].items()}
        values = np.full(len(mother), np.nan, dtype=np.result_type(float, *columns.values()))
        pointers = slots.get(index_variable(name) or "", {})
        for number, column in columns.items():
            rows = rows_of.get(number, np.array([], dtype=int))
            if number in pointers and women[pointers[number]].notna().any():
                rows = np.flatnonzero(women[pointers[number]].to_numpy()[mother] == bidx)
            values[rows] = column[mother[rows]]
        births[name] = values
    return pd.DataFrame(births, copy=False)


def succeeding_interval(mother: np.ndarray, born: np.ndarray) -> np.ndarray:
    """Months from each birth to its mother's next delivery, which twins share; NaN for the last."""
    births = pd.DataFrame({"mother": mother, "born": born})
    deliveries = births.dropna().drop_duplicates().sort_values(["mother", "born"])
    deliveries["gap"] = deliveries.groupby("mother")["born"].shift(-1) - deliveries["born"]
    return births.merge(deliveries, how="left", on=["mother", "born"])["gap"].to_numpy()
