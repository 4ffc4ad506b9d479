"""Actuarial life tables of a cohort of births, from a frame with `time`, `event` and the design columns.

These follow the children of the sample. They are not DHS's official rates, which describe a period.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from underfive.demography.design import groups_of
from underfive.demography.risk_sets import Clusters, product_limit, times_and_events
from underfive.errors import InputError

CUTS = (0, 1, 3, 6, 12, 24, 36, 48, 60)
"""Months: DHS's own age segments, none of which divides an age reported in whole years."""
RATES = {"infant": 12, "under_five": 60}


def cuts_until(*ages: int) -> list[int]:
    """The usual cuts, ending at the oldest of `ages` and including each of them."""
    return sorted({*(cut for cut in CUTS if cut < max(ages)), *ages})


def life_table(
    frame: pd.DataFrame, by: str | None = None, cuts: Sequence[float] = CUTS, weighted: bool = True
) -> pd.DataFrame:
    """Columns `group, start, end, at_risk, deaths, survival, se, lower, upper`, with design-based errors.

    Intervals are (start, end]. A child last seen alive inside one counts for half of it.
    Survival is blank from the first interval that nobody enters, unless all have died by then.
    """
    edges = np.asarray(cuts, dtype=float)
    if len(edges) < 2 or edges[0] != 0 or not (np.diff(edges) > 0).all():
        raise InputError(f"A life table's cuts must start at 0 and rise, and these are {list(cuts)}.")
    time, event = times_and_events(frame)
    clusters, count = Clusters.of(frame, weighted), len(edges) - 1
    entered = np.maximum(np.searchsorted(edges, time, side="left"), 1)
    ends_inside = entered <= count
    withdrawn = ~event & ends_inside & (time < edges[entered.clip(max=count)])
    tables = []
    for group, rows in groups_of(frame, by).items():
        at_risk = clusters.remaining(rows, entered.clip(max=count), count)
        at_risk = at_risk - clusters.tally(rows & withdrawn, entered - 1, count) / 2
        table = product_limit(
            clusters.tally(rows & event & ends_inside, entered - 1, count), at_risk, clusters
        )
        unknown = (table["at_risk"] == 0) & (table["survival"] > 0)
        table.loc[unknown, ["survival", "se", "lower", "upper"]] = np.nan
        tables.append(pd.DataFrame({"group": group, "start": edges[:-1], "end": edges[1:]}).join(table))
    if not tables:
        raise InputError(f"{by!r} is blank for every child, so no life table can be made by it.")
    return pd.concat(tables, ignore_index=True)


def life_table_rates(
    frame: pd.DataFrame,
    by: str | None = None,
    cuts: Sequence[float] = CUTS,
    weighted: bool = True,
    ages: Mapping[str, int] = RATES,
) -> pd.DataFrame:
    """Deaths per 1,000 births before each of `ages`: by default the infant and under-five rates.

    Columns `group, rate, estimate, se, lower, upper`, and the unweighted `children` and `deaths`.
    A group without deaths has a rate of zero and no interval.
    """
    if not set(ages.values()) <= set(cuts):
        needed = " and ".join(map(str, ages.values()))
        raise InputError(f"A life table's cuts must include {needed} months, and these are {list(cuts)}.")
    table = life_table(frame, by, cuts, weighted).set_index(["group", "end"])
    time, event = times_and_events(frame)
    records = []
    for group, rows in groups_of(frame, by).items():
        for rate, age in ages.items():
            line = table.loc[group, age]
            per_thousand = 1000 if 0 < line["survival"] < 1 else np.nan
            records.append(
                {
                    "group": group,
                    "rate": rate,
                    "estimate": 1000 * (1 - line["survival"]),
                    "se": per_thousand * line["se"],
                    "lower": per_thousand * (1 - line["upper"]),
                    "upper": per_thousand * (1 - line["lower"]),
                    "children": int(rows.sum()),
                    "deaths": int((rows & event & (time <= age)).sum()),
                }
            )
    return pd.DataFrame(records)
