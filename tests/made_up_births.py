"""Tiny surveys typed out row by row, for the tests of covariates and samples."""

import numpy as np
import pandas as pd

from underfive.dhs.survey import Survey

INTERVIEW = 1400


def births(value_labels=None, recode="BR", unit="births", source="test.dta", **columns):
    """Living only children born 30 months ago, two to a cluster, but for what `columns` says."""
    count = max(len(values) for values in columns.values() if isinstance(values, list))
    defaults = {
        "caseid": [f"woman {row}" for row in range(count)],
        "v000": "ZZ6",
        "v001": [1 + row // 2 for row in range(count)],
        "v005": 1_000_000,
        "v008": INTERVIEW,
        "v024": 1,
        "v025": 1,
        "bidx": 1,
        "bord": 1,
        "b0": 0,
        "b3": INTERVIEW - 30,
        "b5": 1,
        "b7": np.nan,
    }
    data = pd.DataFrame(defaults | columns)
    data = data.astype({name: float for name in data if name not in ("caseid", "v000")})
    return Survey(data, unit, recode, source, value_labels or {})


def shown(values):
    return [None if pd.isna(value) else value for value in values]
