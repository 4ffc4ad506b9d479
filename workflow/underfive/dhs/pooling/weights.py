"""How much each of several surveys counts, and the sentence that says so."""

from collections.abc import Mapping

import numpy as np

from underfive.dhs.identifiers import WEIGHT_UNIT, collected
from underfive.dhs.merging import is_named
from underfive.dhs.records import Records
from underfive.dhs.scope import POPULATION_WEIGHT, Scope
from underfive.errors import InputError
from underfive.language import Text, say
from underfive.notes import Note, abridged

_OTHER_UNIT = 1e4
"""Where one survey's mean weight is this many times another's, one of them has DHS's six implied decimals and
the other has not. Weights that stand for populations differ by far less."""


def pooled_weights(
    surveys: Mapping[str, Records], counted: Mapping[str, np.ndarray], scope: Scope
) -> tuple[dict[str, float], Note]:
    """A factor for each survey's `weight`. `counted` marks the rows over which a survey's total is taken."""
    rows = {name: counted[name] & (each.weight > 0).to_numpy() for name, each in surveys.items()}
    totals = np.array([surveys[name].weight[marked].sum() for name, marked in rows.items()])
    if scope.pool == "equal":
        wanted, rule = np.ones(len(totals)), say("each survey has the same total weight")
    elif scope.pool == "population" and scope.populations:
        wanted = np.array(_populations(surveys, scope.populations))
        rule = say("each survey counts in proportion to the population that was given for it")
    elif scope.pool == "population":
        wanted = np.array([_of_population(surveys[name], marked) for name, marked in rows.items()])
        rule = say("each survey counts in proportion to its country's births, by IPUMS's POPWT")
    else:
        wanted, rule = _as_given(surveys, rows, totals)
    shares = wanted / wanted.sum()
    each = abridged(
        say("{survey} {percent:.1f}%", survey=name, percent=100 * share)
        for name, share in zip(surveys, shares, strict=True)
    )
    factors = {
        name: float(round(f, 12)) for name, f in zip(surveys, shares * totals.sum() / totals, strict=True)
    }
    return factors, Note(
        say("In weighted results, {rule}: {shares}.", rule=rule, shares=each),
        "pooled_weights",
        audience="table",
    )


def _as_given(
    surveys: Mapping[str, Records], rows: Mapping[str, np.ndarray], totals: np.ndarray
) -> tuple[np.ndarray, Text]:
    def in_file(records: Records, marked: np.ndarray) -> float:
        if not collected(records.read, records.weight_variable):
            return float(WEIGHT_UNIT * marked.sum())
        return float(records.read.data[records.weight_variable][marked].sum())

    given = np.array([in_file(surveys[name], marked) for name, marked in rows.items()])
    means = given / [marked.sum() for marked in rows.values()]
    if means.max() > _OTHER_UNIT * means.min():
        return (
            totals,
            say("each survey counts by the size of its sample, since their weights are in different units"),
        )
    return given, say("the surveys keep their weights as given, and each counts by the total of its weights")


def _populations(surveys: Mapping[str, Records], populations: Mapping[str, float]) -> list[float]:
    found = []
    for name, records in surveys.items():
        own = [size for given, size in populations.items() if is_named(records.read, given, [name])]
        if len(own) != 1:
            raise InputError(
                f"`pool: population` needs one population for the survey {name!r}, and has {len(own)}. The "
                f"surveys are called {abridged(map(repr, surveys))}."
            )
        found += own
    return found


def _of_population(records: Records, rows: np.ndarray) -> float:
    if not collected(records.read, POPULATION_WEIGHT):
        raise InputError(
            f"To pool by population, the size of each country is needed, and {records.read.source} has no "
            "POPWT. Give each survey's births in a year with `--population NAME=NUMBER`, or in a study under "
            "`populations`."
        )
    return float(records.read.data[POPULATION_WEIGHT][rows].sum())
