"""How large a table may be. Each limit is far above real use."""

from underfive.errors import InputError

MOST_COLUMNS = 50_000
"""A women's recode has up to about 10,000."""
LONGEST_LINE = 4_000_000
"""Characters in one line of a text table."""
MOST_UNPACKED_BYTES = 32 * 2**30
MOST_PACKING = 1_000
"""Times that a compressed file may grow. Survey files grow 10 to 100 times."""


def check_columns(count: int, source: str) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"{source} has {count:,} columns, and the limit is {MOST_COLUMNS:,}. Keep the columns that you "
            "need, with each record on a row of its own."
        )


def check_line(length: int, source: str) -> None:
    if length > LONGEST_LINE:
        raise InputError(
            f"{source} has a line of more than {LONGEST_LINE:,} characters, which is the limit. "
            "Save it as a table with each record on a line of its own."
        )
