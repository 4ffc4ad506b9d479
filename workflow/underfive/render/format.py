"""Numbers as a journal prints them. A number that is missing is a dash."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from underfive.language import listed as listed
from underfive.language import localised, marked, marked_as, say, say_as

DASH = "–"
MINUS = "−"
REFERENCE = marked_as("reference level", "Ref.")
STARS_NOTE = marked("* p < 0.05; ** p < 0.01; *** p < 0.001.")

_LARGEST_IN_FULL = 1e9


def number(value: float | None, digits: int = 2) -> str:
    """`digits` decimals, halves rounded away from zero, thousands separated, and a true minus sign."""
    if value is None or math.isnan(value):
        return DASH
    size = abs(float(value))
    if math.isinf(size):
        text = "∞"
    elif size >= _LARGEST_IN_FULL:
        text = f"{size:.1e}".replace("e+0", "e").replace("e+", "e")
    else:
        rounded = Decimal(repr(size)).quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP)
        text, size = f"{rounded:,f}", float(rounded)
    return localised(MINUS + text if value < 0 and size > 0 else text)


def count(value: float | None) -> str:
    """A count, weighted or not, to the nearest whole number."""
    return number(value, 0)


def significant(value: float | None, figures: int = 3) -> str:
    """At least `figures` significant figures, for a quantity whose size is not known in advance."""
    if value is None or not math.isfinite(value) or value == 0:
        return number(value, 0)
    digits = figures - 1 - math.floor(math.log10(abs(value)))
    if digits > figures + 3:
        return localised(f"{value:.{figures - 1}e}".replace("e-0", "e-").replace("-", MINUS))
    return number(value, max(digits, 0))


def percent(share: float | None, digits: int = 1) -> str:
    """A share of one as a percentage, without the sign, which belongs in the heading."""
    return DASH if share is None else number(100 * share, digits)


def bounds(lower: float | None, upper: float | None, digits: int = 2) -> str:
    """The ends of an interval: `(1.01, 1.45)`."""
    ends = number(lower, digits), number(upper, digits)
    return DASH if ends == (DASH, DASH) else _in_brackets(*ends)


def _in_brackets(lower: str, upper: str) -> str:
    return say("({lower}, {upper})", lower=lower, upper=upper)


def reference() -> str:
    """What stands in the cell of a reference level."""
    return say_as("reference level", REFERENCE)


def interval(estimate: float | None, lower: float | None, upper: float | None, digits: int = 2) -> str:
    """An estimate and its interval: `1.23 (1.01, 1.45)`."""
    return with_bounds(*(number(value, digits) for value in (estimate, lower, upper)))


def with_bounds(centre: str, lower: str, upper: str) -> str:
    return centre if centre == DASH or lower == upper == DASH else f"{centre} {_in_brackets(lower, upper)}"


def in_sentence(texts: Sequence[str], kind: str = "", remark: str = "") -> str:
    """The same for running text: `1.23 (95% CI 1.01 to 1.45)`, with any remark after a semicolon.

    `kind` takes the place of "CI".
    """
    centre, lower, upper = texts
    if lower == upper == DASH:
        return f"{centre} ({remark})" if remark else centre
    kind = kind or say_as("confidence interval", "CI")
    ends = say("95% {kind} {lower} to {upper}", kind=kind, lower=lower, upper=upper)
    return (
        say("{centre} ({ends}; {remark})", centre=centre, ends=ends, remark=remark)
        if remark
        else f"{centre} ({ends})"
    )


def p_value(p: float | None) -> str:
    """For a column of p-values: `0.042` or `<0.001`."""
    return localised("<0.001") if p is not None and p < 0.001 else number(p, 3)


def p_statement(p: float | None) -> str:
    """For a sentence or a panel: `p = 0.042` or `p < 0.001`."""
    text = p_value(p)
    if text == DASH:
        return say("p not defined")
    return localised("p < 0.001") if text.startswith("<") else f"p = {text}"


def statistic(test: Mapping[str, Any]) -> str:
    """Such as `χ²(2) = 7.31` or `F(4, 181) = 0.48`, from a row of a fit's joint tests."""
    if math.isnan(test["statistic"]):
        return DASH
    name = (
        "F" + _in_brackets(str(test["df"]), f"{test['df_denominator']:.0f}")
        if test["test"] == "F"
        else f"χ²({test['df']})"
    )
    return f"{name} = {number(test['statistic'])}"


def stars(p: float | None) -> str:
    """The marks that `STARS_NOTE` explains."""
    return "" if p is None else "*" * sum(bool(p < level) for level in (0.05, 0.01, 0.001))
