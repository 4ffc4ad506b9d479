"""What the parsers of Stata, SPSS and SAS dictionaries share."""

import re

from underfive.errors import InputError

QUOTED = r"""(?:"(?:[^"\n]|"")*"|'(?:[^'\n]|'')*')"""
"""Text in either quote style, in which a doubled quote stands for itself."""

LARGEST_DICTIONARY = 20_000_000
LONGEST_LINE = 100_000
MOST_DIGITS = 50
MOST_VARIABLES = 50_000
WIDEST_FIELD = 2_045
WIDEST_RECORD = 1_000_000


def check_limits(text: str, source: str) -> None:
    """Stop at text far beyond any dictionary, before a parser spends time on it."""
    if len(text) > LARGEST_DICTIONARY:
        raise beyond_limit(source, f"more than {LARGEST_DICTIONARY:,} characters")
    if max(map(len, text.split("\n"))) > LONGEST_LINE:
        raise beyond_limit(source, f"a line of more than {LONGEST_LINE:,} characters")
    if re.search(rf"\d{{{MOST_DIGITS + 1}}}", text):
        raise beyond_limit(source, f"a number of more than {MOST_DIGITS} digits")


def beyond_limit(source: str, what: str) -> InputError:
    return InputError(f"{source} has {what}, which is the limit. Use the dictionary as DHS supplies it.")


def unquote(token: str) -> str:
    return token[1:-1].replace(token[0] * 2, token[0]).strip()


def is_code(token: str) -> bool:
    return re.fullmatch(r"[-+]?\d+", token) is not None


def unparsed(source: str, text: str) -> InputError:
    return InputError(
        f"{source} has a line that cannot be understood: {text.strip()[:80]!r}. "
        "Use the dictionary as DHS supplies it, or download the Stata version of the data."
    )


def hierarchical(source: str) -> InputError:
    return InputError(
        f"{source} is in DHS's hierarchical format, with several lines per case. Download the Stata version "
        "(its name ends in DT) or the flat ASCII version (FL) instead."
    )
