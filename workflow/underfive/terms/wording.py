"""What messages call a covariate, its levels and its terms."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from underfive.language import Text, headed, joined, label, quoted, say_as

_AGE = r"(?:0|[1-9]\d*)(?:\.\d*[1-9])?"
_BAND = re.compile(rf"(?:(?P<level>.+), )?ages (?P<low>{_AGE})(?:-(?P<high>{_AGE})|\+)")
_SEPARATORS = (" × ", " / ")


def shown(text: object) -> Text:
    """A label or level in the spoken language, also if `products.py` has put it together from several.

    Fits store these in English: `Sex of child × Residence`, `Female / Rural`, `Female, ages 1-12`.
    """
    if isinstance(text, Text):
        return label(text)
    text = str(text)
    if band := _BAND.fullmatch(text):
        if band["high"]:
            ages = say_as(
                "band", "ages {low:.15g}-{high:.15g}", low=float(band["low"]), high=float(band["high"])
            )
        else:
            ages = say_as("band", "ages {low:.15g}+", low=float(band["low"]))
        return joined([shown(band["level"]), ages], ", ") if band["level"] else ages
    for separator in _SEPARATORS:
        if len(parts := text.split(separator)) > 1 and all(parts):
            return joined(map(shown, parts), separator)
    return label(text)


def term_name(covariate: str, level: str | None) -> str:
    """The name of a coefficient in a fit's summary. The intercept and periods belong to no covariate."""
    if not covariate:
        return level or "intercept"
    return covariate if level is None else f"{covariate}[{level}]"


@dataclass(frozen=True)
class Wording:
    """With labels a term is “Sex: Female”. Without them it is sex[Female], as in the fit's summary."""

    labels: Mapping[str, str] = field(default_factory=dict)

    def covariate(self, name: str) -> str:
        return quoted(shown(self.labels[name])) if name in self.labels else name

    def term(self, covariate: str, level: str | None) -> str:
        if level is None or not self.labels:
            return term_name(self.covariate(covariate), level)
        return quoted(headed(shown(self.labels.get(covariate, covariate)), shown(level)))

    def levels(self, covariate: str, levels: Iterable[str]) -> Text:
        return joined([self.covariate(covariate), joined(map(shown, levels), ", ")], " = ")
