"""Women and their households."""

import numpy as np

from underfive.simulate.draws import Columns, gamma_effects, graded, happens, sometimes, take
from underfive.simulate.parameters import Preset, TrueModel
from underfive.simulate.places import design_weights

_ACCESS_PROBLEMS = {"v467b": -2.8, "v467c": -0.4, "v467d": -1.4, "v467f": -2.2}
_HOUSEHOLD_ITEMS = {
    "v113": (
        [43, 42, 32, 31, 61, 21, 14, 12, 11, 71],
        [-1.1, -0.95, -0.45, -0.05, 0.02, 0.9, 1.2, 1.35, 1.6],
    ),
    "v116": ([31, 23, 22, 21, 15, 13, 12, 11], [-0.75, -0.05, 0.6, 0.85, 0.87, 1.2, 1.9]),
    "v127": ([11, 12, 21, 34, 33], [-0.6, -0.55, -0.5, 1.4]),
    "v128": ([12, 21, 31, 34], [-0.8, -0.15, 0.9]),
    "v129": ([12, 22, 31], [-1.3, -1.15]),
}
# Nigeria's ethnic groups (v131) in each zone, each equally likely.
_PEOPLES = {
    1: (3, 5, 9, 9, 10, 96, 96, 96),
    2: (2, 2, 3, 3, 8, 96, 96, 96),
    3: (2, 3, 3, 3, 3, 3, 3, 96),
    4: (6, 6, 6, 6, 6, 6, 6, 96),
    5: (1, 4, 4, 6, 7, 96, 96, 96),
    6: (6, 10, 10, 10, 10, 10, 10, 96),
}


def draw_women(model: TrueModel, clusters: Columns, counts: np.ndarray, rng: np.random.Generator) -> Columns:
    """`counts` women in each cluster, with all that bears on their births and their children's risk."""
    cluster = np.repeat(np.arange(len(counts)), counts)
    women = take(clusters, cluster)
    count = len(cluster)
    women["v002"] = np.arange(count) - (np.cumsum(counts) - counts)[cluster] + 1
    women["interview"] = women["interview"] + rng.uniform(0, 0.2, count)
    women["v008"] = np.floor(women["interview"])

    months = np.arange(15 * 12, 50 * 12)
    pyramid = np.exp(-0.0021 * months)
    age = rng.choice(months, count, p=pyramid / pyramid.sum())
    women["v011"] = women["v008"] - age
    women["v012"] = age // 12

    status = women["status"] = women["development"] + rng.normal(0, 0.5, count)
    fifths = np.quantile(status, [0.2, 0.4, 0.6, 0.8], weights=design_weights(women), method="inverted_cdf")
    women["v190"] = np.searchsorted(fifths, status) + 1
    women["v191"] = np.round(status * 100_000)
    women["v106"] = graded(rng, status - 0.012 * (women["v012"] - 28), [0, 1, 2, 3], [-0.25, 0.25, 1.65])
    women["v714"] = sometimes(rng, happens(rng, 0.5 + 0.3 * status + 0.05 * (women["v012"] - 28)), 9, 0.002)
    for variable, log_odds in _ACCESS_PROBLEMS.items():
        women[variable] = np.where(happens(rng, log_odds - 0.6 * status), 1, 2)
    women["access_problems"] = np.sum([women[variable] == 1 for variable in _ACCESS_PROBLEMS], axis=0)
    women["shared_effect"] = women["shared_effect"] + gamma_effects(rng, model.mother_variance, count)
    return women


def draw_answers(preset: Preset, women: Columns, rng: np.random.Generator) -> Columns:
    """Answers with no effect on the hazard, though they go with things that have one."""
    status, schooling, age = women["status"], women["v106"], women["v012"]
    count = len(status)
    visitor = rng.random(count) < 0.013
    answers = {"v135": np.where(visitor, 2, 1), "v013": age // 5 - 2}
    for variable, (codes, cuts) in _HOUSEHOLD_ITEMS.items():
        answers[variable] = np.where(visitor, 97, sometimes(rng, graded(rng, status, codes, cuts), 99, 0.001))
    if preset.phase < 7:
        answers["v113"] = np.where(answers["v113"] == 14, 13, answers["v113"])

    muslim = rng.random(count) < women["muslim_share"]
    others = rng.choice([1, 2, 4, 96], count, p=[0.23, 0.66, 0.06, 0.05])
    if preset.v000[:2] != "NG":  # codes differ between countries, as they really do
        answers["v130"] = np.where(muslim, 1, sometimes(rng, others + (others <= 2), 5, 0.1))
    else:
        answers["v130"] = np.where(muslim, 3, others)
        answers["v131"] = np.array(list(_PEOPLES.values()))[women["v024"] - 1, rng.integers(8, size=count)]

    answers["v155"] = sometimes(rng, graded(rng, 1.3 * schooling, [0, 1, 2], [1.3, 2.2]), 4, 0.001)
    for variable, shift in (("v157", -1.9), ("v158", 0), ("v159", -0.3)):
        answers[variable] = graded(rng, 0.8 * status + 0.2 * schooling + shift, [0, 1, 2], [0.1, 0.7])

    ever_married = np.where(women["v201"] > 0, rng.random(count) < 0.97, happens(rng, 0.2 * (age - 28)))
    union = rng.choice([1, 2, 3, 4, 5], count, p=[0.88, 0.05, 0.03, 0.02, 0.02])
    answers["v501"] = np.where(ever_married, union, 0)
    in_union = np.isin(answers["v501"], [1, 2])
    answers["v502"] = np.select([in_union, ever_married], [1, 2], 0)
    decides = sometimes(rng, graded(rng, 0.5 * status, [4, 2, 1], [0.15, 1.05]), 5, 0.012)
    answers["v743a"] = np.where(in_union, decides, np.nan)
    answers["v731"] = np.where(
        women["v714"] == 0, rng.random(count) < 0.12, np.where(women["v714"] == 1, 2, 9)
    )

    answers["v459"] = happens(rng, 0.9 - 0.3 * status).astype(int)
    used = np.where(answers["v459"] == 1, rng.choice([0, 1, 2], count, p=[0.22, 0.66, 0.12]), 3)
    other_child = rng.random(count) < 0.25
    answers["v460"] = np.where((women["living_under_five"] > 0) | other_child, used, np.nan)
    return answers
