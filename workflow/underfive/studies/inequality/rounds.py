"""Each survey's groups and indices, from a cohort of children or from DHS's synthetic cohorts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.demography.inequality.groups import Groups, bands_of
from underfive.demography.inequality.indices import indices_of_groups, indices_of_score
from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates.group_checks import biased_groups
from underfive.demography.rates.histories import usable_histories, with_histories
from underfive.demography.rates.spans import windows
from underfive.dhs.catalogue import NOT_COLLECTED
from underfive.dhs.covariates.survival import CHANGED_BY_DEATH
from underfive.dhs.outcomes import BY_DAY, age_words
from underfive.dhs.records import Records
from underfive.errors import InputError, did_you_mean
from underfive.language import marked_as, say, say_count
from underfive.notes import Note
from underfive.studies.context import Context
from underfive.studies.inequality.settings import COHORT, Comparison
from underfive.studies.labels import marked_labels, shown_survey
from underfive.studies.modelling import footnotes
from underfive.studies.rates.estimates import Estimates
from underfive.studies.usual_levels import ADVANTAGED
from underfive.terms.wording import shown

FIFTHS = (
    marked_as("label", "Lowest fifth"),
    marked_as("label", "Second fifth"),
    marked_as("label", "Middle fifth"),
    marked_as("label", "Fourth fifth"),
    marked_as("label", "Highest fifth"),
)
"""The groups of a score in the table of rates."""
_BANDS_OF_A_CURVE, _BANDS_OF_RATES = 100, 10
"""A synthetic cohort needs many children in each band. Ten bands lose 1 % of a straight gradient's index."""


@dataclass
class Round:
    label: str
    """In English, as CSV files have it."""
    groups: dict[str, Groups] = field(default_factory=dict)
    """By covariate."""
    ranked: Groups | None = None
    """The groups of the rank, or the bands of a score."""
    indices: dict[str, Estimate] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The label in the spoken language."""
        return shown_survey(self.label)


@dataclass(frozen=True)
class Rounds:
    """In the order of their dates."""

    asked: Comparison
    each: list[Round]
    labels: dict[str, str]
    notes: list[str]
    warnings: list[Note]
    is_score: bool

    @classmethod
    def of(cls, context: Context, asked: Comparison) -> "Rounds":
        found = (_of_cohort if asked.born_within_months else _of_histories)(context, asked)
        if not any(own.groups for own in found.each):
            raise InputError(
                f"{context.source} has none of the study's covariates. Name others under `rank` or `groups`."
            )
        return found

    @property
    def surveys(self) -> dict[str, str]:
        """The name of each round, by its label."""
        return {own.label: own.name for own in self.each}

    def heading(self, covariate: str) -> str:
        return shown(self.labels[covariate])

    def reference(self, name: str, own: Round) -> int:
        """Of the covariate's groups in one survey. Surveys with the same groups have the same one."""
        names = own.groups[name].names
        wanted = self.asked.references.get(name)
        if wanted is not None:
            folded = [each.casefold() for each in names]
            if wanted.casefold() not in folded:
                raise InputError(
                    f"In {own.label}, {name} has no group {wanted!r} to be the reference."
                    f"{did_you_mean(wanted, names)} Its groups are {', '.join(names[:30])}."
                )
            return folded.index(wanted.casefold())
        if name == self.asked.rank:
            return len(names) - 1
        if ADVANTAGED.get(name) in names:
            return names.index(ADVANTAGED[name])
        alike = next(
            each.groups[name]
            for each in self.each
            if name in each.groups and each.groups[name].names == names
        )
        return int(np.argmax(alike.size[0]))

    @property
    def method(self) -> str:
        """Which children the rates are of."""
        asked = self.asked
        if asked.has_stillbirths:
            return say(
                "Rates are weighted, per 1,000 births and stillbirths of the {months} months before the "
                "survey.",
                months=asked.months_of_births,
            )
        if asked.born_within_months:
            return say(
                "Rates are weighted, {per_thousand}, among the children born in the {months} months before "
                "the survey and at least {age} before it.",
                per_thousand=asked.per_thousand,
                months=asked.born_within_months,
                age=age_words(asked.ages[1]),
            )
        among = asked.per_thousand if asked.outcome == "child" else say("per 1,000 live births")
        return say_count(
            "Rates are weighted, {per_thousand}, by DHS's method for the year before the survey.",
            "Rates are weighted, {per_thousand}, by DHS's method for the {count} years before the survey.",
            asked.period_years,
            per_thousand=among,
        )


