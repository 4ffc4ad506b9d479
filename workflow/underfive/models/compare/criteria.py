"""Criteria for comparing models of the same children. All but the evidence are on the deviance scale."""

from typing import Any

import numpy as np
from scipy import sparse

from underfive.language import Text, label, marked_as, say
from underfive.models.compare.psis import leave_one_out
from underfive.models.likelihood.derivatives import differentiate
from underfive.models.likelihood.pointwise import pointwise, total
from underfive.models.posterior import POINTWISE_DRAWS, Posterior
from underfive.models.precondition.approximation import Approximation
from underfive.models.precondition.arrow_matrix import Arrow
from underfive.models.spec import CRITERIA
from underfive.notes import Note

LAPLACE_DRAWS = 200
DOUBTFUL_VARIANCE = 0.4
_CHILD, *_ = (
    marked_as("unit left out", "child"),
    marked_as("unit left out", "mother"),
    marked_as("unit left out", "cluster"),
)
"""The other two are the usual names of a frailty, which is then the unit."""


def _dic(log_likelihood: np.ndarray, at_mean: float) -> dict[str, float]:
    deviance = -2 * float(log_likelihood.mean())
    parameters = deviance + 2 * at_mean
    return {"value": deviance + parameters, "parameters": parameters, "mean_deviance": deviance}


def conditional_dic(posterior: Posterior) -> dict[str, float]:
    """Given every effect and frailty, as WinBUGS and MLwiN report it."""
    model = posterior.model
    draws = total(model, posterior.parameters) if model.frailty else posterior.log_likelihood
    return _dic(draws, float(total(model, posterior.mean()[0])[0]))


def _integrate_normal(approximation: Approximation, parameters: np.ndarray, log_sd: np.ndarray) -> float:
    """The log likelihood with the effects of levels and areas integrated out, by Laplace's method.

    A frailty is integrated exactly. It only takes part in the search for the areas' mode.
    """
    model, likelihood = approximation.model, approximation.likelihood
    free = np.zeros(len(approximation.mode), dtype=bool)
    parameters = np.append(parameters[: model.n_sampled], np.zeros(model.size - model.n_sampled))
    for effect, place, own in zip(model.effects, approximation.places, model.places, strict=True):
        if effect.kind in ("level", "area", "frailty"):
            free[place], parameters[own] = True, 0
    expand, precision = approximation.expand[:, free], approximation.precision(log_sd)[free]
    normal = slice(0, free[approximation.sampled].sum())
    frail = slice(normal.stop, None)
    strength = np.exp(-2 * log_sd[-1]) * model.frailty.weights if model.frailty else np.zeros(0)
    inner = slice(0, model.effects[0].size) if model.spec.levels else frail
    point = approximation.mode[free]
    for _ in range(50):
        derivatives = differentiate(likelihood, parameters + expand @ point, baseline_too=False)
        precision[frail] = strength * np.exp(point[frail])
        factor = Arrow(sparse.csr_array(expand.T @ derivatives.information @ expand), inner).factor(precision)
        pull = np.append(precision[normal] * point[normal], strength * np.expm1(point[frail]))
        gradient = expand.T @ derivatives.score - pull
        step = factor.solve(gradient)
        point = point + step / max(1, np.abs(step[frail]).max(initial=0))
        if gradient @ step < 1e-3:
            break
    at, spread = (parameters + expand @ point)[:, None], factor.log_determinant
    if model.frailty:
        peak = likelihood.by_group(at[: model.n_sampled], log_sd[:, None]).sum()
        spread -= np.log(factor.pivots).sum()
    else:
        peak = likelihood.by_child(at).sum()
    return float(
        peak + (np.log(precision[normal]).sum() - precision[normal] @ point[normal] ** 2 - spread) / 2
    )


def marginal_dic(posterior: Posterior, approximation: Approximation) -> dict[str, float]:
    """With frailties, levels and areas integrated out."""
    model = posterior.model
    parameters, log_sd = posterior.mean()
    if not (model.spec.levels or model.spec.area):
        return _dic(posterior.log_likelihood, float(total(model, parameters, log_sd)[0]))
    few = posterior.thinned(LAPLACE_DRAWS)
    draws = [
        _integrate_normal(approximation, *draw) for draw in zip(few.parameters.T, few.log_sd.T, strict=True)
    ]
    return _dic(np.array(draws), _integrate_normal(approximation, parameters[:, 0], log_sd[:, 0]))


def _fitted_and_variance(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each row: the log of the mean likelihood, and the variance of the log likelihood."""
    top, draws = logs.max(axis=1), logs.shape[1]
    below = logs - top[:, None]
    variance = (np.vecdot(below, below) - below.sum(axis=1) ** 2 / draws) / (draws - 1)
    return top + np.log(np.exp(below, out=below).mean(axis=1)), variance


def predictive_criteria(posterior: Posterior, with_loo: bool = True) -> dict[str, dict[str, Any]]:
    """WAIC and PSIS-LOO in one pass. `doubtful` counts the units for which each is not to be trusted."""
    few = posterior.thinned(POINTWISE_DRAWS)
    draws, spec = len(few.log_likelihood), posterior.model.spec
    chunks = [
        (*_fitted_and_variance(chunk), *(leave_one_out(chunk) if with_loo else ()))
        for chunk in pointwise(few.model, few.parameters, few.log_sd)
    ]
    fitted, variance, *of_loo = (np.concatenate(part) for part in zip(*chunks, strict=True))
    limit = min(1 - 1 / np.log10(draws), 0.7)

    def criterion(by_unit: np.ndarray, doubtful: np.ndarray, rule: str) -> dict[str, Any]:
        return {
            "value": -2 * float(by_unit.sum()),
            "se": 2 * float(np.sqrt(len(by_unit) * by_unit.var())),
            "parameters": float((fitted - by_unit).sum()),
            "unit": spec.frailty or _CHILD,
            "units": len(by_unit),
            "doubtful": int(doubtful.sum()),
            "rule": rule,
        }

    found = {
        "waic": criterion(
            fitted - variance, variance > DOUBTFUL_VARIANCE, f"a variance above {DOUBTFUL_VARIANCE}"
        )
    }
    if with_loo:
        left_out, pareto_k = of_loo
        found["loo"] = criterion(left_out, pareto_k > limit, f"Pareto k above {limit:.2f}")
    return found


def _doubt(name: str, found: dict[str, Any]) -> Text:
    limit = float(found["rule"].split()[-1])  # A stored fit has the limit only there.
    rule = (
        say("Pareto k above {limit:.2f}", limit=limit)
        if name == "loo"
        else say("a variance above {limit:g}", limit=limit)
    )
    return say(
        "{criterion} may be unreliable: {count:,} of {units:,} units ({unit}) have {rule}.",
        criterion=label(CRITERIA[name]),
        count=found["doubtful"],
        units=found["units"],
        unit=label(found["unit"], "unit left out"),
        rule=rule,
    )


def doubts(criteria: dict[str, dict[str, Any]]) -> list[Note]:
    """A warning for each criterion that some units make unreliable."""
    return [
        Note(_doubt(name, found), "criterion", name, "run")
        for name, found in criteria.items()
        if found.get("doubtful")
    ]
