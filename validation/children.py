"""The table that R and underfive both fit: the model survey's births of the last ten years.

It is read with pandas alone, so that the reference fits owe nothing to the package that they check.
"""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

FILE = "ZZBR62DT.ZIP"
_VARIABLES = ["caseid", "v001", "v005", "v008", "v024", "v025", "v106", "b0", "b3", "b4", "b5", "b7", "b11"]


def read_births(path: Path) -> pd.DataFrame:
    """The variables that the table needs, from the Stata file in the zip."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".dta")]
        if len(names) != 1:
            raise ValueError(f"it holds {len(names)} Stata files, where one is expected")
        with archive.open(names[0]) as file:
            return pd.read_stata(file, columns=_VARIABLES, convert_categoricals=False)


def reference_table(births: pd.DataFrame) -> pd.DataFrame:
    """A row per child, followed for at most 60 months.

    A death is at the middle of its month. `lower` and `upper` bound it by that month, or from age two by
    the year, since DHS records those ages in years. A survivor born in the month of interview has lived a
    quarter of a month.
    """
    births = births.assign(mother=pd.factorize(births["caseid"])[0] + 1)
    births = births[births["v008"] - births["b3"] < 120].reset_index(drop=True)
    at_death = births["b7"].astype(float)
    death = (births["b5"] == 0) & (at_death < 60)
    survived = (births["v008"] - births["b3"]).astype(float).clip(0.25, 60).where(births["b5"] == 1, 60)
    width = np.where(at_death < 24, 1, 12)
    lower = at_death // width * width
    indicators = {
        "female": births["b4"] == 2,
        "twin": births["b0"] > 0,
        "rural": births["v025"] == 2,
        "schooled": births["v106"].between(1, 3),
        "first_born": births["b11"].isna(),
        "short_interval": births["b11"] < 24,
    }
    return pd.DataFrame(
        {
            "time": (at_death + 0.5).where(death, survived),
            "death": death.astype(int),
            "lower": lower.where(death, survived),
            "upper": (lower + width).where(death),
            **{name: values.astype(int) for name, values in indicators.items()},
            "mother": births["mother"],
            "cluster": births["v001"].astype(int),
            "region": births["v024"].astype(int),
            "stratum": 10 * births["v024"].astype(int) + births["v025"].astype(int),
            "weight": births["v005"].astype(float) / 1e6,
        }
    )
