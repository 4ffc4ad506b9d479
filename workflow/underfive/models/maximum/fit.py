"""A fit by maximum likelihood, in the form that every table reads."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.language import say
from underfive.models.data.model import Model, build_model
from underfive.models.description import describe, log_findings, predictions
from underfive.models.fit_info import FitInfo
from underfive.models.joint_tests import Coefficients, tests_of, wald
from underfive.models.likelihood.collapsed import Collapsed
from underfive.models.likelihood.frailties import draw_frailties, with_frailties
from underfive.models.maximum.estimates import Estimates, estimate, ordinary_changes
from underfive.models.maximum.jackknife import changes_without_each_cluster
from underfive.models.maximum.objectives import Parametric
from underfive.models.maximum.search import LEAST_VARIANCE, without_groups
from underfive.models.mcmc.reported import reported_terms
from underfive.models.posterior import Posterior
from underfive.models.priors import Priors
from underfive.models.result import Fit, Health
from underfive.models.risks import RISK_DRAWS, settings_of
from underfive.models.spec import ModelSpec, RiskRequest
from underfive.notes import Note, abridged, log_notes

log = logging.getLogger(__name__)

ENGINE = "maximum likelihood"
_SHAPE = (4, 500)
"""Of the draws that mirror the estimates' intervals. They are laid out as chains are."""
_EFFECT_DRAWS = 200
"""Over which a risk at the estimates is averaged."""
_OF_PRIORS = ("no_deaths", "empty_piece")
"""The kinds of warning that speak of a prior, which this method lacks."""


def _model(table: pd.DataFrame, spec: ModelSpec, labels: Mapping[str, str] | None, cox_as: str) -> Model:
    """The default priors stay only because they say how the covariates are centred."""
    changes: dict[str, object] = {"priors": Priors(), "program": None}
    if spec.baseline == "cox":
        changes["baseline"] = cox_as
    return build_model(table, spec.model_copy(update=changes), labels=labels)


def _coefficients(found: Estimates) -> Coefficients:
    model = found.model
    values = model.as_given(found.point[: model.n_fixed, None])[:, 0]
    values = np.where(np.isin(model.fixed_terms, found.infinite), np.nan, values)
    root = model.as_given(found.root[: model.n_fixed])
    return Coefficients(model, values, root, found.freedom, influence=found.influence)


def _summary(found: Estimates, coefficients: Coefficients) -> pd.DataFrame:
    """By term. A variance has Wald's interval on the log scale, as in Stata, and no p-value."""
    model = found.model
    errors = np.linalg.norm(coefficients.root, axis=1)
    fixed = pd.DataFrame(wald(coefficients.estimate, errors, found.freedom), index=model.fixed_terms)
    rows = {}
    for at, effect in enumerate(model.effects, model.n_fixed):
        variance = found.point[at]
        logged = wald(np.log(variance), np.linalg.norm(found.root[at]) / variance, found.freedom)
        for term, power in ((f"{effect.name}_variance", 1.0), (f"{effect.name}_sd", 0.5)):
            with np.errstate(over="ignore"):
                ends = {name: np.exp(power * logged[name]) for name in ("mean", "lower", "upper")}
            rows[term] = (
                {**ends, "sd": power * ends["mean"] * logged["sd"]}
                if variance > LEAST_VARIANCE
                else {"mean": 0.0}
            )
        rows[f"log_{effect.name}_variance"] = logged | {"p": np.nan} if variance > LEAST_VARIANCE else {}
    variances = pd.DataFrame(list(rows.values()), index=list(rows), columns=fixed.columns, dtype=float)
    return pd.concat([fixed, variances]) if rows else fixed


def _criteria(found: Estimates, is_cox: bool) -> dict[str, dict[str, float]]:
    """As in R, the sample size of BIC is the number of children, and for Cox's model that of the deaths."""
    records, deviance = found.model.records, -2 * found.log_likelihood
    size = records.death.sum() if is_cox else records.children
    penalties = {"deviance": 0, "aic": 2, "bic": np.log(size)}
    return {name: {"value": float(deviance + each * found.parameters)} for name, each in penalties.items()}


def _warnings(found: Estimates) -> list[Note]:
    model, warnings = found.model, list(found.warnings)
    if found.infinite:
        columns = {column.term: column for column in model.design.columns if column.covariate}
        named = (
            model.design.wording.term(columns[term].covariate, columns[term].level)
            if term in columns
            else term
            for term in found.infinite
        )
        text = say(
            "These terms have no finite estimate, and are left blank: {terms}. This happens "
            "where no child died, or all did, at a level, its reference or a range of ages. "
            "Merge levels or remove a cut to avoid it.",
            terms=abridged(named),
        )
        subjects = {columns[term].covariate: None for term in found.infinite if term in columns}
        warnings.append(Note(text, "no_deaths", subjects, "run"))
    for effect, variance in zip(model.effects, found.point[model.n_fixed :], strict=True):
        if variance <= LEAST_VARIANCE:
            text = say(
                "The variance of {name} is estimated as zero, so it has no standard error. That "
                "does not show that the groups are alike. The method `sample` gives an interval "
                "for it.",
                name=model.design.wording.covariate(effect.column(model.spec)),
            )
            warnings.append(Note(text, "variance_at_zero", audience="run"))
    return warnings


