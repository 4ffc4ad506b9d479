"""Finding the row of column names under any title rows."""

from collections import Counter
from collections.abc import Collection, Sequence

from underfive.errors import InputError
from underfive.tabular.cells import clean, looks_numeric
from underfive.tabular.limits import check_columns

SEARCHED_ROWS = 60


def name_key(name: str) -> str:
    """A column name without the case, spacing and separators that people vary."""
    return "_".join(clean(name).casefold().replace("$", " ").replace("-", " ").replace("_", " ").split())


def count_expected(row: Sequence[str], expected: Collection[str]) -> int:
    """How many of the expected names are in the row."""
    return len({name_key(cell) for cell in set(row)} & {name_key(name) for name in expected})


def find_header(rows: Sequence[Sequence[str]], expected: Collection[str]) -> int:
    """The first row with the most expected names; failing that, the first full row that has no number."""
    found = [count_expected(row, expected) for row in rows]
    if max(found):
        return found.index(max(found))
    filled = [[cell for cell in map(clean, row) if cell] for row in rows]
    if not any(filled):
        return 0
    usual = Counter(len(cells) for cells in filled if cells).most_common(1)[0][0]
    # R and pandas leave the heading of their row names blank.
    corner = [len(cells) > 1 and not clean(row[0]) for row, cells in zip(rows, filled, strict=True)]
    full = [index for index, cells in enumerate(filled) if len(cells) + corner[index] >= usual]
    return next((index for index in full[:3] if not any(map(looks_numeric, filled[index]))), full[0])


def column_names(row: Sequence[str], source: str) -> list[str]:
    """The header's names, trimmed. A column without one is called `column_<position>`."""
    check_columns(len(row), source)
    names = [clean(cell) or f"column_{position}" for position, cell in enumerate(row, start=1)]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(
            f"{source} has more than one column named {repeated[0]!r}. Give each column a name of its own, "
            "in a single header row."
        )
    return names
