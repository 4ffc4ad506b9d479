"""A plain list of who borders whom, for a user without a boundary file."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from underfive.errors import InputError, did_you_mean
from underfive.spatial.names import find
from underfive.tabular.encoding import detect_encoding

Listing = list[tuple[str, list[str]]]


def read_listing(neighbours: Mapping[str, Sequence[str]] | str) -> Listing:
    """From the configuration itself; from lines of `area: one, another` (.txt, .yaml, .json); or from a
    table with a row for each border, under `area` and `neighbour`."""
    if not isinstance(neighbours, str):
        return [(area, list(others)) for area, others in neighbours.items()]
    path = Path(neighbours).expanduser()
    if not path.is_file():
        raise InputError(f"The neighbour list {path} does not exist. Correct `map.neighbours`.")
    return (
        _from_lines(path) if path.suffix.lower() in (".txt", ".yaml", ".yml", ".json") else _from_table(path)
    )


def listed_borders(
    listing: Listing, also_known: Sequence[str], source: str
) -> tuple[list[str], set[tuple[str, str]]]:
    """The areas and their borders. A neighbour must have an entry of its own or be in `also_known`,
    so that a slip of the keyboard cannot invent an area."""
    mentioned = [name for area, others in listing for name in (area, *others)]
    spelling = find(mentioned, also_known)
    for area, _ in listing:
        spelling.setdefault(area, find([area], spelling.values()).get(area, area))
    spelling = find(mentioned, spelling.values()) | spelling
    borders = set()
    for area, others in listing:
        for other in others:
            if other not in spelling:
                raise InputError(
                    f"{source} gives {area!r} the neighbour {other!r}, which is in neither the list nor "
                    f"the survey.{did_you_mean(other, [*spelling.values(), *also_known])} "
                    "If it is a real area, give it an entry of its own."
                )
            if spelling[other] == spelling[area]:
                raise InputError(f"{source} gives {area!r} as its own neighbour. Remove that entry.")
            borders.add((spelling[area], spelling[other]))
    return list(dict.fromkeys(spelling[name] for name in mentioned)), borders


def _from_table(path: Path) -> Listing:
    from underfive.tabular.read import read_table

    table = read_table(path, required=("area", "neighbour"))[["area", "neighbour"]].convert_dtypes()
    text = table.astype(object).where(table.notna(), "").map(lambda value: str(value).strip())
    if len(orphans := text[(text["area"] == "") & (text["neighbour"] != "")]):
        raise InputError(f"{path.name} has no `area` beside {orphans['neighbour'].iloc[0]!r}. Fill it in.")
    return [(area, [other] if other else []) for area, other in text.itertuples(index=False) if area]


def _from_lines(path: Path) -> Listing:
    advice = "Write a line for each area, such as `Kano: Jigawa, Kaduna`."
    try:
        # Nodes, not values: an area may be called `No` or `01`, or have two lines.
        root = yaml.compose(
            re.sub("[\t\u00a0]", " ", path.read_text(detect_encoding(path))), Loader=yaml.SafeLoader
        )
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{path.name} is not a neighbour list ({error}). {advice}") from error
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path.name} is not a neighbour list. {advice}")
    listing = []
    for key, value in root.value:
        if isinstance(value, yaml.ScalarNode):
            others = [] if value.tag.endswith(":null") else value.value.replace(";", ",").split(",")
        else:
            others = [getattr(item, "value", None) for item in value.value]
        if not all(isinstance(name, str) for name in (key.value, *others)):
            raise InputError(
                f"Line {key.start_mark.line + 1} of {path.name} is not a list of names. {advice}"
            )
        listing.append((key.value.strip(), [name.strip() for name in others if name.strip()]))
    return listing
