"""A small clustered sample made by arithmetic alone, so that R's answers for it hold on any machine."""

import hashlib

import numpy as np
import pandas as pd


def _uniform(name, count):
    digests = (hashlib.sha256(f"{name}{index}".encode()).hexdigest() for index in range(count))
    return np.array([(int(digest[:8], 16) + 0.5) / 16**8 for digest in digests])


def small_survey(count=1500):
    """Children in 60 clusters and 6 strata, with tied times and a hazard ratio that changes with age."""
    cluster = np.arange(count) % 60
    shared = _uniform("cluster", 60)[cluster]
    school = np.digitize(0.6 * _uniform("school", count) + 0.4 * shared, [0.4, 0.62])
    girl = _uniform("sex", count) < 0.5
    age = np.floor(15 + 30 * _uniform("age", count))
    risk = np.exp(-0.4 * school - 0.3 * girl + 0.02 * (age - 30) + 1.5 * (0.5 - shared))
    death = np.floor((-np.log(_uniform("death", count)) / (0.08 * risk)) ** np.where(girl, 2.0, 2.6)) + 0.5
    seen = np.minimum(np.ceil(75 * _uniform("seen", count)), 60)
    return pd.DataFrame(
        {
            "time": np.minimum(death, seen),
            "event": (death < seen).astype(int),
            "weight": np.round(0.3 + 2 * _uniform("weight", 60)[cluster], 3),
            "cluster": cluster,
            "stratum": cluster % 6,
            "sex": pd.Categorical.from_codes(girl.astype(int), ["Boy", "Girl"]),
            "school": pd.Categorical.from_codes(school, ["No school", "Primary", "Secondary"]),
            "age": age,
        }
    )
