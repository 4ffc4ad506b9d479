"""What the parsers of Stata, SPSS and SAS dictionaries share."""

import re

from underfive.errors import InputError

QUOTED = r"""(?:"(?:[^"\n]|"")*"|'(?:[^'\n]|'')*')"""
"""Text in either quote style, in which a doubled quote stands for itself."""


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
