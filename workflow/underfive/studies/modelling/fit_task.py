"""The job that makes one fit of a study."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from underfive.dhs.catalogue import BLANK_LEVELS
from underfive.dhs.follow_up import age_reached
from underfive.errors import InputError
from underfive.language import label, say, say_count
from underfive.models.compare.frailty_test import frailty_test
from underfive.models.data.columns import groups
from underfive.models.fit_info import FitInfo
from underfive.models.fitting import fit_model
from underfive.models.result import Fit
from underfive.models.spec import Criterion, ModelSpec, RiskRequest
from underfive.notes import Note
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.analysis import OWN_LABELS, Analysis, prepare
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.settings import UNDER_FIVE_MONTHS, Choice, Robust, Rows, Screen
from underfive.studies.usual_levels import ADVANTAGED, FIRST, present
from underfive.terms.products import with_products

_CHECKED_DAYS = np.array([0, 1, 2, 3, 5, 7, 10, 14, 21])
_MARKED_IN_TABLES = ("no_deaths", "unsupported")
"""A table marks and names each such estimate that it shows, so the fit's own warnings go to the log."""


@task
def fit(
    context: Context,
    *,
    model: ModelSpec,
    rows: Rows = Rows(),  # noqa: B008 (it is immutable)
    criteria: Sequence[Criterion] = (),
    check: bool = False,
    risks: RiskRequest | None = None,
    frailty_draws: bool = False,
    level_draws: bool = True,
    test_frailty: bool = False,
    reference_survey: str | None = None,
    screen: Screen | None = None,
    robust: Robust | None = None,
    best_of: Choice | None = None,
    unless_same_as: Sequence[str] = (),
    if_no_covariate: str | None = None,
) -> Fit:
    """`check` stores the survival curve that the model expects.

    With `best_of`, the model is that of the best of those fits. If the survey lacks the covariates that set
    this fit apart from one of `unless_same_as`, nothing is sampled and that fit is repeated. So is the fit
    `if_no_covariate`, where the survey lacks all of them.
    """
    if best_of:
        model = ModelSpec.model_validate(headline(context, best_of)[1].info["model"])
    if reference_survey and "survey" in model.covariates:
        references = {**model.references, "survey": context.survey_labels[reference_survey]}
        model = model.model_copy(update={"references": references})
    analysis = prepare(context, model, rows, screen, robust)
    if if_no_covariate and not analysis.spec.predictors:
        return _repeated(context.fit(if_no_covariate), if_no_covariate)
    for name in unless_same_as:
        if _is_same(earlier := context.fit(name), analysis):
            return _repeated(earlier, name)

    table, spec = analysis.table, analysis.spec
    months = np.arange(1, min(UNDER_FIVE_MONTHS, np.ceil(table["time"].max())) + 1)
    ages = np.union1d([*_CHECKED_DAYS / 30, *months], [table["entry"].min()] if spec.entry else [])
    if risks and not spec.binary:
        start, end = risks.ages
        risks = risks.model_copy(update={"ages": (start, min(end, age_reached(table["time"].max())))})
    if risks:
        risks = _with_fractions(risks, analysis)
    result = fit_model(
        table,
        spec,
        context.run,
        graph=context.geography(groups(table[spec.area])[1]).graph if spec.area else None,
        criteria=criteria,
        frailty_draws=frailty_draws,
        survival_at=ages.tolist() if check else (),
        risks=risks,
        level_draws=level_draws,
        labels=with_products(OWN_LABELS | analysis.sample.labels, spec.interactions),
    )
    more: FitInfo = {
        "excluded": analysis.excluded | result.info["excluded"],
        "time_scale": rows.time_scale,
        "offered": table["child"].nunique(),
    }
    if test_frailty:
        more["frailty_test"] = frailty_test(table, spec)
    left_out = [
        Note(
            say_count(
                "{count:,} child with {reason} is left out.",
                "{count:,} children with {reason} are left out.",
                count,
                reason=label(reason, "children with"),
            ),
            "excluded",
            audience="table",
        )
        for reason, count in analysis.excluded.items()
    ]
    marked = [note for note in result.warnings if note.kind in _MARKED_IN_TABLES and note.subjects]
    return replace(
        result,
        info=result.info | more,
        notes=(*left_out, *result.notes, *(Note(note, note.kind, note.subjects) for note in marked)),
        warnings=tuple(note for note in result.warnings if note not in marked),
    )


def _with_fractions(risks: RiskRequest, analysis: Analysis) -> RiskRequest:
    """For each covariate with levels, and each number whose unexposed value is named, unless a death changes
    it."""
    table, named = analysis.table, risks.unexposed
    names = [
        name
        for name in analysis.spec.predictors
        if (name in named or table[name].dtype == "category")
        and name not in ("survey", *analysis.sample.caused_by_death)
    ]
    levels = present(ADVANTAGED, table, names) | named
    unexposed = {name: levels.get(name) for name in names}
    return risks.model_copy(update={"unexposed": unexposed, "unchanged": (*FIRST, *BLANK_LEVELS)})


@task
def of_one_survey(context: Context, *, model: ModelSpec, rows: Rows, otherwise: str) -> Fit:
    """A survey that cannot be fitted alone must not stop the pooled study. The fit `otherwise` stands in."""
    try:
        return fit(context, model=model, rows=rows, level_draws=False)
    except InputError as error:
        survey = context.survey_labels[rows.only_survey or ""]
        warning = Note(
            say("{survey} cannot be fitted alone, and is left out. {reason}", survey=survey, reason=error),
            "not_fitted",
            audience="run",
        )
        return replace(_repeated(context.fit(otherwise), otherwise), notes=(), warnings=(warning,))


def _is_same(earlier: Fit, analysis: Analysis) -> bool:
    """The recipe names only fits whose children include these, or are among them."""
    same_model = earlier.info["model"] == analysis.spec.model_dump(mode="json")
    return same_model and earlier.info.get("offered") == analysis.table["child"].nunique()


def _repeated(earlier: Fit, name: str) -> Fit:
    """Its reported terms, without the draws of each group's effect."""
    return replace(
        earlier,
        posterior={variable: earlier.posterior[variable] for variable in ("estimate", "deviance")},
        labels={"estimate": earlier.labels["estimate"]},
        info={"same_as": name, **earlier.info},
    )
