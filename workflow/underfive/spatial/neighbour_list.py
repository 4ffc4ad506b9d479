"""A plain list of who borders whom, for a user without a boundary file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from underfive.errors import InputError
from underfive.settings.yaml_limits import LimitedLoader, limited_bytes
from underfive.spatial.names import essence, find
from underfive.tabular.encoding import detect_encoding

Listing = list[tuple[str, list[str]]]
MOST_AREAS = 20_000


def read_listing(neighbours: Mapping[str, Sequence[str]] | str, wanted: Sequence[str] = ()) -> Listing:
    """From the configuration itself; from lines of `area: one, another` (.txt, .yaml, .json); or from a
    table, in which the survey's areas, `wanted`, help to find the columns."""
    if not isinstance(neighbours, str):
        return [(area, list(others)) for area, others in neighbours.items()]
    path = Path(neighbours).expanduser()
    if not path.is_file():
        raise InputError(f"The neighbour list {path} does not exist. Correct `map.neighbours`.")
    if path.suffix.lower() in (".txt", ".yaml", ".yml", ".json"):
        text = limited_bytes(path).decode(detect_encoding(path), "replace")
        if ":" in text or path.suffix.lower() != ".txt":
            return _from_lines(text, path.name)
    from underfive.spatial.neighbour_table import read_pairs

    pairs = read_pairs(path, wanted)
    known = {essence(name) for name in {*wanted, *(area for area, _ in pairs)}}
    return [(area, _names_in(cell, known)) for area, cell in dict.fromkeys(pairs)]


def _names_in(cell: str, known: set[str]) -> list[str]:
    """A cell may list several neighbours, but "FCT, Abuja" is one."""
    names = [name.strip() for name in re.split("[,;]", cell) if name.strip()]
    whole = essence(cell) in known and not essence(cell).isdecimal()
    return [cell] if len(names) > 1 and (whole or known.isdisjoint(map(essence, names))) else names


def listed_borders(
    listing: Listing, also_known: Sequence[str], source: str
) -> tuple[list[str], set[tuple[str, str]]]:
    """The areas and their borders. A neighbour needs no entry of its own and no place in `also_known`,
    unless it looks like a slip of the keyboard, which must not invent an area."""
    mentions = Counter(name for area, others in listing for name in (area, *others))
    if len(mentions) > MOST_AREAS:
        raise InputError(
            f"{source} names more than {MOST_AREAS:,} areas, which is the limit. Check that it lists borders."
        )
    spelling = find(mentions, also_known)
    usual = {essence(name): name for name in spelling.values()}
    for area, _ in listing:
        if area not in spelling:
            spelling[area] = usual.setdefault(essence(area), area)
    entered = dict.fromkeys([*spelling.values(), *also_known])
    neighbours = [other for _, others in listing for other in others]
    spelling |= find([other for other in neighbours if other not in spelling], entered)
    if len(neighbours) > 2 and not any(other in spelling for other in neighbours):
        raise InputError(
            f"No neighbour in {source}, such as {neighbours[0]!r}, is an area of the list or of the survey. "
            "Check that it lists borders."
        )
    alike = {slip: name for name in entered for slip in _with_a_slip(name)}
    borders = set()
    for area, others in listing:
        for other in others:
            if other not in spelling:
                meant = next((alike[slip] for slip in _with_a_slip(other) if slip in alike), None)
                if meant and mentions[other] == 1:
                    raise InputError(
                        f"{source} gives {area!r} the neighbour {other!r}, which is in neither the list nor "
                        f"the survey. Did you mean {meant!r}? If it is a real area, give it an entry of its "
                        "own."
                    )
                spelling[other] = usual.setdefault(essence(other), other)
            if spelling[other] == spelling[area]:
                raise InputError(f"{source} gives {area!r} as its own neighbour. Remove that entry.")
            borders.add((spelling[area], spelling[other]))
    return list(dict.fromkeys(spelling[name] for name in mentions)), borders


def _with_a_slip(name: str) -> list[str]:
    """The name, and the name less one letter of a longer word. Two names one slip apart share one of these.

    Digits and short words are left alone, since they are what tells District 12 from District 13.
    """
    text = name.casefold()[:60]
    places = (at for word in re.finditer(r"[^\W\d]{4,}", text) for at in range(*word.span()))
    return [text, *(text[:at] + text[at + 1 :] for at in places)]


def _from_lines(text: str, source: str) -> Listing:
    advice = "Write a line for each area, such as `Kano: Jigawa, Kaduna`."
    try:
        # Nodes, not values: an area may be called `No` or `01`, or have two lines.
        root = yaml.compose(re.sub("[\t\u00a0]", " ", text), Loader=LimitedLoader)
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not a neighbour list ({error}). {advice}") from error
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{source} is not a neighbour list. {advice}")
    listing = []
    for key, value in root.value:
        if isinstance(value, yaml.ScalarNode):
            others = [] if value.tag.endswith(":null") else value.value.replace(";", ",").split(",")
        else:
            others = [getattr(item, "value", None) for item in value.value]
        if not all(isinstance(name, str) for name in (key.value, *others)):
            raise InputError(f"Line {key.start_mark.line + 1} of {source} is not a list of names. {advice}")
        if not key.value.strip():
            raise InputError(f"Line {key.start_mark.line + 1} of {source} names no area. {advice}")
        listing.append((key.value.strip(), [name.strip() for name in others if name.strip()]))
    return listing
