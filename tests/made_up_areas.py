"""Birth histories with known probabilities of dying, for the tests of small-area rates."""

import numpy as np
import pandas as pd

from made_up_births import INTERVIEW, births


def survey_of_areas(risks, clusters=12, children=150, cluster_variance=0.0, seed=1):
    """The survey and each birth's area. An area's risk multiplies 4, 3 and 5% dying in the three bands."""
    rng = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(len(risks) * clusters), children)
    area, count = cluster // clusters, len(cluster)
    luck = rng.lognormal(-cluster_variance / 2, np.sqrt(cluster_variance), cluster.max() + 1)
    risk = np.array(list(risks.values()))[area] * luck[cluster]
    dies = rng.random((3, count)) < np.outer([0.04, 0.03, 0.05], risk)
    ages = [np.zeros(count), rng.integers(1, 12, count), rng.integers(12, 60, count)]
    age, ago = np.select(list(dies), ages, np.inf), rng.integers(1, 260, count)
    survey = births(
        value_labels={"sstate": dict(enumerate(risks))},
        sstate=area,
        v001=cluster.tolist(),
        v005=rng.uniform(0.5e6, 1.5e6, cluster.max() + 1).round()[cluster],
        b3=INTERVIEW - ago,
        b5=age >= ago,
        b7=np.where(age < ago, age, np.nan),
    )
    return survey, pd.Series(pd.Categorical.from_codes(area, list(risks)))
