"""From ticks and bounds to the text of a condition, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from underfive.conditions.syntax import Comparison, Joined, Value, parse
from underfive.errors import InputError
from underfive.language import conventions, quoted, say

_QUOTES = (('"', '"'), ("'", "'"), ("“", "”"))


@dataclass(frozen=True)
class Clause:
    """What a subgroup asks of one variable: one of some values, or a value within bounds."""

    name: str
    values: tuple[Value, ...] = ()
    least: float | None = None
    most: float | None = None

    def texts(self) -> list[str]:
        bounds = ((">=", self.least), ("<=", self.most))
        texts = [f"{self.name} {sign} {written(bound)}" for sign, bound in bounds if bound is not None]
        return [one_of(self.name, self.values), *texts] if self.values else texts


def written(value: Value) -> str:
    if not isinstance(value, str):
        return f"{value:.10f}".rstrip("0").rstrip(".")
    opening, closing = next((pair for pair in _QUOTES if pair[1] not in value), _QUOTES[0])
    return f"{opening}{value}{closing}"


def one_of(name: str, values: Sequence[Value]) -> str:
    texts = list(map(written, values))
    return f"{name} == {texts[0]}" if len(texts) == 1 else f"{name} in ({', '.join(texts)})"


def typed_number(text: str) -> float:
    """With a decimal point, or a comma where that is the decimal sign. In English, 2,500 is never 2.5."""
    if "," in text and conventions().decimal != ",":
        raise InputError(say("Write {text} without commas. Put spaces between numbers.", text=quoted(text)))
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(say("{text} is not a number.", text=quoted(text)))
    return number


def split(where: str | None) -> tuple[dict[str, Clause], list[str]]:
    """The parts of a condition that ticks and bounds can show, by variable; and its other parts as text."""
    clauses: dict[str, Clause] = {}
    others = []
    for text in _parts(where) if where else ():
        part = parse(text)
        merged = (
            _with(clauses.get(part.name, Clause(part.name)), part) if isinstance(part, Comparison) else None
        )
        if merged:
            clauses[merged.name] = merged
        else:
            others.append(text)
    return clauses, others


def combined(clauses: Sequence[Clause], others: Sequence[str]) -> str | None:
    texts = [text for clause in clauses for text in clause.texts()]
    needs_brackets = len(texts) + len(others) > 1
    texts += [f"({text})" if needs_brackets and _is_open_choice(text) else text for text in others]
    return " & ".join(texts) or None


def _with(clause: Clause, part: Comparison) -> Clause | None:
    first = part.values[0]
    if part.sign == "==" and clause == Clause(part.name):
        return Clause(part.name, part.values)
    if clause.values or isinstance(first, str):
        return None
    if part.sign == ">=" and clause.least is None:
        return Clause(part.name, (), first, clause.most)
    if part.sign == "<=" and clause.most is None:
        return Clause(part.name, (), clause.least, first)
    return None


def _is_open_choice(text: str) -> bool:
    """Whether it has an `or` outside all brackets, which would take in whatever is added to it."""
    joined = parse(f"{text} & missing(x)")
    return isinstance(joined, Joined) and joined.sign == "|"


def _parts(where: str) -> list[str]:
    """An `&` ends a part only if the text before it is a whole condition."""
    if _is_open_choice(where) or "&&" in where:
        return [where]
    parts, pending = [], list[str]()
    for piece in where.split("&"):
        pending.append(piece)
        try:
            parse("&".join(pending))
        except InputError:
            continue
        parts.append("&".join(pending).strip())
        pending = []
    return parts
