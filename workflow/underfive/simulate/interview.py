"""What the questionnaire records of each birth, and the summaries made from the birth history."""

import numpy as np

from underfive.simulate.draws import Columns, happens, sometimes
from underfive.simulate.parameters import Preset


def months_since_birth(preset: Preset, women: Columns, births: Columns) -> np.ndarray:
    """As the survey's phase counts them: completed months from phase 7, calendar months before."""
    if preset.phase >= 7:
        return np.floor(births["age"])
    return women["v008"][births["mother"]] - births["b3"]


def history_variables(preset: Preset, women: Columns, births: Columns) -> Columns:
    mother, born = births["mother"], births["b3"]
    months = months_since_birth(preset, women, births)
    index = np.bincount(mother)[mother] - births["bord"] + 1
    # The next delivery is one row up, or two from a first twin.
    following = np.where(births["b0"] == 1, 2, 1)
    history = {
        "bidx": index,
        "b1": (born - 1) % 12 + 1,
        "b2": 1900 + (born - 1) // 12,
        "b8": np.where(births["b5"] == 1, months // 12, np.nan),
        "b11": np.where(births["interval"] > 0, births["interval"], np.nan),
        "b12": np.where(index > following, born[np.arange(len(born)) - following] - born, np.nan),
    }
    return history | ({"b19": months} if preset.phase >= 7 else {})


def maternity_variables(preset: Preset, women: Columns, births: Columns, rng: np.random.Generator) -> Columns:
    """Answers about recent births. Death shapes feeding and checks; only early weaning acts on the hazard."""
    status, lifetime = women["status"][births["mother"]], births["lifetime"]
    count = len(status)
    in_facility = (births["m15"] >= 20) & (births["m15"] < 99)
    doctor = in_facility & (happens(rng, 0.6 * status - 1.6) | (births["m17"] == 1))
    heaviness = 0.8 * births["growth"] + 0.6 * rng.normal(size=count)
    grams = np.where(births["b0"] > 0, 2650, 3150) + 560 * heaviness
    weighed = rng.random(count) < np.where(in_facility, 0.6, 0.03)
    recent = {
        "m3a": doctor,
        "m3b": rng.random(count) < np.where(in_facility, 0.92, 0.06),
        "m19": sometimes(rng, np.where(weighed, np.clip(grams.round(-2), 500, 6000), 9996), 9998, 0.06),
        **{name: births[name] for name in ("m15", "m17", "m18")},
        **_breastfeeding(preset, births, rng),
    }
    visits = np.where(happens(rng, 1.3 + 1.2 * status), 1 + rng.poisson(4 * np.exp(0.25 * status)), 0)
    injected = rng.random(count) < np.where(visits > 0, 0.88, 0.08)
    checked = happens(rng, 0.5 * status + in_facility - 1.8) & (rng.uniform(0, 1.5, count) < lifetime)
    last = {
        "m14": sometimes(rng, np.minimum(visits, 20), 98, 0.015),
        "m1": sometimes(rng, injected * rng.integers(1, 4, count), 8, 0.005),
        "m70": sometimes(rng, checked, 8, 0.003),
    }
    asked = months_since_birth(preset, women, births) < 60
    return {name: np.where(asked, values, np.nan) for name, values in recent.items()} | {
        name: np.where(asked & (births["bidx"] == 1), values, np.nan) for name, values in last.items()
    }


def _breastfeeding(preset: Preset, births: Columns, rng: np.random.Generator) -> Columns:
    lifetime, age = births["lifetime"], births["age"]
    count = len(age)
    never = rng.random(count) < np.where(lifetime < np.minimum(age, 1), 0.6, 0.012)
    weaned = rng.gamma(9, 2, count)
    if "weaned_early" in births:  # then these are the only children to pass their first month unfed
        never &= births["weaned_early"] | (lifetime < np.minimum(age, 1))
        weaned = np.where(births["weaned_early"], 0.5, np.maximum(weaned, 1))
    months = np.floor(np.minimum(weaned, np.minimum(lifetime, age)))
    still = (weaned > age) & (births["b5"] == 1)
    if preset.phase >= 6:  # these no longer ask how long a child was breastfed
        return {
            "m4": np.select([never, still], [94, 95], 93),
            "m5": np.select([never, still], [94, months], 93),
        }
    until_death = (weaned > lifetime) & (births["b5"] == 0)
    return {
        "m4": np.select([never, still, until_death], [94, 95, 96], months),
        "m5": np.where(never, 94, months),
    }


def summary_variables(women: Columns, births: Columns, rng: np.random.Generator) -> Columns:
    """Each woman's counts of children, which agree with her history."""
    count, mother = len(women["v011"]), births["mother"]
    boy, alive = births["b4"] == 1, births["b5"] == 1
    away = alive & happens(rng, births["age"] / 70 - 4)
    groups = {
        "v201": alive | ~alive,
        "v202": boy & alive & ~away,
        "v203": ~boy & alive & ~away,
        "v204": boy & away,
        "v205": ~boy & away,
        "v206": boy & ~alive,
        "v207": ~boy & ~alive,
        "living_under_five": alive & (births["age"] < 60),
    }
    summary = {name: np.bincount(mother[rows], minlength=count) for name, rows in groups.items()}
    first_birth = np.full(count, np.nan)
    np.fmin.at(first_birth, mother, births["b3"])
    return summary | {"v212": (first_birth - women["v011"]) // 12}