def by_date(context: Context) -> dict[str, str]:
    """Each survey's name and label."""
    labels = marked_labels(context)
    return {name: labels[name] for name in sorted(labels, key=lambda name: context.origins[name].years)}


def _fifths(score: pd.Series, weight: pd.Series) -> pd.Series:
    return bands_of(score, weight, len(FIFTHS)).cat.rename_categories(lambda band: FIFTHS[band - 1])


def _of_cohort(context: Context, asked: Comparison) -> Rounds:
    sample, rounds = context.sample(COHORT), []
    notes, is_score = footnotes.on_data(sample, asked.names, weighted=False), False
    for name in sample.caused_by_death:
        raise biased_groups(context.surveys_named, name, CHANGED_BY_DEATH)
    for survey, label in by_date(context).items():
        children = sample.data[sample.data["survey"] == context.survey_labels[survey]]
        rounds.append(own := Round(label))
        for name in sample.covariates:
            values, weight = children[name].mask(children[name].isin([NOT_COLLECTED])), children["weight"]
            if values.isna().all():
                continue
            if blank := int(values.isna().sum()):
                text = say_count(
                    "In {survey}, {count:,} child has no value of “{name}” and is in none of its groups.",
                    "In {survey}, {count:,} children have no value of “{name}” and are in none "
                    "of its groups.",
                    blank,
                    survey=own.name,
                    name=shown(sample.labels[name]),
                )
                notes.append(text)
            is_number = values.dtype != "category"
            own.groups[name] = Groups.of_cohort(children, _fifths(values, weight) if is_number else values)
            if name == asked.rank and is_number:
                own.ranked = Groups.of_cohort(children, bands_of(values, weight, _BANDS_OF_A_CURVE))
                own.indices, is_score = indices_of_score(children, values), True
            elif name == asked.rank:
                own.ranked, own.indices = own.groups[name], indices_of_groups(own.groups[name])
    return Rounds(asked, rounds, sample.labels, notes, footnotes.data_warnings(sample, asked.names), is_score)


def _of_histories(context: Context, asked: Comparison) -> Rounds:
    found, (span,), rounds, is_score = Estimates(context), windows(asked.period_years, 1), [], False

    def grouped(label: str, records: Records, values: pd.Series) -> Groups:
        histories = usable_histories(records, values, [span], asked.outcome in BY_DAY)
        found.keep(label, histories.notes)
        return Groups.of_histories(histories, span, asked.outcome)

    for survey, label in by_date(context).items():
        records = with_histories(context.records(survey, asked.unit))
        data = records.read.data
        in_span = span.holds((data["v008"] - data["b3"]).to_numpy(), data["v008"].to_numpy())
        weight = records.weight.where(records.asked & in_span, 0)

        rounds.append(own := Round(label))
        for name in asked.names:
            if (values := found.values(label, records, name, as_levels=name != asked.rank)) is None:
                continue
            is_number = values.dtype != "category"
            own.groups[name] = grouped(
                label, records, (_fifths(values, weight) if is_number else values).rename(name)
            )
            if name == asked.rank:
                own.ranked = own.groups[name]
                if is_number:
                    own.ranked = grouped(
                        label, records, bands_of(values, weight, _BANDS_OF_RATES).rename(name)
                    )
                own.indices, is_score = indices_of_groups(own.ranked), is_number
    return Rounds(asked, rounds, found.labels, found.notes, found.warnings, is_score)
