"""A model and its covariates in the words of a methods section."""

from collections.abc import Iterable, Mapping

from underfive.language import listed, marked, quoted, say
from underfive.models.result import Fit
from underfive.models.spec import ModelSpec
from underfive.studies.modelling.words import group_words
from underfive.terms import wording

_BY_LIKELIHOOD = {
    "cox": marked("a Cox proportional hazards model"),
    "piecewise": marked("a piecewise exponential proportional hazards model"),
    "polynomial": marked("a Poisson proportional hazards model"),
    "exponential": marked("an exponential proportional hazards model"),
    "weibull": marked("a Weibull proportional hazards model"),
    "gompertz": marked("a Gompertz proportional hazards model"),
    "gamma": marked("a gamma accelerated failure time model"),
    "lognormal": marked("a log-normal accelerated failure time model"),
    "logistic": marked("a logistic regression model"),
    "discrete": marked("a discrete-time logistic regression model"),
}
_BAYESIAN = {
    "cox": marked("a Bayesian Cox proportional hazards model"),
    "piecewise": marked("a Bayesian piecewise exponential proportional hazards model"),
    "polynomial": marked("a Bayesian Poisson proportional hazards model"),
    "exponential": marked("a Bayesian exponential proportional hazards model"),
    "weibull": marked("a Bayesian Weibull proportional hazards model"),
    "gompertz": marked("a Bayesian Gompertz proportional hazards model"),
    "gamma": marked("a Bayesian gamma accelerated failure time model"),
    "lognormal": marked("a Bayesian log-normal accelerated failure time model"),
    "logistic": marked("a Bayesian logistic regression model"),
    "discrete": marked("a Bayesian discrete-time logistic regression model"),
}


def named(names: Iterable[str], labels: Mapping[str, str]) -> str:
    """Such as `“Sex” and “Wealth”`."""
    return listed(quoted(wording.shown(labels[name])) for name in names)


def capitalised(text: str) -> str:
    """For a phrase that starts a cell or a line."""
    return text[:1].upper() + text[1:]


def model_words(model: ModelSpec, labels: Mapping[str, str], bayesian: bool = True) -> str:
    """Such as "a Bayesian logistic regression model with a normal random intercept for each cluster"."""

    def each(*names: str) -> str:
        return listed(say("each {group}", group=group_words(labels.get(name, name))) for name in names)

    parts = (
        [say("a normal random intercept for {groups}", groups=each(*model.levels))] if model.levels else []
    )
    parts += [say("a shared gamma frailty for {groups}", groups=each(model.frailty))] if model.frailty else []
    parts += [say("a spatial effect for {groups}", groups=each(model.area))] if model.area else []
    kind = say((_BAYESIAN if bayesian else _BY_LIKELIHOOD)[model.baseline])
    return say("{model} with {effects}", model=kind, effects=listed(parts)) if parts else kind


def joint_test_words(fit: Fit) -> str:
    if not fit.by_likelihood:
        return say(
            "a posterior Wald test, which takes the posterior mean and covariance for an estimate "
            "and its covariance"
        )
    return say("a design-based Wald F test") if fit.info["freedom"] else say("a Wald χ² test")
