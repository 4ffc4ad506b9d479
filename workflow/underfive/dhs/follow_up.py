"""How far the children of an analysis were followed, which may be less far than its outcome's name says."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from underfive.dhs.outcomes import Outcome, age_words
from underfive.notes import Note

LAST_PART = 0.8
"""A level has a risk of its own if some child lived into the last fifth of the outcome's ages."""


class Shortened(Outcome):
    """An outcome that ends at the oldest age that any child reached."""

    until: float

    @property
    def ages(self) -> tuple[float, float]:
        return super().ages[0], self.until

    @property
    def death(self) -> str:
        return self.definition.removesuffix(" of age")


def age_reached(oldest: float) -> float:
    """The end of the last month of age that some child entered."""
    return math.floor(oldest) + 1


def as_followed(
    outcome: Outcome, children: pd.DataFrame, needed: Sequence[str], labels: Mapping[str, str]
) -> tuple[Outcome, list[Note]]:
    """The outcome among the children who have every `needed` covariate, with a warning if it ends early."""
    complete, end = children.dropna(subset=list(needed)), outcome.ages[1]
    if complete.empty or (until := age_reached(complete["time"].max())) >= end:
        return outcome, []
    shortened = Shortened(**outcome.model_dump(), until=until)
    text = (
        f"No child in the analysis was followed beyond {age_words(until)}, so the results are about "
        f"{shortened.death}, and not {outcome.death}."
    )
    everyone = age_reached(children["time"].max())
    recent = [
        name for name in needed if age_reached(children["time"][children[name].notna()].max()) < everyone
    ]
    if recent:
        named = ", ".join(f"“{labels.get(name, name)}”" for name in recent)
        text += f" These covariates are known for recent births only: {named}. Leave them out to follow"
        text += " the children further."
    else:
        text += " Keep the births of more months to follow the children further."
    return shortened, [Note(text, "age_not_reached", audience="run")]


def levels_followed_less(children: pd.DataFrame, name: str, end: float) -> list[str]:
    """The levels whose survivors were all too young to give a risk by the age `end`."""
    oldest = children.groupby(name, observed=True).agg(time=("time", "max"), event=("event", "min"))
    return [str(level) for level in oldest.index[(oldest["time"] < LAST_PART * end) & (oldest["event"] == 0)]]
