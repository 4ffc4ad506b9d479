"""The input of the Brass method: women, children ever born and children dead, by the women's age."""

import logging
import re

import numpy as np
import pandas as pd

from underfive.demography.brass.constants import AGE_GROUPS
from underfive.errors import InputError
from underfive.language import say, say_count
from underfive.notes import Note, log_notes
from underfive.tabular.read import with_columns

log = logging.getLogger(__name__)

COUNT_COLUMNS = ("age_group", "women", "born", "dead")
WOMEN_VARIABLES = ("v005", "v008", "v011", "v012", "v013", "v020", "v201", "v206", "v207", "v501", "awfactt")
_MOST_CHILDREN = 40
_ENOUGH_WOMEN = 30
_FEWEST_YOUNG, _MARRIED_PARITY = 0.7, 0.45
"""Among all women, those aged 15-19 are about as many as those aged 25-29, and most have no child yet."""
HISTORY_VARIABLES = tuple(f"b5_{slot:0{digits}}" for slot in range(1, 21) for digits in (1, 2))


def counts_from_women(
    women: pd.DataFrame, source: str = "the table of women", factor: str = "awfactt"
) -> pd.DataFrame:
    """Weighted counts from one row per woman, childless women included, under DHS variable names.

    The all-woman factor named by `factor` raises an ever-married sample to all women. It applies to the
    count of women only, since the never-married are taken to have no children. `attrs["notes"]` counts the
    women left out, which is also logged.
    """
    counts = women_by_age(women, source, factor)
    log_notes(log, counts.attrs["notes"])
    return counts


def women_by_age(women: pd.DataFrame, source: str, factor: str = "awfactt") -> pd.DataFrame:
    """`counts_from_women`, for a caller that reports the notes itself."""
    for name in ("v005", "v201", "v206", "v207"):
        if name not in women or women[name].isna().all():
            raise InputError(
                say(
                    "{source} has no values of {name}, which the Brass method needs. Use the "
                    "full women's recode (IR), or a table with the columns {columns}.",
                    source=source,
                    name=name,
                    columns=", ".join(COUNT_COLUMNS),
                )
            )
    has_factor = factor in women and bool((women[factor].dropna() != 100).any())
    _refuse_some_women(women, source, None if has_factor else factor)
    group = _age_group(women, source)
    weight, born, dead = women["v005"] / 1e6, women["v201"], women["v206"] + women["v207"]
    in_range = group.between(1, len(AGE_GROUPS))
    possible = (weight > 0) & born.between(0, _MOST_CHILDREN) & dead.between(0, born)
    if (unknown := (in_range & ~possible).sum()) > max(_ENOUGH_WOMEN, 0.1 * in_range.sum()):
        raise InputError(
            say(
                "In {source}, {count:,} of the {total:,} women have a blank or impossible v005, "
                "v201, v206 or v207. A woman without children, or without dead children, needs 0 "
                "and not a blank.",
                source=source,
                count=unknown,
                total=in_range.sum(),
            )
        )
    all_women = women[factor].fillna(100) / 100 if has_factor else 1.0
    rows = pd.DataFrame({"women": weight * all_women, "born": weight * born, "dead": weight * dead})
    kept = in_range & possible
    totals = rows[kept].groupby(group[kept].astype(int)).sum().reindex(range(1, 8), fill_value=0.0)
    if not has_factor:
        _refuse_too_few_young_women(totals, source)
    counts = totals.set_axis(pd.Index(AGE_GROUPS, name="age_group")).reset_index()
    counts.attrs["notes"] = _left_out_notes(source, (~in_range).sum(), unknown)
    return counts


def _left_out_notes(source: str, of_other_ages: int, unknown: int) -> list[Note]:
    texts = []
    if of_other_ages:
        texts.append(
            say_count(
                "{count:,} woman is not aged 15-49 and is left out.",
                "{count:,} women are not aged 15-49 and are left out.",
                of_other_ages,
            )
        )
    if unknown:
        texts.append(
            say_count(
                "{count:,} woman has a blank or impossible weight or count of children, and is left out.",
                "{count:,} women have a blank or impossible weight or count of children, and are left out.",
                unknown,
            )
        )
    return [Note(text, "left_out", audience="run").attributed(source) for text in texts]


def _refuse_some_women(women: pd.DataFrame, source: str, lacking_factor: str | None) -> None:
    """The multipliers rest on the mean parity of all women, and the deaths on all mothers."""
    if lacking_factor and "v020" in women and (women["v020"] == 1).any():
        raise InputError(
            say(
                "{source} is a sample of ever-married women (v020) without the all-woman factor "
                "{factor}, so its parities would be too high. Add the variable to the extract.",
                source=source,
                factor=lacking_factor,
            )
        )
    born = women["v201"].dropna()
    if len(born) < _ENOUGH_WOMEN:
        return
    married = women["v501"].dropna() if "v501" in women else born.iloc[:0]
    faults = {
        say("no woman is childless (v201)"): lacking_factor and (born > 0).all(),
        say("every woman has been married (v501)"): lacking_factor and len(married) and (married > 0).all(),
        say("every mother has lost a child"): ((women["v206"] + women["v207"])[women["v201"] > 0] > 0).all(),
    }
    for fault, found in faults.items():
        if found and (born > 0).any():
            raise InputError(
                say(
                    "In {source}, {fault}. The Brass method needs all women aged 15-49, the "
                    "childless and the never-married included. Use the whole women's recode (IR).",
                    source=source,
                    fault=fault,
                )
            )


