"""Options that several commands share."""

from typing import Annotated

from typer import Option

from underfive.errors import InputError

OUTCOMES = "neonatal, postneonatal, infant, child or under_five"

NeonatalPeriod = Annotated[
    str, Option(help="Where the neonatal period ends: first_month (days 0 to 29, as in DHS) or 28_days.")
]
BornWithin = Annotated[
    int | None,
    Option(metavar="MONTHS", help="Keep the births of this many months before the interview. By default 60."),
]


def number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} needs numbers with a decimal point, and {text!r} is not one.") from None


def ages(text: str, option: str) -> list[float]:
    return [number(part, option) for part in text.replace(",", " ").split()]
