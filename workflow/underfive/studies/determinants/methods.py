"""The methods section, written from the sample and the fits as they were really made."""

from collections.abc import Mapping
from decimal import Decimal
from importlib.metadata import version

from underfive.dhs.outcomes import age_words
from underfive.models.priors import VAGUE_SD, SdPrior, VariancePrior
from underfive.models.result import Fit
from underfive.models.spec import ACCELERATED, ModelSpec
from underfive.render import format as fmt
from underfive.render.manuscript import gap
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.words import joint_test_words, model_words
from underfive.studies.modelling.effects import ratio_name
from underfive.studies.references import Citations, Shown


def _quoted(names: list[str], children: Children) -> str:
    return fmt.listed(f"“{children.labels[name]}”" for name in names)


_APPROXIMATE = (
    "THESE RESULTS ARE APPROXIMATE. Each posterior is a normal approximation, corrected by importance "
    "sampling. Run the study again with `method: sample` before you publish them."
)


def participants(children: Children, context: Context) -> list[str]:
    model, outcome = children.model, children.outcome
    months = outcome.months(model.binary)
    said = [f"We included the live births of the {months} months before the interview."]
    if outcome.has_stillbirths:
        said = [
            f"We included the live births and stillbirths of the {months} months before the interview, and "
            "call them all children in the tables."
        ]
    if start := outcome.ages[0]:
        said.append(f"A child had to be alive at the age of {age_words(start)}.")
    if model.binary and outcome.outcome != "stillbirth":
        said.append(
            "So that all had the same time at risk, a child had to be born at least "
            f"{age_words(outcome.ages[1])} before the interview."
            if outcome.ages[1] >= 1
            else "The births of the month of the interview were left out, since their time at risk "
            "was incomplete."
        )
    if context.scope.where:
        said.append(
            f"The study population was the children with “{context.scope.where}”, analysed as a "
            "subpopulation within the design of the whole survey."
        )
    said.append("The survey fixed the size of the study, and we made no calculation of power.")
    kinds = ("stillbirths", "merged", *(("own_weight", "pooled_weights") if model.design_based else ()))
    return said + [note for note in children.sample.notes if note.kind in kinds]


def variables(analyses: Analyses, children: Children, shown: Shown) -> list[str]:
    model, outcome, sample = children.model, children.outcome, children.sample
    defined = f"{outcome.death}, defined as {outcome.definition}"
    if children.not_reached:
        defined = f"{outcome.definition}, which was the oldest age that any child reached"
    said = [f"The outcome was {defined}."]
    if not model.binary:
        said.append(
            "Age at death was the middle of the day, month or year reported. Living children were censored "
            "at the interview or at the end of the outcome's ages."
        )
    names = [*model.predictors, *model.smooths]
    asked = [name for name in names if any(name in each.split(":") for each in analyses.exposures)]
    others = [name for name in names if name not in asked]
    if asked:
        said.append(
            f"The {'exposures were' if len(asked) > 1 else 'exposure was'} {_quoted(asked, children)}."
        )
    if others:
        said.append(f"{'We adjusted for' if asked else 'The covariates were'} {_quoted(others, children)}.")
    if sample.omitted:
        said.append(f"The survey lacked {_quoted(list(sample.omitted), children)}.")
    said.append(f"{shown('definitions')} gives each variable's source and codes.")
    if analyses.missing == "own_level":
        said.append(
            "Children without a value of a categorical covariate formed a level of their own, and those "
            "without a value of a continuous one were left out."
        )
    else:
        said.append("Children without a value of some covariate were left out (a complete-case analysis).")
    return [*said, gap("why these covariates were chosen.")]


def _terms(model: ModelSpec, children: Children, fit: Fit, cite: Citations) -> list[str]:
    said, cuts = [], fit.info["edges"][1:-1]
    if model.baseline == "discrete":
        said.append(
            f"Each child had a row for each of {len(cuts) + 1} periods of age that it entered, and each "
            f"period had its own log odds {cite('discrete')}. A period that the interview cut short counted "
            "by the share that the child had lived."
        )
    elif model.baseline == "cox" and fit.by_likelihood:
        said.append(f"Tied ages at death were handled by Efron's method {cite('efron')}.")
    elif model.baseline in ("cox", "piecewise", "polynomial"):
        shape = {"cox": "a first-order random walk", "polynomial": f"a polynomial of degree {model.degree}"}
        over = f", with its logarithm following {shape[model.baseline]}" if model.baseline in shape else ""
        said.append(
            f"The baseline hazard was constant within each of {len(cuts) + 1} intervals of age{over}."
        )
    said += [
        f"The model had the interaction {_quoted([':'.join(pair)], children)}." for pair in model.interactions
    ]
    for name, ages in model.by_age.items():
        at = fmt.listed(f"{age:g}" for age in ages)
        said.append(f"The effect of {_quoted([name], children)} could change at the age of {at} months.")
    if model.smooths:
        said.append(
            f"A second-order random walk gave the smooth effect of {_quoted(list(model.smooths), children)}."
        )
    return said


