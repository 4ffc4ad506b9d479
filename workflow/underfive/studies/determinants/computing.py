"""The methods section's account of the priors, the software and the health of the fits."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from importlib.metadata import version

from underfive.language import listed, localised, say, say_as
from underfive.models.priors import VAGUE_SD, SdPrior, VariancePrior
from underfive.models.result import Fit
from underfive.studies.determinants.analyses import ADJUSTED
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.words import named
from underfive.studies.references import Citations


def computing(children: Children, fits: Mapping[str, Fit], cite: Citations) -> list[str]:
    adjusted = fits[ADJUSTED]
    failing = [name for name, fit in fits.items() if not fit.health.healthy]
    unhealthy = (
        say("THESE FITS ARE NOT HEALTHY, and must not be reported: {fits}.", fits=listed(failing))
        if failing
        else ""
    )
    if adjusted.by_likelihood:
        return [
            say(
                "We fitted {count} models by maximum likelihood with underfive {version} {citation}.",
                count=len(fits),
                version=version("underfive"),
                citation=cite("underfive"),
            ),
            say("The random intercepts were integrated out by adaptive Gauss–Hermite quadrature.")
            if children.model.levels
            else "",
            unhealthy,
            say(
                "We report estimates with 95% confidence intervals, and two-sided p-values without any "
                "adjustment for multiple tests."
            ),
        ]
    return [
        *_coefficient_priors(children, adjusted),
        *(_variance_prior(prior, what, cite) for what, prior in _variance_priors(children, adjusted)),
        *(_approximation(cite) if adjusted.health.approximation else _sampling(fits, cite)),
        unhealthy,
        say("We report posterior means, exponentiated for ratios, with central 95% credible intervals."),
    ]


def _coefficient_priors(children: Children, fit: Fit) -> Iterator[str]:
    priors = children.model.priors
    sd = priors.coefficient_sd or VAGUE_SD
    if fit.info["without_deaths"]:
        yield say(
            "Coefficients had normal priors with mean 0 and standard deviation {sd:g}, or {other:g} for a "
            "level without deaths.",
            sd=sd,
            other=priors.no_deaths_sd,
        )
    else:
        yield say("Coefficients had normal priors with mean 0 and standard deviation {sd:g}.", sd=sd)
    if priors.standardised and set(children.model.predictors) - set(fit.info["references"]):
        yield say(
            "For these priors, continuous covariates were centred and divided by two standard deviations."
        )


def _variance_prior(prior: VariancePrior, what: str, cite: Citations) -> str:
    if isinstance(prior, SdPrior):
        return say(
            "The standard deviation {of_effect} had a penalised-complexity prior {citation}, with a "
            "probability of {probability:g} above {above:g}.",
            of_effect=what,
            citation=cite("complexity"),
            probability=prior.probability,
            above=prior.above,
        )
    return say(
        "The precision {of_effect} had a gamma prior with shape {shape:g} and rate {rate}.",
        of_effect=what,
        shape=prior.shape,
        rate=localised(f"{Decimal(repr(prior.rate)).normalize():f}"),
    )


def _variance_priors(children: Children, fit: Fit) -> Iterator[tuple[str, VariancePrior]]:
    """Each after what the text calls its effect."""
    model, deaths, groups = children.model, fit.info["deaths"], fit.info["groups"]
    prior_of = model.priors.of_variance
    for name in model.levels:
        what = say_as(
            "the variance", "of the random intercepts of {name}", name=named([name], children.labels)
        )
        yield what, prior_of("level", deaths / groups[name])
    if model.frailty:
        yield say_as("the variance", "of the frailty"), prior_of("frailty", deaths / groups["frailty"])
    if model.area:
        yield say_as("the variance", "of the spatial effect"), prior_of("area")
    if model.smooths:
        yield say_as("the variance", "of each smooth effect"), prior_of("smooth")
    if model.baseline == "cox":
        yield say_as("the variance", "of the baseline's random walk"), prior_of("walk")


def _approximation(cite: Citations) -> Iterator[str]:
    yield say("We used underfive {citation}.", citation=cite("underfive"))
    yield say(
        "THESE RESULTS ARE APPROXIMATE. Each posterior is a normal approximation, corrected by importance "
        "sampling. Run the study again with `method: sample` before you publish them."
    )


def _sampling(fits: Mapping[str, Fit], cite: Citations) -> Iterator[str]:
    adjusted, healths = fits[ADJUSTED], [fit.health for fit in fits.values()]
    chains, draws = adjusted.draws("deviance").shape
    yield say(
        "We fitted {count} models with underfive {version} {underfive}, by Hamiltonian Monte Carlo in Stan "
        "{stan} ({engine}). The adjusted model had {chains} chains of {draws:,} draws.",
        count=len(fits),
        version=version("underfive"),
        underfive=cite("underfive"),
        stan=cite("stan"),
        engine=adjusted.info["engine"],
        chains=chains,
        draws=draws,
    )
    yield say(
        "Over all models, R-hat {citation} was at most {rhat:.3f}, the effective sample size at least "
        "{size:,.0f}, and the number of divergent transitions {divergences}.",
        citation=cite("rhat"),
        rhat=max(health.rhat for health in healths),
        size=min(min(health.ess_bulk, health.ess_tail) for health in healths),
        divergences=sum(health.divergences for health in healths),
    )
