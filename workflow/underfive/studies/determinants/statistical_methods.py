"""The methods section's account of the models, written from the fits as they were really made."""

from collections.abc import Iterator

from underfive.language import listed, localised, marked, marked_as, say, say_as, say_count
from underfive.models.result import Fit
from underfive.models.spec import ACCELERATED, ModelSpec
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.words import joint_test_words, model_words, named
from underfive.studies.modelling.words import ratio_words
from underfive.studies.references import Citations

_STEPS = {
    "Empty": marked_as("model in a list", "empty"),
    "Child": marked_as("model in a list", "child"),
    "Community": marked_as("model in a list", "community"),
    "Full": marked_as("model in a list", "full"),
}
_BASELINES = {
    "piecewise": marked("The baseline hazard was constant within each of {count} intervals of age."),
    "cox": marked(
        "The baseline hazard was constant within each of {count} intervals of age, with its logarithm "
        "following a first-order random walk."
    ),
    "polynomial": marked(
        "The baseline hazard was constant within each of {count} intervals of age, with its logarithm "
        "following a polynomial of degree {degree}."
    ),
}
_SCALINGS = {
    "effective": marked("The weights within a group were scaled to its effective size {citation}."),
    "size": marked("The weights within a group were scaled to its size {citation}."),
    "none": marked("The weights within a group were not scaled {citation}."),
}


def models(analyses: Analyses, children: Children, fit: Fit, cite: Citations) -> list[str]:
    model = children.model
    said = [
        _description(model, cite),
        *_terms(children, fit, cite),
        *_design(children, fit, cite),
        *_comparisons(analyses, model, fit, cite),
        *_risks(model, fit, cite),
        *(_meta_analysis(analyses, cite) if analyses.by_survey else ()),
    ]
    if not model.logit and model.baseline not in ACCELERATED:
        said.append(
            say(
                "Proportional hazards were tested with scaled Schoenfeld residuals {citation}.",
                citation=cite("schoenfeld"),
            )
        )
    return said


def _description(model: ModelSpec, cite: Citations) -> str:
    if not model.design_based:
        return (
            say("We compared the children's risks by chi-square tests.")
            if model.binary
            else say("We compared the children's risks by log-rank tests.")
        )
    if model.binary:
        return say(
            "We described the children with the survey's weights, and compared their risks by design-based "
            "Rao–Scott tests {citation}.",
            citation=cite("rao_scott"),
        )
    return say(
        "We described the children with the survey's weights, and compared their risks by design-based "
        "log-rank tests {citation}.",
        citation=cite("binder"),
    )


def _terms(children: Children, fit: Fit, cite: Citations) -> Iterator[str]:
    model, labels, pieces = children.model, children.labels, len(fit.info["edges"][1:-1]) + 1
    yield say(
        "We estimated crude and adjusted {ratios} with {model}.",
        ratios=ratio_words(fit).several,
        model=model_words(model, labels, not fit.by_likelihood),
    )
    if model.area:
        yield say(
            "The spatial effect had an intrinsic conditional autoregressive prior {citation}.",
            citation=cite("icar"),
        )
    if model.baseline == "discrete":
        yield say(
            "Each child had a row for each of {count} periods of age that it entered, and each period had "
            "its own log odds {citation}. A period that the interview cut short counted by the share that "
            "the child had lived.",
            count=pieces,
            citation=cite("discrete"),
        )
    elif model.baseline == "cox" and fit.by_likelihood:
        yield say("Tied ages at death were handled by Efron's method {citation}.", citation=cite("efron"))
    elif model.baseline in _BASELINES:
        yield say(_BASELINES[model.baseline], count=pieces, degree=model.degree)
    for pair in model.interactions:
        yield say("The model had the interaction {name}.", name=named([":".join(pair)], labels))
    for name, ages in model.by_age.items():
        yield say(
            "The effect of {name} could change at the age of {ages} months.",
            name=named([name], labels),
            ages=listed(localised(f"{age:g}") for age in ages),
        )
    if model.smooths:
        yield say(
            "A second-order random walk gave the smooth effect of {names}.",
            names=named(model.smooths, labels),
        )
    yield say("Each crude model had one covariate, and the same children as the adjusted model.")


