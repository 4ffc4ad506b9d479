"""The input of the Brass method: women, children ever born and children dead, by the women's age."""

import logging
import re

import numpy as np
import pandas as pd

from underfive.demography.brass.constants import AGE_GROUPS
from underfive.errors import InputError
from underfive.tabular.read import with_columns

log = logging.getLogger(__name__)

COUNT_COLUMNS = ("age_group", "women", "born", "dead")
WOMEN_VARIABLES = ("v005", "v008", "v011", "v012", "v013", "v020", "v201", "v206", "v207", "awfactt")
_MOST_CHILDREN = 40


def counts_from_women(
    women: pd.DataFrame, source: str = "the table of women", factor: str = "awfactt"
) -> pd.DataFrame:
    """Weighted counts from one row per woman, childless women included, under DHS variable names.

    The all-woman factor named by `factor` raises an ever-married sample to all women. It applies to the
    count of women only, since the never-married are taken to have no children.
    """
    for name in ("v005", "v201", "v206", "v207"):
        if name not in women or women[name].isna().all():
            raise InputError(
                f"{source} has no values of {name}, which the Brass method needs. Use the full women's "
                f"recode (IR), or a table with the columns {', '.join(COUNT_COLUMNS)}."
            )
    has_factor = factor in women and women[factor].notna().any()
    if not has_factor and "v020" in women and (women["v020"] == 1).any():
        raise InputError(
            f"{source} is a sample of ever-married women (v020) without the all-woman factor {factor}, "
            "so its parities would be too high. Add the variable to the extract."
        )
    group = _age_group(women, source)
    weight, born, dead = women["v005"] / 1e6, women["v201"], women["v206"] + women["v207"]
    in_range = group.between(1, len(AGE_GROUPS))
    possible = (weight >= 0) & born.between(0, _MOST_CHILDREN) & dead.between(0, born)
    if (~in_range).any():
        log.warning("%s: %d women are not aged 15-49 and are left out.", source, (~in_range).sum())
    if (in_range & ~possible).any():
        log.warning(
            "%s: %d women have a blank or impossible weight or count of children, and are left out.",
            source,
            (in_range & ~possible).sum(),
        )
    all_women = women[factor].fillna(100) / 100 if has_factor else 1.0
    rows = pd.DataFrame({"women": weight * all_women, "born": weight * born, "dead": weight * dead})
    kept = in_range & possible
    totals = rows[kept].groupby(group[kept].astype(int)).sum().reindex(range(1, 8), fill_value=0.0)
    return totals.set_axis(pd.Index(AGE_GROUPS, name="age_group")).reset_index()


def checked_counts(counts: pd.DataFrame, source: str) -> pd.DataFrame:
    """The seven age groups in order, however they were spelled, or an error that says what is wrong."""
    counts = with_columns(counts, COUNT_COLUMNS, source)[list(COUNT_COLUMNS)]
    groups = counts["age_group"].map(_standard_group)
    if groups.isna().any():
        others = ", ".join(repr(str(name)) for name in counts["age_group"][groups.isna()])
        log.warning(
            "%s: the rows %s are not among the age groups 15-19 to 45-49 and are left out.", source, others
        )
    counts = counts.assign(age_group=groups)[groups.notna()]
    for group in AGE_GROUPS:
        if (rows := (counts["age_group"] == group).sum()) != 1:
            raise InputError(
                f"{source} has {rows} rows with the age_group {group}. It needs one row for each of "
                f"{', '.join(AGE_GROUPS)}."
            )
    given = counts.set_index("age_group").loc[list(AGE_GROUPS)]
    table = given.apply(pd.to_numeric, errors="coerce").astype(float)
    for name in table:
        bad = table.index[~(np.isfinite(table[name]) & (table[name] >= 0))]
        if len(bad):
            raise InputError(
                f"In {source}, {name} is '{given[name][bad[0]]}' at age {bad[0]}. It must be a count."
            )
    faults = {
        "there are no women": table["women"] == 0,
        "more children are dead than were born": table["dead"] > table["born"],
        f"women average more than {_MOST_CHILDREN} births": table["born"] > _MOST_CHILDREN * table["women"],
        "no children were born": (table["born"] == 0) & table.index.isin(AGE_GROUPS[1:3]),
    }
    for fault, where in faults.items():
        if where.any():
            raise InputError(
                f"In {source}, {fault} at age {where.idxmax()}. Check the counts, or pool groups."
            )
    return table.reset_index()


def _age_group(women: pd.DataFrame, source: str) -> pd.Series:
    if "v013" in women and women["v013"].notna().any():
        return women["v013"]
    if "v012" in women and women["v012"].notna().any():
        return women["v012"] // 5 - 2
    if "v008" in women and "v011" in women:
        return (women["v008"] - women["v011"]) // 60 - 2
    raise InputError(f"{source} has neither v013 nor v012, the woman's age. Add one of them to the extract.")


def _standard_group(name: object) -> str | None:
    """`15-19` from `15–19`, `15 to 19 years`, `15` or DHS's code `1`."""
    numbers = [int(digits) for digits in re.findall(r"\d+", str(name).removesuffix(".0"))]
    spellings = [([low, low + 4], [low], [low // 5 - 2]) for low in range(15, 50, 5)]
    return next((group for group, known in zip(AGE_GROUPS, spellings, strict=True) if numbers in known), None)