def _refuse_too_few_young_women(totals: pd.DataFrame, source: str) -> None:
    """A sample of ever-married women shows in its ages, even where no variable says so."""
    young, older = totals.loc[1], totals.loc[3]
    is_large = totals["women"].sum() > 0 and older["women"] > 0.1 * totals["women"].sum()
    if (
        is_large
        and young["women"] < _FEWEST_YOUNG * older["women"]
        and young["born"] > _MARRIED_PARITY * young["women"]
    ):
        raise InputError(
            say(
                "In {source}, there are few women aged 15-19, and they have {parity:.2f} "
                "children each. It seems to be a sample of ever-married women. The Brass method "
                "needs all women: add the all-woman factor awfactt, or give a table of counts.",
                source=source,
                parity=young["born"] / young["women"],
            )
        )


def history_notes(women: pd.DataFrame, source: str) -> list[Note]:
    """Where a women's recode also has the birth histories, the women whose two accounts differ."""
    alive = women.filter(regex=r"^b5_\d+$")
    if alive.isna().all(axis=None):
        return []
    listed, dead = alive.notna().sum(axis=1), (alive == 0).sum(axis=1)
    is_whole = women["v201"] <= alive.shape[1]  # An extract may have only the first slots.
    stated_dead = women["v206"] + women["v207"]
    differ = is_whole & stated_dead.notna() & ((listed != women["v201"]) | (dead != stated_dead))
    if not differ.any():
        return []
    text = say(
        "{source}: the counts of children of {count:,} women (v201, v206, v207) contradict their "
        "birth histories (b5). The counts are used, and not the histories.",
        source=source,
        count=differ.sum(),
    )
    return [Note(text, "counts_against_history", audience="run")]


def checked_counts(counts: pd.DataFrame, source: str) -> pd.DataFrame:
    """The seven age groups in order, however they were spelled, or an error that says what is wrong."""
    counts = with_columns(counts, COUNT_COLUMNS, source)[list(COUNT_COLUMNS)]
    groups = counts["age_group"].map(_standard_group)
    others = [str(name) for name in counts["age_group"][groups.isna()]]
    for name in others:
        ages = _numbers(name)
        if ages and 15 <= ages[0] <= 49 and ages != [15, 49]:
            raise InputError(
                f"{source} has the age_group {name!r}. The Brass method needs five-year groups, 15-19 to "
                "45-49, so add up single years or smaller groups first."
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
        say("there are no women"): table["women"] == 0,
        say("more children are dead than were born"): table["dead"] > table["born"],
        say("women average more than {most} births", most=_MOST_CHILDREN): table["born"]
        > _MOST_CHILDREN * table["women"],
        say("no children were born"): (table["born"] == 0) & table.index.isin(AGE_GROUPS[1:3]),
    }
    for fault, where in faults.items():
        if where.any():
            raise InputError(
                say(
                    "In {source}, {fault} at age {age}. Check the counts, or pool groups.",
                    source=source,
                    fault=fault,
                    age=where.idxmax(),
                )
            )
    _refuse_other_measures(table, source)
    table = table.reset_index()
    rows = ", ".join(map(repr, others))
    text = say(
        "{source}: the rows {rows} are not among the age groups 15-19 to 45-49 and are left out.",
        source=source,
        rows=rows,
    )
    table.attrs = {"notes": [Note(text, "other_rows", audience="run")] if others else []}
    return table


def _refuse_other_measures(table: pd.DataFrame, source: str) -> None:
    """Tables that can be computed with, but that no population of all women would give."""
    parity, dead = table["born"] / table["women"], table["dead"].sum() / table["born"].sum()
    totals = say("born and dead must be total numbers of children, not means, proportions or thousands")
    faults = {
        say("women of every age average fewer than 0.5 births: {remedy}", remedy=totals): parity.max() < 0.5,
        say("no child is dead: dead must count the children who have died"): dead == 0,
        say("fewer than 1 child in 1,000 is dead: {remedy}", remedy=totals): dead < 0.001,
        say("most children are dead: dead must count the children who have died, not the survivors"): dead
        > 0.6,
        say(
            "women aged 15-19 average one birth or more: women must count all women, the "
            "childless and the never-married included"
        ): parity.iloc[0] >= 1,
    }
    for fault, found in faults.items():
        if found:
            raise InputError(say("In {source}, {fault}.", source=source, fault=fault))


def _numbers(name: object) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", str(name).removesuffix(".0"))]


def _age_group(women: pd.DataFrame, source: str) -> pd.Series:
    if "v013" in women and women["v013"].notna().any():
        if "v012" in women and ((women["v013"] - (women["v012"] // 5 - 2)).abs() > 0).mean() > 0.05:
            raise InputError(
                say(
                    "In {source}, v013 does not hold the five-year groups of the age in v012 (1 "
                    "for 15-19 to 7 for 45-49). Export the original v013, or leave it out.",
                    source=source,
                )
            )
        return women["v013"]
    if "v012" in women and women["v012"].notna().any():
        return women["v012"] // 5 - 2
    if "v008" in women and "v011" in women:
        return (women["v008"] - women["v011"]) // 60 - 2
    raise InputError(
        say(
            "{source} has neither v013 nor v012, the woman's age. Add one of them to the extract.",
            source=source,
        )
    )


def _standard_group(name: object) -> str | None:
    """`15-19` from `15–19`, `15 to 19 years`, `15` or DHS's code `1`."""
    numbers = _numbers(name)
    spellings = [([low, low + 4], [low], [low // 5 - 2]) for low in range(15, 50, 5)]
    return next((group for group, known in zip(AGE_GROUPS, spellings, strict=True) if numbers in known), None)
