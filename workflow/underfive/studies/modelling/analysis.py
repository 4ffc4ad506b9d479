"""The table and the model that a fit really gets, once the survey has had its say."""

from dataclasses import dataclass, replace

import pandas as pd

from underfive.demography.collinearity import correlation_screen
from underfive.dhs.periods import split_periods, within_reported_pieces
from underfive.dhs.sample import Sample
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.errors import InputError
from underfive.language import marked_as
from underfive.models.spec import SURVEY_DESIGN, ModelSpec
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.ages import on_time_scale, with_reported_intervals
from underfive.studies.modelling.episodes import between_ages, from_next_birth
from underfive.studies.modelling.settings import Robust, Rows, Screen
from underfive.studies.usual_levels import USUAL_RISK, present

OWN_LABELS = {
    "survey": marked_as("label", "Survey"),
    "cluster": marked_as("label", "Cluster"),
    "mother": marked_as("label", "Mother"),
    "community": marked_as("label", "Community"),
    "stratum": marked_as("label", "Stratum"),
}
"""Of the columns that group a sample's children, and are not in the catalogue."""
_INTERVALS = {"lower": "lower", "upper": "upper"}
_EPISODES = {"entry": "entry", "subject": "child"}


@dataclass(frozen=True)
class Analysis:
    sample: Sample
    table: pd.DataFrame
    spec: ModelSpec
    excluded: dict[str, int]
    """Children of the sample who are not in the table, by reason."""


def _without(spec: ModelSpec, names: set[str]) -> ModelSpec:
    return spec.model_copy(
        update={
            "covariates": tuple(name for name in spec.covariates if name not in names),
            "interactions": tuple(pair for pair in spec.interactions if names.isdisjoint(pair)),
            "by_age": {name: cuts for name, cuts in spec.by_age.items() if name not in names},
            "references": {name: level for name, level in spec.references.items() if name not in names},
            "smooths": {name: step for name, step in spec.smooths.items() if name not in names},
        }
    )


def prepare(
    context: Context, spec: ModelSpec, rows: Rows, screen: Screen | None = None, robust: Robust | None = None
) -> Analysis:
    sample = context.sample(rows.sample)
    table = sample.data
    for name in (spec.area, spec.frailty, *spec.levels):
        if name in sample.omitted:
            raise InputError(
                f"{context.source} cannot give {name!r}, by which the model groups children. Define it under "
                "`covariates`, as in `area: {source: v024, label: Region}`."
            )
    left_out = set(sample.omitted)
    if screen and (screened := [name for name in screen.priority if name in sample.covariates]):
        left_out |= set(correlation_screen(table, screened, screen.threshold).dropped)
    spec = _without(spec, left_out)
    if rows.usual_references:
        spec = spec.model_copy(
            update={"references": present(USUAL_RISK, table, spec.predictors) | spec.references}
        )
    if rows.only_survey:
        table = table[table["survey"] == context.survey_labels[rows.only_survey]]
    complete = table.dropna(subset=[name for name in rows.complete_on if name not in left_out])
    excluded = {marked_as("children with", "a blank covariate of the full model"): len(table) - len(complete)}

    if robust:
        spec, table = _robust(spec, complete, sample, robust.succeeding)
    elif rows.time_scale == "days":
        table = within_reported_pieces(complete, rows.cuts)
    else:
        table = on_time_scale(complete, rows.time_scale)
        excluded[marked_as("children with", "an age of zero months")] = len(complete) - len(table)
    for name in spec.covariates:
        if name in context.catalogue and (ages := context.catalogue[name].ages):
            table = between_ages(table, name, table[name].cat.categories[0], *ages)
            spec = spec.model_copy(update=_EPISODES)
    excluded = {reason: count for reason, count in excluded.items() if count}
    return Analysis(sample, table, spec.in_whole_design(table), excluded)


def _robust(
    spec: ModelSpec, table: pd.DataFrame, sample: Sample, succeeding: str | None
) -> tuple[ModelSpec, pd.DataFrame]:
    table = with_reported_intervals(table)
    if succeeding and succeeding in spec.covariates:
        reference = spec.references.get(succeeding) or table[succeeding].cat.categories[-1]
        table = from_next_birth(table, succeeding, reference)
    spec = _without(spec, set(sample.caused_by_death) - {succeeding})
    return spec.model_copy(update=_INTERVALS | _EPISODES | SURVEY_DESIGN), table


@task
def child_periods(context: Context, *, model: ModelSpec, rows: Rows, cuts: list[float] | None) -> Sample:
    """The rows of a study's headline model, split at `cuts`, or with none at every age at death."""
    analysis = prepare(context, model, rows)
    spec, table = analysis.spec, analysis.table
    modelled = [*spec.predictors, *spec.smooths, *spec.groupings]
    table = table[[name for name in table if name in {*OWN_COLUMNS, *modelled, "entry", "time", "event"}]]
    if cuts is None:
        cuts = sorted(table.loc[table["event"] == 1, "time"].unique())
    periods = split_periods(table, cuts).sort_values(["child", "entry"], ignore_index=True)
    kept = tuple(name for name in analysis.sample.covariates if name in periods)
    return replace(analysis.sample, data=periods, covariates=kept)