def _design(fit: Fit, units: str, cite: Citations) -> str:
    if not fit.by_likelihood:
        return (
            "The likelihood was weighted, and the posterior was rescaled to a sandwich covariance that "
            f"allows for {units} {cite('design')}."
        )
    if any(note.kind == "errors_by_group" for note in fit.warnings):
        units = "the largest groups of the model"
    return (
        f"The likelihood was weighted. Standard errors came from a sandwich estimator over {units} "
        f"{cite('sandwich')}, and the adjusted model's t tests had {fit.info['freedom']:,.0f} degrees of "
        "freedom."
    )


def _weighted_groups(model: ModelSpec, cite: Citations) -> str:
    source = "its own weight" if model.level_weights else "the weight of its children"
    inside = {
        "effective": "were scaled to its effective size",
        "size": "were scaled to its size",
        "none": "were not scaled",
    }
    return (
        f"The integrated likelihood of each sampled group had {source}, and the weights within a group "
        f"{inside[model.weight_scaling]} {cite('levels')}. The intervals of the sampled groups' variances "
        "also allowed for the design."
    )


def models(analyses: Analyses, children: Children, fit: Fit, cite: Citations) -> list[str]:
    model, measure = children.model, ratio_name(fit).lower()
    test = "Rao–Scott" if model.binary else "log-rank"
    described = (
        "We described the children with the survey's weights, and compared their risks by design-based "
        f"{test} tests {cite('rao_scott' if model.binary else 'binder')}."
        if model.design_based
        else f"We compared the children's risks by {'chi-square' if model.binary else test} tests."
    )
    said = [
        described,
        f"We estimated crude and adjusted {measure}s with "
        f"{model_words(model, children.labels, not fit.by_likelihood)}.",
    ]
    if model.area:
        said.append(f"The spatial effect had an intrinsic conditional autoregressive prior {cite('icar')}.")
    said += [
        *_terms(model, children, fit, cite),
        "Each crude model had one covariate, and the same children as the adjusted model.",
    ]
    if model.design_based:
        clusters, strata = (children.data[name].nunique() for name in ("cluster", "stratum"))
        said.append(
            _design(
                fit, f"the {clusters:,} clusters and {strata:,} {'strata' if strata > 1 else 'stratum'}", cite
            )
        )
        if model.levels or model.frailty:
            said.append(_weighted_groups(model, cite))
    else:
        said.append("The survey's weights and strata were not used.")
    headings = fmt.listed(heading.lower() for heading in analyses.sequence.values())
    criteria = "the deviance and Akaike's and the Bayesian information criteria (AIC and BIC)"
    if not fit.by_likelihood:
        criteria = (
            f"the deviance information criterion {cite('dic')} and the widely applicable information "
            f"criterion {cite('waic')}"
        )
    said += [
        f"We fitted a sequence of models ({headings}), whose last was the adjusted model. We compared them, "
        f"without weights, by {criteria}.",
        f"We tested all terms of each covariate together by {joint_test_words(fit)}, and checked "
        "collinearity by variance inflation factors (VIF).",
    ]
    if model.design_based:
        said.append(
            "The p-value of a test of several terms was corrected for the effective number of clusters "
            f"{cite('hotelling')}."
        )
    if model.groupings and model.baseline not in ACCELERATED:
        said.append(
            f"Variation between groups was summarised by the intraclass correlation, the median {measure} "
            f"{cite('median_odds' if model.logit else 'median_hazard')} and the proportional change in "
            "variance."
        )
    said.append(
        f"Adjusted risks came from marginal standardisation over the sample {cite('standardisation')}."
    )
    draws = "the posterior draws"
    if fit.by_likelihood:
        draws = f"draws from the estimates' sampling distribution {cite('simulation')}"
    said.append(
        f"Their intervals came from {draws}, each with a bootstrap of the sampling units {cite('bootstrap')}."
    )
    said.append(
        "An attributable fraction was one less the ratio of the standardised risk without the "
        "exposure to that "
        f"with the observed exposures {cite('attributable')}."
    )
    if fit.by_likelihood and model.baseline == "cox":
        said.append(
            f"For these risks, the baseline hazard was constant within each of {len(fit.info['edges']) - 1} "
            "intervals of age."
        )
    if analyses.by_survey:
        estimator = (
            "restricted maximum likelihood"
            if analyses.between_surveys == "reml"
            else "DerSimonian and Laird's method"
        )
        said.append(
            "We also fitted the adjusted model to each survey, and combined the estimates by a "
            f"random-effects meta-analysis. The variance between surveys was estimated by {estimator} "
            f"{cite(analyses.between_surveys)}, and heterogeneity was described by Cochran's Q and I² "
            f"{cite('heterogeneity')}. The interval of the mean was the wider of Wald's and Knapp "
            "and Hartung's "
            f"{cite('knapp')}."
        )
    if not model.logit and model.baseline not in ACCELERATED:
        said.append(
            f"Proportional hazards were tested with scaled Schoenfeld residuals {cite('schoenfeld')}."
        )
    return said


