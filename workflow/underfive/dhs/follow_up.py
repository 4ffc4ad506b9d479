"""How far the children of an analysis were followed, which may be less far than its outcome's name says."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from underfive.dhs.outcomes import Outcome, age_words
from underfive.language import Text, joined, label, quoted, say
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
    def death(self) -> Text:
        start, end = map(age_words, self.ages)
        if self.ages[0]:
            return say("death from {start} to before {end}", start=start, end=end)
        return say("death before {end}", end=end)

    @property
    def heading(self) -> Text:
        start, end = map(age_words, self.ages)
        if self.ages[0]:
            return say("Death from {start} to before {end}", start=start, end=end)
        return say("Death before {end}", end=end)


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
    fact = say(
        "No child in the analysis was followed beyond {age}, so the results are about "
        "{shortened}, and not {death}.",
        age=age_words(until),
        shortened=shortened.death,
        death=outcome.death,
    )
    everyone = age_reached(children["time"].max())
    recent = [
        name for name in needed if age_reached(children["time"][children[name].notna()].max()) < everyone
    ]
    if recent:
        remedy = say(
            "These covariates are known for recent births only: {names}. Leave them out to "
            "follow the children further.",
            names=joined((quoted(label(labels.get(name, name))) for name in recent), ", "),
        )
    else:
        remedy = say("Keep the births of more months to follow the children further.")
    return shortened, [Note(joined([fact, remedy]), "age_not_reached", audience="run")]


def levels_followed_less(children: pd.DataFrame, name: str, end: float) -> list[str]:
    """The levels whose survivors were all too young to give a risk by the age `end`."""
    oldest = children.groupby(name, observed=True).agg(time=("time", "max"), event=("event", "min"))
    return [str(level) for level in oldest.index[(oldest["time"] < LAST_PART * end) & (oldest["event"] == 0)]]
