"""A recode as an entry under `covariates`, from named groups or cut points, and back."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from underfive.app.conditions import one_of, written
from underfive.app.variables import Variable
from underfive.conditions.syntax import Comparison, Joined, Value, names_in, parse
from underfive.dhs.catalogue import Covariate
from underfive.dhs.codes import holds
from underfive.errors import InputError
from underfive.language import localised, say

_EDITABLE = {"label", "source", "levels", "missing", "conditions"}


def new_name(source: str, taken: Collection[str]) -> str:
    names = (f"{source}_grouped{number if number > 1 else ''}" for number in itertools.count(1))
    return next(name for name in names if name not in taken)


def source_of(definition: Mapping[str, Any]) -> str | None:
    """The one variable that a recode groups, or None if it does more than that."""
    if not definition.keys() <= _EDITABLE:
        return None
    if "conditions" in definition:
        names = {name for text in definition["conditions"].values() for name in names_in(text)}
        return names.pop() if len(names) == 1 else None
    source = definition.get("source")
    return source if isinstance(source, str) and "levels" in definition else None


def groups_in(definition: Mapping[str, Any] | None, source: Variable) -> dict[Value, str]:
    """The group of each of the source's levels. Without a recode, each is a group of its own."""
    if definition is None:
        return {level.value: " ".join(level.meaning.split()) for level in source.levels}
    recode = Covariate.model_validate({"label": "", **definition})
    groups = dict.fromkeys((level.value for level in source.levels), "")
    for group, codes in recode.levels.items():
        groups |= {code: group for code in groups if not isinstance(code, str) and holds(codes, code)}
    for group, text in recode.conditions.items():
        if isinstance(part := parse(text), Comparison) and part.sign == "==":
            groups |= {value: group for value in part.values if value in groups}
    return groups


def by_groups(source: Variable, groups: Mapping[Value, str]) -> dict[str, Any]:
    """A code without a group counts as missing."""
    members: dict[str, list[Value]] = {}
    for value, group in groups.items():
        members.setdefault(group, []).append(value)
    left_out = members.pop("", [])
    if len(members) < 2:
        raise InputError(say("A recode needs at least two groups."))
    if any(isinstance(value, str) for value in groups):
        if left_out:
            raise InputError(say("Give this level a group. To leave its children out, choose a subgroup."))
        return {"conditions": {group: one_of(source.name, values) for group, values in members.items()}}
    missing = {"missing": _codes([*left_out, *source.no_answer])} if left_out or source.no_answer else {}
    return {
        "source": source.name,
        "levels": {group: _codes(each) for group, each in members.items()},
        **missing,
    }


def cuts_in(definition: Mapping[str, Any] | None) -> list[float]:
    cuts = set()
    for condition in map(parse, (definition or {}).get("conditions", {}).values()):
        for part in condition.parts if isinstance(condition, Joined) else [condition]:
            if isinstance(part, Comparison) and part.sign == ">=" and not isinstance(part.values[0], str):
                cuts.add(part.values[0])
    return sorted(cuts)


def by_cuts(source: Variable, cuts: Sequence[float]) -> dict[str, Any]:
    """Each cut starts a band. A special code outside the range, such as "Never", stays a group apart."""
    name, cuts = source.name, sorted(set(cuts))
    least, most = source.range or (0, 0)
    if not cuts or cuts[0] <= least or cuts[-1] > most:
        raise InputError(
            say("Give one or more numbers above {least:g}, and up to {most:g}.", least=least, most=most)
        )
    special = [level for level in source.levels if float(level.value) > most]
    apart = f" & !({one_of(name, [level.value for level in special])})" if special else ""
    ends = [(written(cut), localised(written(cut))) for cut in cuts]
    bands = {f"<{ends[0][1]}": f"{name} < {ends[0][0]}"}
    for (low, low_shown), (high, high_shown) in itertools.pairwise(ends):
        bands[f"{low_shown} – <{high_shown}"] = f"{name} >= {low} & {name} < {high}"
    bands[f"≥{ends[-1][1]}"] = f"{name} >= {ends[-1][0]}{apart}"
    for meaning in dict.fromkeys(level.meaning for level in special):
        bands[meaning] = one_of(name, [level.value for level in special if level.meaning == meaning])
    return {"conditions": bands}


def _codes(values: Sequence[Value]) -> list[int | float]:
    return [int(value) if float(value).is_integer() else float(value) for value in values]
