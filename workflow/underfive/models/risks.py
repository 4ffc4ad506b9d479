"""Adjusted risks by standardisation: the children's mean risk, had they all one level or one profile.

Each child keeps its other covariates and its groups' effects. The clusters are also resampled at each draw,
so an interval allows for which children were sampled as well as for the model's uncertainty.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from underfive.dhs.follow_up import age_reached
from underfive.errors import InputError, did_you_mean
from underfive.models.data.model import Model
from underfive.models.data.terms import OF_SURVEYS
from underfive.models.posterior import Posterior
from underfive.models.spec import RiskRequest
from underfive.terms.coding import Column

RISK_DRAWS = 600
_CURVE_POINTS = 24
_BLOCK = 240_000
"""Children times draws that are taken at once, so that they stay in the processor's cache."""
Setting = Mapping[str, float]
"""A number, or the position of a level, for each covariate that is set."""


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
        profile: {name: _value(model, profile, name, given) for name, given in values.items()}
        for profile, values in request.profiles.items()
    }
    return found


def _value(model: Model, profile: str, name: str, given: str) -> float:
    covariate = model.design.covariates.get(name)
    if covariate is None:
        raise InputError(f"The profile {profile!r} sets {name!r}, which is not among the model's covariates.")
    if covariate.levels is None:
        low, high = covariate.values.min(), covariate.values.max()
        try:
            if low <= float(given) <= high:
                return float(given)
        except ValueError:
            pass
        raise InputError(f"In the profile {profile!r}, {name} must be a number from {low:g} to {high:g}.")
    levels = {covariate.levels[at].casefold(): int(at) for at in np.flatnonzero(covariate.totals())}
    if given.casefold() not in levels:
        known = [covariate.levels[at] for at in levels.values()]
        raise InputError(
            f"In the profile {profile!r}, no child has {name} = {given}.{did_you_mean(given, known)} "
            f"Its levels are {', '.join(known[:30])}."
        )
    return levels[given.casefold()]


class _Children:
    """Some children, one row each. Single precision is enough for a risk, and is several times as fast."""

    def __init__(self, model: Model, rows: np.ndarray) -> None:
        self.model, self.rows = model, rows
        self.own = self._values(model.design.columns, {})

    def _values(self, columns: Sequence[Column], setting: Setting) -> np.ndarray:
        """By row and column, as if each column acted at every age."""
        covariates, values = self.model.design.covariates, np.ones((len(self.rows), len(columns)))
        for column, product in zip(columns, values.T, strict=True):
            for name, level in _factors(column):
                if name not in covariates:  # It is the straight line of a smooth.
                    product *= column.values[self.rows]
                    continue
                own, levels = setting.get(name, covariates[name].values[self.rows]), covariates[name].levels
                product *= own if level is None or levels is None else own == levels.index(level)
        return values

    def change(self, setting: Setting, acting: Sequence[int]) -> tuple[list[int], np.ndarray]:
        """Those of the `acting` columns that a setting changes, and by how much in each row."""
        columns = self.model.design.columns
        changed = [at for at in acting if any(name in setting for name, _ in _factors(columns[at]))]
        change = self._values([columns[at] for at in changed], setting) - self.own[:, changed]
        return changed, change.astype(np.float32)


def _factors(column: Column) -> Sequence[tuple[str, str | None]]:
    return column.factors or ([(column.covariate, column.level)] if column.covariate else [])


def _acting(model: Model, age: float) -> tuple[int, ...]:
    return tuple(
        at for at, column in enumerate(model.design.columns) if column.ages[0] <= age < column.ages[1]
    )


