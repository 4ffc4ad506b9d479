"""What the study's titles and sentences call a rate and a kind of area."""

from underfive.language import label, marked_as, say
from underfive.studies.small_area.recipe import RATE_NAMES

_IN_SENTENCE = {
    "under_five": marked_as("small areas", "under-five mortality"),
    "infant": marked_as("small areas", "infant mortality"),
    "neonatal": marked_as("small areas", "neonatal mortality"),
}
_OPENING = {
    "under_five": marked_as("small areas", "Under-five mortality"),
    "infant": marked_as("small areas", "Infant mortality"),
    "neonatal": marked_as("small areas", "Neonatal mortality"),
}
_KINDS = (
    marked_as("kind of area", "state"),
    marked_as("kind of area", "region"),
    marked_as("kind of area", "district"),
)


def rate_heading(rate: str) -> str:
    return label(RATE_NAMES[rate], "mortality")


def mortality(rate: str, opening: bool = False) -> str:
    """Such as "infant mortality". `opening` is for the start of a sentence or title."""
    return label((_OPENING if opening else _IN_SENTENCE)[rate], "small areas")


def kind_in_title(kind: str) -> str:
    """What follows "by" for areas whose label is `kind`, such as "State"."""
    return label(kind.lower(), "kind of area") if kind.lower() in _KINDS else label(kind).lower()


def per_thousand() -> str:
    return say("Deaths per 1,000 live births")
