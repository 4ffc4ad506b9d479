"""Adjusted risks by standardisation: the children's mean risk, had they all one level or one profile.

Each child keeps its other covariates and its groups' effects. The clusters are also resampled at each draw,
so an interval allows for which children were sampled as well as for the model's uncertainty.
"""

from typing import Any

import numpy as np

from underfive.dhs.follow_up import age_reached
from underfive.errors import InputError, did_you_mean
from underfive.models.data.model import Model
from underfive.models.data.terms import OF_SURVEYS
from underfive.models.posterior import Posterior
from underfive.models.spec import RiskRequest
from underfive.models.standardisation import Setting, dying

RISK_DRAWS = 600
_CURVE_POINTS = 24


def settings_of(model: Model, request: RiskRequest) -> dict[str, dict[str, Setting]]:
    """Each profile, and each level of each covariate, as the values that it sets. Refuses an unknown one."""
    covariates = model.design.covariates
    if model.spec.subject:
        raise InputError("Adjusted risks need covariates that stay the same throughout a child's life.")
    oldest = model.records.until.max()
    if not model.spec.binary and request.ages[1] > age_reached(oldest):
        raise InputError(
            f"No child was followed beyond the age {oldest:g}, so there is no risk by {request.ages[1]:g}. "
            "Ask for a younger age."
        )
    found: dict[str, dict[str, Setting]] = {}
    for name, covariate in covariates.items():
        if name in model.design.other_references or (model.design.other_references and name in OF_SURVEYS):
            continue  # No child could have another country's region.
        if covariate.levels is None:
            found[name] = {f"{x:g}": {name: x} for x in covariate.typical_values()}
        else:
            found[name] = {covariate.levels[at]: {name: int(at)} for at in np.flatnonzero(covariate.totals())}
    found[""] = {
        profile: {
            name: _value(model, f"the profile {profile!r}", name, given) for name, given in values.items()
        }
        for profile, values in request.profiles.items()
    }
    return found


def _without_exposure(model: Model, request: RiskRequest) -> dict[tuple[str, str], Setting]:
    """By covariate and unexposed level: the setting in which nobody is exposed."""
    found: dict[tuple[str, str], Setting] = {}
    for name, given in request.unexposed.items():
        level = given or model.design.references.get(name)
        if level is None or name in model.design.other_references:
            continue
        value, covariate = _value(model, "`unexposed`", name, level), model.design.covariates[name]
        levels = covariate.levels or []
        moves = tuple(at if each in request.unchanged else int(value) for at, each in enumerate(levels))
        found[name, levels[int(value)] if levels else level] = {name: moves if len(set(moves)) > 1 else value}
    return found


def _value(model: Model, place: str, name: str, given: str) -> float:
    covariate = model.design.covariates.get(name)
    if covariate is None:
        raise InputError(f"In {place}, {name!r} is not among the model's covariates.")
    if covariate.levels is None:
        low, high = covariate.values.min(), covariate.values.max()
        try:
            if low <= float(given) <= high:
                return float(given)
        except ValueError:
            pass
        raise InputError(f"In {place}, {name} must be a number from {low:g} to {high:g}.")
    levels = {covariate.levels[at].casefold(): int(at) for at in np.flatnonzero(covariate.totals())}
    if given.casefold() not in levels:
        known = [covariate.levels[at] for at in levels.values()]
        raise InputError(
            f"In {place}, no child has {name} = {given}.{did_you_mean(given, known)} "
            f"Its levels are {', '.join(known[:30])}."
        )
    return levels[given.casefold()]


def _resampled(model: Model, draws: int, rng: np.random.Generator) -> np.ndarray:
    """(cluster, draw) multiples of the weights, by Rao and Wu's bootstrap within strata."""
    stratum = model.stratum_of_cluster
    multiples = np.ones((len(stratum), draws), dtype=np.float32)
    for code in np.flatnonzero(np.bincount(stratum) > 1):
        size = (members := stratum == code).sum()
        multiples[members] = rng.multinomial(size - 1, np.full(size, 1 / size), draws).T * size / (size - 1)
    return multiples


