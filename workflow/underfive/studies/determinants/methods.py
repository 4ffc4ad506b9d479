"""The methods section's participants and variables, written from the sample as it was really drawn."""

from underfive.dhs.outcomes import age_words
from underfive.language import say, say_count
from underfive.render.manuscript import gap
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import Children
from underfive.studies.determinants.words import named
from underfive.studies.references import Shown


def participants(children: Children, context: Context) -> list[str]:
    model, outcome = children.model, children.outcome
    months = outcome.months(model.binary)
    said = [say("We included the live births of the {months} months before the interview.", months=months)]
    if outcome.has_stillbirths:
        said = [
            say(
                "We included the live births and stillbirths of the {months} months before the interview, "
                "and call them all children in the tables.",
                months=months,
            )
        ]
    if start := outcome.ages[0]:
        said.append(say("A child had to be alive at the age of {age}.", age=age_words(start)))
    if model.binary and outcome.outcome != "stillbirth":
        said.append(
            say(
                "So that all had the same time at risk, a child had to be born at least {age} before the "
                "interview.",
                age=age_words(outcome.ages[1]),
            )
            if outcome.ages[1] >= 1
            else say(
                "The births of the month of the interview were left out, since their time at risk "
                "was incomplete."
            )
        )
    if context.scope.where:
        said.append(
            say(
                "The study population was the children with “{condition}”, analysed as a subpopulation "
                "within the design of the whole survey.",
                condition=context.scope.where,
            )
        )
    said.append(say("The survey fixed the size of the study, and we made no calculation of power."))
    kinds = ("stillbirths", "merged", *(("own_weight", "pooled_weights") if model.design_based else ()))
    return [*said, *(note for note in children.sample.notes if note.kind in kinds)]


def variables(analyses: Analyses, children: Children, shown: Shown) -> list[str]:
    model, outcome, sample, labels = children.model, children.outcome, children.sample, children.labels
    said = [
        say(
            "The outcome was {definition}, which was the oldest age that any child reached.",
            definition=outcome.definition,
        )
        if children.not_reached
        else say(
            "The outcome was {death}, defined as {definition}.",
            death=outcome.death,
            definition=outcome.definition,
        )
    ]
    if not model.binary:
        said.append(
            say(
                "Age at death was the middle of the day, month or year reported. Living children were "
                "censored at the interview or at the end of the outcome's ages."
            )
        )
    names = [*model.predictors, *model.smooths]
    asked = [name for name in names if any(name in each.split(":") for each in analyses.exposures)]
    others = [name for name in names if name not in asked]
    if asked:
        said.append(
            say_count(
                "The exposure was {names}.",
                "The exposures were {names}.",
                len(asked),
                names=named(asked, labels),
            )
        )
    if others:
        said.append(
            say("We adjusted for {names}.", names=named(others, labels))
            if asked
            else say_count(
                "The covariate was {names}.",
                "The covariates were {names}.",
                len(others),
                names=named(others, labels),
            )
        )
    if sample.omitted:
        said.append(say("The survey lacked {names}.", names=named(sample.omitted, labels)))
    said.append(
        say("Table {table} gives each variable's source and codes.", table=shown.numbers["definitions"])
    )
    if analyses.missing == "own_level":
        said.append(
            say(
                "Children without a value of a categorical covariate formed a level of their own, and those "
                "without a value of a continuous one were left out."
            )
        )
    else:
        said.append(
            say("Children without a value of some covariate were left out (a complete-case analysis).")
        )
    return [*said, gap(say("why these covariates were chosen."))]
