"""Warnings that a prior, and not the data, decides a result."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from underfive.language import joined, say
from underfive.models.data.effects import Effect
from underfive.models.precondition.approximation import Approximation
from underfive.models.precondition.variance_curves import Marginal
from underfive.models.priors import KEYS, VAGUE_SD, SdPrior, default_sd
from underfive.notes import Note

_WIDER = 3
"""A prior of a standard deviation is compared with one that is this many times as wide, or as narrow."""
_NEARLY_FLAT = 5
"""From this value of `above`, a wider prior would change nothing, so the narrower one is taken."""
_DECISIVE_RATIO, _NOTABLE_SD = 1.3, 0.05
"""It decides if the standard deviation's median or upper limit changes by this factor, and by this much."""
_WELL_KNOWN = 2.0
"""An exponential prior cannot decide a standard deviation whose 95 % interval spans less than this factor."""


def coefficient_warnings(approximation: Approximation) -> list[Note]:
    """Name the terms that a prior meant to be vague has moved, as happens with covariates far from zero."""
    model, fixed = approximation.model, approximation.fixed
    precision = approximation.precision(approximation.log_sd)
    covariance = approximation.arrow.factor(precision).covariance(fixed)
    steps = np.append(np.ones(len(model.baseline_terms)), model.centring.step)
    vague = model.prior[1] >= VAGUE_SD / steps
    force = vague * (precision * (approximation.mode - approximation.prior_mean))[fixed]
    precision[fixed[vague]] *= 1e-6
    pull = approximation.arrow.factor(precision).covariance(fixed) @ force
    moved = vague & (np.abs(pull) > 0.5 * np.sqrt(np.diag(covariance)))
    if not moved.any():
        return []
    design = model.design
    names = [*model.baseline_terms]
    names += [design.wording.term(c.covariate, c.level) for c in design.columns]
    text = say(
        "The priors move {terms} by more than half a standard deviation. Centre or rescale the "
        "numeric covariates, or widen the priors.",
        terms=joined(itertools.compress(names, moved), ", "),
    )
    return [Note(text, "prior", audience="run")]


def _other_prior(effect: Effect, deaths: int) -> tuple[SdPrior, str]:
    prior = effect.prior
    if not isinstance(prior, SdPrior):
        return default_sd(effect.kind, deaths / effect.size), say("underfive's default prior")
    if prior.above >= _NEARLY_FLAT:
        return prior.model_copy(update={"above": prior.above / _WIDER}), say(
            "a prior {times} times as narrow", times=_WIDER
        )
    return prior.model_copy(update={"above": _WIDER * prior.above}), say(
        "a prior {times} times as wide", times=_WIDER
    )


def variance_warnings(approximation: Approximation) -> list[Note]:
    """Name each variance that another reasonable prior would change. Cox's walk is no result of its own."""
    model, notes = approximation.model, []
    for index, (effect, marginal) in enumerate(zip(model.effects, approximation.marginals, strict=True)):
        lower, *own = effect.scale * np.exp(marginal.quantile(np.array([0.025, 0.5, 0.975])))
        if effect.kind == "walk" or (isinstance(effect.prior, SdPrior) and own[1] < _WELL_KNOWN * lower):
            continue
        prior, words = _other_prior(effect, model.records.death.sum())
        density = partial(approximation.log_posterior, index, effect=replace(effect, prior=prior))
        other = effect.scale * np.exp(
            Marginal.traced(density, scale=effect.scale).quantile(np.array([0.5, 0.975]))
        )
        large, small = np.maximum(own, other), np.minimum(own, other)
        if not ((large > _DECISIVE_RATIO * small) & (large > small + _NOTABLE_SD)).any():
            continue
        name = effect.column(model.spec)
        setting = f"{KEYS[effect.kind]}_{'sd' if isinstance(effect.prior, SdPrior) else 'precision'}"
        text = say(
            "The prior (`{setting}`) decides how much the effects of {name} vary. Their standard "
            "deviation is about {sd:.2f}, with an upper limit of {limit:.2f}. With {prior} these "
            "would be {other_sd:.2f} and {other_limit:.2f}. Say so if you report the variance or "
            "the effects.",
            setting=setting,
            name=model.design.wording.covariate(name),
            sd=own[0],
            limit=own[1],
            prior=words,
            other_sd=other[0],
            other_limit=other[1],
        )
        notes.append(Note(text, "prior_decides", name, "run"))
    return notes