def _variance_prior(prior: VariancePrior, what: str, cite: Citations) -> str:
    if isinstance(prior, SdPrior):
        return (
            f"The standard deviation of {what} had a penalised-complexity prior {cite('complexity')}, with a "
            f"probability of {prior.probability:g} above {prior.above:g}."
        )
    rate = Decimal(repr(prior.rate)).normalize()
    return f"The precision of {what} had a gamma prior with shape {prior.shape:g} and rate {rate:f}."


def _variance_priors(children: Children, fit: Fit) -> dict[str, VariancePrior]:
    """By what the text calls each effect."""
    model, deaths, groups = children.model, fit.info["deaths"], fit.info["groups"]
    prior_of, found = model.priors.of_variance, {}
    for name in model.levels:
        what = f"the random intercepts of {_quoted([name], children)}"
        found[what] = prior_of("level", deaths / groups[name])
    if model.frailty:
        found["the frailty"] = prior_of("frailty", deaths / groups["frailty"])
    if model.area:
        found["the spatial effect"] = prior_of("area")
    if model.smooths:
        found["each smooth effect"] = prior_of("smooth")
    if model.baseline == "cox":
        found["the baseline's random walk"] = prior_of("walk")
    return found


def computing(children: Children, fits: Mapping[str, Fit], cite: Citations) -> list[str]:
    model, adjusted = children.model, fits[ADJUSTED]
    priors = model.priors
    failing = [name for name, fit in fits.items() if not fit.health.healthy]
    unhealthy = (
        f"THESE FITS ARE NOT HEALTHY, and must not be reported: {fmt.listed(failing)}." if failing else ""
    )
    if adjusted.by_likelihood:
        return [
            f"We fitted {len(fits)} models by maximum likelihood with underfive {version('underfive')} "
            f"{cite('underfive')}.",
            "The random intercepts were integrated out by adaptive Gauss–Hermite quadrature."
            if model.levels
            else "",
            unhealthy,
            "We report estimates with 95% confidence intervals, and two-sided p-values without any "
            "adjustment for multiple tests.",
        ]
    sd = priors.coefficient_sd or VAGUE_SD
    coefficients = f"Coefficients had normal priors with mean 0 and standard deviation {sd:g}"
    if adjusted.info["without_deaths"]:
        coefficients += f", or {priors.no_deaths_sd:g} for a level without deaths"
    if priors.standardised and set(model.predictors) - set(adjusted.info["references"]):
        coefficients += ", with continuous covariates centred and divided by two standard deviations"
    return [
        f"{coefficients}.",
        *(_variance_prior(prior, what, cite) for what, prior in _variance_priors(children, adjusted).items()),
        *(
            [f"We used underfive {cite('underfive')}.", _APPROXIMATE]
            if adjusted.health.approximation
            else _sampling(fits, cite)
        ),
        unhealthy,
        "We report posterior means, exponentiated for ratios, with central 95% credible intervals.",
    ]


def _sampling(fits: Mapping[str, Fit], cite: Citations) -> list[str]:
    adjusted, healths = fits[ADJUSTED], [fit.health for fit in fits.values()]
    chains, draws = adjusted.draws("deviance").shape
    return [
        f"We fitted {len(fits)} models with underfive {version('underfive')} {cite('underfive')}, by "
        f"Hamiltonian Monte Carlo in Stan {cite('stan')} ({adjusted.info['engine']}). The adjusted model had "
        f"{chains} chains of {draws:,} draws.",
        f"Over all models, R-hat {cite('rhat')} was at most {max(health.rhat for health in healths):.3f}, "
        f"the effective sample size at least {min(min(h.ess_bulk, h.ess_tail) for h in healths):,.0f}, and "
        f"the number of divergent transitions {sum(health.divergences for health in healths)}.",
    ]
