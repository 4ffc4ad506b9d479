"""The one exception that stands for a user's mistake, and help in wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something the user can fix. The message names the file, the variable and the remedy."""


def nearest(name: str, known: Iterable[str], count: int = 3) -> list[str]:
    """The known names most like `name`, whatever their case."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=count, cutoff=0.5)
    return [by_folded[match] for match in matches]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest names, with a leading space, or nothing."""
    matches = nearest(name, known)
    return f" Did you mean {' or '.join(map(repr, matches))}?" if matches else ""
