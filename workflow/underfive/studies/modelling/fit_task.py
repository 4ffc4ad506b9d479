"""The job that makes one fit of a study."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from underfive.demography.collinearity import correlation_screen
from underfive.dhs.sample import Sample
from underfive.errors import InputError
from underfive.models.data.columns import groups
from underfive.models.data.terms import NO_DEATHS
from underfive.models.fitting import fit_model
from underfive.models.result import Fit
from underfive.models.spec import Criterion, ModelSpec
from underfive.notes import Note
from underfive.studies.context import Context
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.robust_table import from_next_birth, with_reported_intervals

_CHECKED_MONTHS = 60
_ROBUST = {
    "lower": "lower",
    "upper": "upper",
    "entry": "entry",
    "subject": "child",
    "weight": "weight",
    "cluster": "cluster",
    "stratum": "stratum",
}


@dataclass(frozen=True)
class Options:
    """The settings of a fit task."""

    model: dict[str, Any]
    sample: str
    criteria: list[Criterion] = field(default_factory=list)
    check: bool = False
    """Store the survival curve that the model expects."""
    frailty_draws: bool = False
    only_survey: str | None = None
    reference_survey: str | None = None
    complete_on: list[str] = field(default_factory=list)
    """Keep the children who have all of these covariates, whether or not they are in the model."""
    screen: list[str] = field(default_factory=list)
    """Covariates by priority. One that correlates with an earlier one at `threshold` leaves the model."""
    threshold: float = 1.0
    robust: bool = False
    succeeding: str = ""
    candidates: list[str] = field(default_factory=list)
    """Fits of which the best by `choose_by` gives the model."""
    choose_by: str = "dic"


def _without(spec: ModelSpec, names: set[str]) -> ModelSpec:
    return spec.model_copy(
        update={
            "covariates": tuple(name for name in spec.covariates if name not in names),
            "references": {name: level for name, level in spec.references.items() if name not in names},
            "smooths": {name: step for name, step in spec.smooths.items() if name not in names},
        }
    )


def _in_words(message: str, labels: dict[str, str]) -> str:
    """A model's message with the covariates' labels in place of their names."""
    message = re.sub(r"(\w+)\[([^\]]*)\]", lambda m: f"“{labels.get(m[1], m[1])}: {m[2]}”", message)
    named = r"\w+(?= = )|(?<=value of )\w+|(?<=reference of )\w+|^\w+(?= (?:has the same|is collinear))"
    return re.sub(named, lambda m: f"“{labels[m[0]]}”" if m[0] in labels else m[0], message)


def _make_robust(
    spec: ModelSpec, table: pd.DataFrame, sample: Sample, succeeding: str
) -> tuple[ModelSpec, pd.DataFrame]:
    table = with_reported_intervals(table)
    if succeeding in spec.covariates:
        reference = spec.references.get(succeeding) or table[succeeding].cat.categories[-1]
        table = from_next_birth(table, succeeding, reference)
    return _without(spec, set(sample.caused_by_death) - {succeeding}).model_copy(update=_ROBUST), table


def fit(context: Context) -> Fit:
    options = Options(**context.settings)
    sample = context.sample(options.sample)
    table = sample.data
    spec = ModelSpec.model_validate(
        headline(context)[1].info["model"] if options.candidates else options.model
    )
    for name in (spec.area, spec.frailty, *spec.levels):
        if name in sample.omitted:
            raise InputError(
                f"{context.source} cannot give {name!r}, by which the model groups children. Define it under "
                "`covariates`, as in `area: {source: v024, label: Region}`."
            )
    left_out = set(sample.omitted)
    if screened := [name for name in options.screen if name in sample.covariates]:
        left_out |= set(correlation_screen(table, screened, options.threshold).dropped)
    spec = _without(spec, left_out)
    table = table.dropna(subset=[name for name in options.complete_on if name not in left_out])
    incomplete = len(sample.data) - len(table)
    if options.only_survey:
        table = table[table["survey"] == context.survey_labels[options.only_survey]]
    if options.reference_survey and "survey" in spec.covariates:
        references = {**spec.references, "survey": context.survey_labels[options.reference_survey]}
        spec = spec.model_copy(update={"references": references})
    if options.robust:
        spec, table = _make_robust(spec, table, sample, options.succeeding)

    months = int(min(_CHECKED_MONTHS, np.ceil(table["time"].max())))
    result = fit_model(
        table,
        spec,
        context.run,
        graph=context.geography(groups(table[spec.area])[1]).graph if spec.area else None,
        criteria=options.criteria,
        frailty_draws=options.frailty_draws,
        survival_at=range(months + 1) if options.check else (),
    )
    labels = {**sample.labels, "survey": "Survey"}
    info, notes = dict(result.info), list(result.notes)
    if incomplete:
        info["excluded"] = {"a blank covariate of the full model": incomplete, **info["excluded"]}
        text = f"{incomplete:,} children with a blank covariate of the full model are left out."
        notes.insert(0, Note(text, "excluded", audience="table"))
    # The tables mark each estimate that rests on no deaths, and the other outputs do not show it.
    warnings = [warning for warning in result.warnings if not warning.startswith(NO_DEATHS)]
    return replace(
        result,
        info=info,
        notes=tuple(note.reworded(_in_words(note, labels)) for note in notes),
        warnings=tuple(warning.reworded(_in_words(warning, labels)) for warning in warnings),
    )