def _predictions(
    found: Estimates, survival_at: Sequence[float], risks: RiskRequest | None, rng: np.random.Generator
) -> FitInfo:
    """By simulation from the estimates' sampling distribution (Krinsky and Robb, 1986)."""
    drawn = _with_effects(_by_jackknife(found).drawn(RISK_DRAWS, rng), rng)
    count = _EFFECT_DRAWS if found.model.effects else 2
    at_estimate = _with_effects(replace(found, root=0 * found.root).drawn(count, rng), rng)
    return predictions(lambda _: drawn, survival_at, risks, rng, at_estimate)


def _by_jackknife(found: Estimates) -> Estimates:
    """With the jackknife's covariance, if the model has a design and no groups. The sandwich's is a little
    small."""
    model = found.model
    if model.effects or not model.spec.design_based:
        return found
    objective = Parametric(model)
    with np.errstate(all="ignore"):
        peak, directions, _ = without_groups(objective, found.point, ordinary_changes(model, is_cox=False))
    changes = changes_without_each_cluster(objective, peak, directions)
    sizes, vectors = np.linalg.eigh(model.covariance_of(changes, np.arange(len(changes))))
    return replace(found, root=vectors * np.sqrt(np.maximum(sizes, 0)))


def _with_effects(drawn: Posterior, rng: np.random.Generator) -> Posterior:
    model = drawn.model
    if model.frailty:
        return with_frailties(drawn, draw_frailties(model, drawn.parameters, drawn.log_sd, rng, None))
    if not model.effects:
        return drawn
    collapsed = Collapsed(model, both_levels=len(model.effects) == 2)
    return replace(drawn, parameters=collapsed.with_effects(drawn.parameters, drawn.log_sd, rng))


def _as_table(
    found: Estimates, drawn: Posterior, coefficients: Coefficients, is_cox: bool
) -> tuple[pd.DataFrame, np.ndarray]:
    """The summary, and the draws of its terms. Cox's model has no baseline to report."""
    model = found.model
    terms = reported_terms(model, drawn.parameters, drawn.log_sd)
    shown = [term for term in terms if not (is_cox and term.kind == "baseline")]
    names = [term.name for term in shown]
    summary = _summary(found, coefficients).loc[names].rename_axis("term").reset_index()
    summary = summary.assign(
        median=summary["mean"],
        **dict.fromkeys(("rhat", "ess_bulk", "ess_tail", "mcse"), np.nan),
        **{name: [getattr(term, name) for term in shown] for name in ("kind", "covariate", "level")},
    )
    return summary, np.array([term.draws for term in shown]).T.reshape(*_SHAPE, len(shown))


def fit_by_likelihood(
    table: pd.DataFrame,
    spec: ModelSpec,
    seed: int,
    labels: Mapping[str, str] | None,
    survival_at: Sequence[float],
    risks: RiskRequest | None,
) -> Fit:
    """As `fit_model`. The seed changes only the predictions and the draws, and no estimate.

    Cox's likelihood has no baseline, so its predictions are those of the piecewise model with the same terms.
    """
    spec.check_for_likelihood()
    is_cox, rng = spec.baseline == "cox", np.random.default_rng(seed)
    model = _model(table, spec, labels, cox_as="exponential")
    if risks:
        settings_of(model, risks)
    warnings = [note for note in model.design.warnings if note.kind not in _OF_PRIORS]
    log_findings(log, model.design.notes, warnings)

    found = estimate(model, is_cox)
    coefficients, drawn = _coefficients(found), found.drawn(int(np.prod(_SHAPE)), rng)
    summary, draws = _as_table(found, drawn, coefficients, is_cox)
    unsupported = model.unsupported(model.as_given(drawn.parameters))
    unsupported |= {c.term: "no_deaths" for c in model.support.columns if c.term in found.infinite}
    info = describe(model) | tests_of(coefficients)
    info |= {
        "program": "none",
        "engine": ENGINE,
        "method": "likelihood",
        "seed": seed,
        "model": spec.model_dump(mode="json"),
        "freedom": found.freedom if spec.design_based else None,
        "unsupported": unsupported,
        "criteria": {} if spec.child_weight else _criteria(found, is_cox),
    }
    remaining = found.remaining
    if risks or len(survival_at):
        predicting = (
            estimate(_model(table, spec, labels, cox_as="piecewise"), is_cox=False) if is_cox else found
        )
        info |= _predictions(predicting, survival_at, risks, rng)
        info["edges"], remaining = describe(predicting.model)["edges"], max(remaining, predicting.remaining)
    health = Health(np.nan, np.nan, np.nan, 0, np.nan, 1, last_step=remaining)
    late = [*_warnings(found), *model.support.notes(unsupported), *health.warnings]
    log_notes(log, late)
    blank = np.full(_SHAPE, np.nan)
    return Fit(
        summary,
        {"estimate": draws, "deviance": blank},
        {"estimate": summary["term"].tolist()},
        {"lp": blank},
        health,
        info,
        tuple(model.design.notes),
        (*warnings, *late),
    )