def _design(children: Children, fit: Fit, cite: Citations) -> Iterator[str]:
    model = children.model
    if not model.design_based:
        yield say("The survey's weights and strata were not used.")
        return
    clusters, strata = (children.data[name].nunique() for name in ("cluster", "stratum"))
    units = say_count(
        "the {clusters:,} clusters and {count:,} stratum",
        "the {clusters:,} clusters and {count:,} strata",
        strata,
        clusters=clusters,
    )
    if fit.by_likelihood:
        by_group = any(note.kind == "errors_by_group" for note in fit.warnings)
        yield say(
            "The likelihood was weighted. Standard errors came from a sandwich estimator over {units} "
            "{citation}, and the adjusted model's t tests had {freedom:,.0f} degrees of freedom.",
            units=say("the largest groups of the model") if by_group else units,
            citation=cite("sandwich"),
            freedom=fit.info["freedom"],
        )
    else:
        yield say(
            "The likelihood was weighted, and the posterior was rescaled to a sandwich covariance that "
            "allows for {units} {citation}.",
            units=units,
            citation=cite("design"),
        )
    if model.levels or model.frailty:
        yield (
            say("The integrated likelihood of each sampled group had its own weight.")
            if model.level_weights
            else say("The integrated likelihood of each sampled group had the weight of its children.")
        )
        yield say(_SCALINGS[model.weight_scaling], citation=cite("levels"))
        yield say("The intervals of the sampled groups' variances also allowed for the design.")


def _comparisons(analyses: Analyses, model: ModelSpec, fit: Fit, cite: Citations) -> Iterator[str]:
    steps = listed(say_as("model in a list", _STEPS[heading]) for heading in analyses.sequence.values())
    yield say("We fitted a sequence of models ({models}), whose last was the adjusted model.", models=steps)
    if fit.by_likelihood:
        yield say(
            "We compared them, without weights, by the deviance and Akaike's and the Bayesian information "
            "criteria (AIC and BIC)."
        )
    else:
        yield say(
            "We compared them, without weights, by the deviance information criterion {dic} and the widely "
            "applicable information criterion {waic}.",
            dic=cite("dic"),
            waic=cite("waic"),
        )
    yield say(
        "We tested all terms of each covariate together by {test}, and checked collinearity by variance "
        "inflation factors (VIF).",
        test=joint_test_words(fit),
    )
    if model.design_based:
        yield say(
            "The p-value of a test of several terms was corrected for the effective number of clusters "
            "{citation}.",
            citation=cite("hotelling"),
        )
    if model.groupings and model.baseline not in ACCELERATED:
        yield say(
            "Variation between groups was summarised by the intraclass correlation, the median {ratio} "
            "{citation} and the proportional change in variance.",
            ratio=ratio_words(fit).one,
            citation=cite("median_odds" if model.logit else "median_hazard"),
        )


def _risks(model: ModelSpec, fit: Fit, cite: Citations) -> Iterator[str]:
    yield say(
        "Adjusted risks came from marginal standardisation over the sample {citation}.",
        citation=cite("standardisation"),
    )
    if fit.by_likelihood:
        yield say(
            "Their intervals came from draws from the estimates' sampling distribution {draws}, each with a "
            "bootstrap of the sampling units {bootstrap}.",
            draws=cite("simulation"),
            bootstrap=cite("bootstrap"),
        )
    else:
        yield say(
            "Their intervals came from the posterior draws, each with a bootstrap of the sampling units "
            "{bootstrap}.",
            bootstrap=cite("bootstrap"),
        )
    yield say(
        "An attributable fraction was one less the ratio of the standardised risk without the exposure to "
        "that with the observed exposures {citation}.",
        citation=cite("attributable"),
    )
    if fit.by_likelihood and model.baseline == "cox":
        yield say(
            "For these risks, the baseline hazard was constant within each of {count} intervals of age.",
            count=len(fit.info["edges"]) - 1,
        )


def _meta_analysis(analyses: Analyses, cite: Citations) -> Iterator[str]:
    is_reml = analyses.between_surveys == "reml"
    yield say(
        "We also fitted the adjusted model to each survey, and combined the estimates by a random-effects "
        "meta-analysis. The variance between surveys was estimated by {method} {variance}, and "
        "heterogeneity was described by Cochran's Q and I² {heterogeneity}.",
        method=say("restricted maximum likelihood") if is_reml else say("DerSimonian and Laird's method"),
        variance=cite(analyses.between_surveys),
        heterogeneity=cite("heterogeneity"),
    )
    yield say(
        "The interval of the mean was the wider of Wald's and Knapp and Hartung's {citation}.",
        citation=cite("knapp"),
    )