def adjusted_risks(
    posterior: Posterior, request: RiskRequest, rng: np.random.Generator, at_estimate: Posterior | None = None
) -> dict[str, Any]:
    """`levels` has the risk per 1,000 at each level and its difference from the reference's, and `curves` the
    survival of each profile. A profile's row has no covariate, and is compared with the first profile.
    `fractions` has the attributable fractions, and the deaths per 1,000 that are averted without each
    exposure.

    For maximum likelihood, `at_estimate` has draws of the groups' effects alone. It gives the estimates, and
    the other draws are moved to have those as their medians.
    """
    model, (start, end) = posterior.model, request.ages
    ends = np.array([start, end], dtype=float)
    fine = ends if model.spec.binary else start + (end - start) * np.linspace(0, 1, _CURVE_POINTS + 1) ** 2
    settings = settings_of(model, request)
    unexposed = _without_exposure(model, request)
    asked = [(setting, ends if name else fine) for name, own in settings.items() for setting in own.values()]
    further = [*unexposed.values(), {}] if unexposed else []
    asked += [(setting, ends) for setting in further if setting not in [each for each, _ in asked]]
    posterior = posterior.thinned(RISK_DRAWS)
    resampled = _resampled(model, posterior.parameters.shape[1], rng)
    if at_estimate:  # A draw and its mirror image share a resample, so the two cannot go together by chance.
        resampled[:, 1::2] = resampled[:, ::2]
    drawn = dying(posterior, asked, resampled)
    estimates = [each.mean(axis=1) for each in (dying(at_estimate, asked, None) if at_estimate else drawn)]
    if at_estimate:
        drawn = [
            moved(each, np.median(each, axis=1)[:, None], to[:, None])
            for each, to in zip(drawn, estimates, strict=True)
        ]
    results = [np.column_stack(pair) for pair in zip(estimates, drawn, strict=True)]

    def risk_of(setting: Setting) -> np.ndarray:
        return np.asarray(1000 * results[[each for each, _ in asked].index(setting)][-1])

    fractions = [
        {"covariate": name, "unexposed": level, **_fraction(risk_of({}), risk_of(setting))}
        for (name, level), setting in unexposed.items()
    ]
    found = iter(results)
    levels, curves = [], {}
    for name, own in settings.items():
        of_level = {level: next(found) for level in own}
        risks = {level: 1000 * curve[-1] for level, curve in of_level.items()}
        reference = model.design.references.get(name) or next(iter(risks), "")
        for level, risk in risks.items():
            cells = _summary(risk, "risk") | _summary(risk - risks[reference], "difference")
            levels.append({"covariate": name, "level": level, "reference": level == reference, **cells})
        if not name:
            curves = {
                level: {"age": fine.tolist(), **_summary(1 - curve, "survival")}
                for level, curve in of_level.items()
            }
    return {"levels": levels, "curves": curves, "fractions": fractions}


def _fraction(observed: np.ndarray, unexposed: np.ndarray) -> dict[str, Any]:
    """From the risks per 1,000 as the children are, and had none been exposed."""
    fraction = 1 - unexposed / observed
    return {
        "observed": float(observed[0]),
        **_summary(unexposed, "risk"),
        **_summary(observed - unexposed, "averted"),
        **_summary(fraction, "fraction"),
        "fraction_sd": float(fraction[1:].std()),
    }


def moved(risks: np.ndarray, centre: np.ndarray, to: np.ndarray) -> np.ndarray:
    """By the ratio of cumulative hazards that takes `centre` to `to`."""
    with np.errstate(all="ignore"):
        ratio = np.log1p(-to) / np.log1p(-centre)
    return np.asarray(1 - np.maximum(1 - risks, 0) ** np.where(np.isfinite(ratio), ratio, 1))


def _summary(values: np.ndarray, name: str) -> dict[str, Any]:
    """Along the last axis, `values` has the estimate and then the draws."""
    lower, upper = np.quantile(values[..., 1:], [0.025, 0.975], axis=-1).tolist()
    return {name: values[..., 0].tolist(), f"{name}_lower": lower, f"{name}_upper": upper}