def _dying(
    posterior: Posterior, asked: Sequence[tuple[Setting, np.ndarray]], resampled: np.ndarray | None
) -> list[np.ndarray]:
    """For each setting, by age and draw: the mean chance of dying between the first of its ages and each."""
    model, parameters = posterior.model, posterior.model.as_given(posterior.parameters)
    draws, baseline = parameters.shape[1], parameters[model.baseline]
    coefficients = parameters[len(model.baseline_terms) : model.n_fixed]
    of_effects = model.matrix[:, model.n_fixed :].astype(np.float32)
    effects = np.ascontiguousarray(parameters[model.n_fixed :], dtype=np.float32)
    if resampled is None:
        resampled = np.ones((model.cluster.max() + 1, draws), dtype=np.float32)
    weights, single = model.records.survey_weight.astype(np.float32), coefficients.astype(np.float32)
    steps = [np.union1d(ages, np.clip(model.steps_of_age, ages[0], ages[-1])) for _, ages in asked]
    spans = [
        [(_acting(model, a), model.family.surviving(a, b, baseline)) for a, b in itertools.pairwise(own)]
        for own in steps
    ]
    bands = {acting for own in spans for acting, _ in own}
    dead, mass = [np.zeros((len(own), draws)) for own in steps], np.zeros(draws)
    everyone = np.unique(model.records.subject, return_index=True)[1]
    for rows in np.array_split(everyone, 1 + len(everyone) * draws // _BLOCK):
        children, shared = _Children(model, rows), of_effects[rows] @ effects
        etas = {
            band: shared + (children.own[:, band] @ coefficients[list(band)]).astype(np.float32)
            for band in bands
        }
        weight, eta = weights[rows, None] * resampled[model.cluster[rows]], np.empty_like(shared)
        mass += weight.sum(axis=0)
        for (setting, _), own, total in zip(asked, spans, dead, strict=True):
            earlier: np.ndarray | None = None
            for step, (band, surviving) in enumerate(own, 1):
                changed, change = children.change(setting, band)
                np.dot(change, single[changed], out=eta)
                eta += etas[band]
                with np.errstate(over="ignore"):  # A wild draw of an unsupported term is a certain death.
                    alive = surviving(eta) if earlier is None else earlier * surviving(eta)
                earlier = alive.copy() if step < len(own) else None
                total[step] += np.einsum("rd,rd->d", weight, np.subtract(1, alive, out=eta))
    return [
        (total / mass)[np.isin(own, ages)] for total, own, (_, ages) in zip(dead, steps, asked, strict=True)
    ]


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

    For maximum likelihood, `at_estimate` has draws of the groups' effects alone. It gives the estimates, and
    the other draws are moved to have those as their medians.
    """
    model, (start, end) = posterior.model, request.ages
    ends = np.array([start, end], dtype=float)
    fine = ends if model.spec.binary else start + (end - start) * np.linspace(0, 1, _CURVE_POINTS + 1) ** 2
    settings = settings_of(model, request)
    asked = [(setting, ends if name else fine) for name, own in settings.items() for setting in own.values()]
    posterior = posterior.thinned(RISK_DRAWS)
    drawn = _dying(posterior, asked, _resampled(model, posterior.parameters.shape[1], rng))
    estimates = [each.mean(axis=1) for each in (_dying(at_estimate, asked, None) if at_estimate else drawn)]
    if at_estimate:
        drawn = [
            moved(each, np.median(each, axis=1)[:, None], to[:, None])
            for each, to in zip(drawn, estimates, strict=True)
        ]
    found = (np.column_stack(pair) for pair in zip(estimates, drawn, strict=True))
    levels, curves = [], {}
    for name, own in settings.items():
        dying = {level: next(found) for level in own}
        risks = {level: 1000 * curve[-1] for level, curve in dying.items()}
        reference = model.design.references.get(name) or next(iter(risks), "")
        for level, risk in risks.items():
            cells = _summary(risk, "risk") | _summary(risk - risks[reference], "difference")
            levels.append({"covariate": name, "level": level, "reference": level == reference, **cells})
        if not name:
            curves = {
                level: {"age": fine.tolist(), **_summary(1 - curve, "survival")}
                for level, curve in dying.items()
            }
    return {"levels": levels, "curves": curves}


def moved(risks: np.ndarray, centre: np.ndarray, to: np.ndarray) -> np.ndarray:
    """By the ratio of cumulative hazards that takes `centre` to `to`."""
    with np.errstate(all="ignore"):
        ratio = np.log1p(-to) / np.log1p(-centre)
    return np.asarray(1 - np.maximum(1 - risks, 0) ** np.where(np.isfinite(ratio), ratio, 1))


def _summary(values: np.ndarray, name: str) -> dict[str, Any]:
    """Along the last axis, `values` has the estimate and then the draws."""
    lower, upper = np.quantile(values[..., 1:], [0.025, 0.975], axis=-1).tolist()
    return {name: values[..., 0].tolist(), f"{name}_lower": lower, f"{name}_upper": upper}
