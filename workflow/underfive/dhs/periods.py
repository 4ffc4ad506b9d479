"""From one row per child to one row per child and age period."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from underfive.errors import InputError


def within_reported_pieces(children: pd.DataFrame, cuts: Iterable[float]) -> pd.DataFrame:
    """Where a cut divides the interval of a death, put the death in the middle of the part before it.

    A death reported at 2 months is then under a cut at 2.4. The middle of its month, 2.5, is not.
    """
    edges = np.array([*sorted(cuts), np.inf])
    lower, upper = children["lower"].to_numpy(), children["upper"].to_numpy()
    following = edges[np.searchsorted(edges, lower + 1e-9)]
    divided = following < upper - 1e-9
    return children.assign(time=np.where(divided, (lower + following) / 2, children["time"]))


def split_periods(frame: pd.DataFrame, cuts: Iterable[float]) -> pd.DataFrame:
    """Split each row's follow-up at `cuts`, conserving deaths and exposure.

    Periods are (a, b], so a death on a cut belongs to the period that it ends. They are numbered from 0
    in `period`; the first starts at zero whether or not `cuts` does, and the last is open. `time` and
    `event` become the period's end and its death. Follow-up starts at `entry` if there is such a column.
    """
    edges = np.asarray(list(cuts), dtype=float)
    if not (np.all(edges >= 0) and np.all(edges[1:] > edges[:-1])):
        raise InputError(f"Cuts must be ages from zero up, in increasing order, not {edges.tolist()}.")
    edges = np.unique([0.0, *edges, np.inf])
    time = frame["time"].to_numpy(dtype=float)
    entry = frame["entry"].to_numpy(dtype=float) if "entry" in frame else np.zeros(len(frame))
    if faulty := np.count_nonzero(~((entry >= 0) & (time > entry) & np.isfinite(time))):
        raise InputError(f"{faulty:,} rows have no follow-up: `time` must be a number above the entry time.")

    first = np.searchsorted(edges, entry, side="right") - 1
    last = np.searchsorted(edges, time, side="left") - 1
    counts = last - first + 1
    row = np.repeat(np.arange(len(frame)), counts)
    period = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts - first, counts)

    periods = frame.iloc[row].reset_index(drop=True)
    periods["period"] = period
    periods["entry"] = np.maximum(edges[period], entry[row])
    periods["time"] = np.minimum(edges[period + 1], time[row])
    periods["exposure"] = periods["time"] - periods["entry"]
    periods["event"] = np.where(period == last[row], periods["event"], 0)
    return periods
