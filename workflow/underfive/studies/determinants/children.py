"""The children whom every model of the study has, and what must be said of them under a table."""

from dataclasses import dataclass, replace

import pandas as pd

from underfive.dhs.follow_up import as_followed, levels_followed_less
from underfive.dhs.outcomes import Outcome
from underfive.dhs.pooling.covariates import caused_by_death_notes
from underfive.dhs.sample import Sample
from underfive.errors import InputError
from underfive.language import (
    joined,
    listed,
    quoted,
    say,
    say_count,
)
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.modelling import footnotes
from underfive.studies.modelling.analysis import OWN_LABELS, prepare
from underfive.studies.modelling.effects import level_words
from underfive.terms import wording
from underfive.terms.products import with_products

_MANY_LEFT_OUT = 0.1


@dataclass(frozen=True)
class Children:
    data: pd.DataFrame
    model: ModelSpec
    """Without the covariates that the survey lacks."""
    sample: Sample
    """Its labels include those of groups and interactions."""
    blank: dict[str, int]
    """The children without a value of each covariate that has some."""
    outcome: Outcome
    """The question's, ended early if no child was followed to its end."""
    not_reached: list[Note]
    """The warning that says so."""

    @property
    def labels(self) -> dict[str, str]:
        return self.sample.labels

    @property
    def left_out(self) -> str:
        """A sentence on the children who lack a value, or nothing."""
        lost = len(self.sample.data) - len(self.data)
        counts = listed(
            say("“{name}” ({count:,})", name=wording.shown(self.labels[name]), count=count)
            for name, count in self.blank.items()
        )
        if not lost:
            return ""
        return say_count(
            "Of {total:,} children, {count:,} was left out for lack of {names}.",
            "Of {total:,} children, {count:,} were left out for lack of {names}.",
            lost,
            total=len(self.sample.data),
            names=counts,
        )

    def followed_less(self, name: str) -> list[str]:
        """The levels of a covariate at which no child came near the end of the outcome's ages."""
        if self.model.binary or self.data[name].dtype != "category":
            return []
        return levels_followed_less(self.data, name, self.outcome.ages[1])

    def named_followed_less(self) -> str:
        return listed(
            quoted(level_words(self.labels[name], level))
            for name in self.model.predictors
            for level in self.followed_less(name)
        )

    def notes(self) -> list[str]:
        return footnotes.on_data(self.sample, [*self.model.predictors, *self.sample.omitted])

    def warnings(self) -> list[Note]:
        used = [*self.model.predictors, *self.model.smooths]
        found = caused_by_death_notes(
            (name for name in self.sample.caused_by_death if name in used), self.labels
        )
        if len(self.data) < (1 - _MANY_LEFT_OUT) * len(self.sample.data):
            text = joined([self.left_out, say("Those who remain may not stand for all births.")])
            found.append(Note(text, "many_left_out", audience="run"))
        return [*self.not_reached, *found, *footnotes.data_warnings(self.sample, used)]


def load(context: Context, analyses: Analyses) -> Children:
    analysis = prepare(context, analyses.model, analyses.rows)
    sample, model = analysis.sample, analysis.spec
    if not model.predictors:
        raise InputError(
            f"{context.source} has none of the study's covariates. Name others under `covariates`."
        )
    labels = with_products(OWN_LABELS | sample.labels, model.interactions)
    needed = list(dict.fromkeys([*model.predictors, *model.groupings]))
    blank = sample.data[needed].isna().sum()
    followed = (
        (analyses.outcome, []) if model.binary else as_followed(analyses.outcome, sample.data, needed, labels)
    )
    return Children(
        analysis.table, model, replace(sample, labels=labels), blank[blank > 0].to_dict(), *followed
    )
