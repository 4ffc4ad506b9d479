"""Step 2: her own question, the study `determinants`, with a quick fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from htmltools import TagChild

from underfive.app import quick
from underfive.app.page import Page, Study
from underfive.app.parts.controls import hint, menu, section, text_box
from underfive.app.parts.covariates import CovariateList
from underfive.app.parts.running import failures
from underfive.app.parts.study import (
    Screen,
    answered,
    estimated,
    first_survey_only,
    inclusion,
    is_simulated,
    outcome_menu,
    study_of_kind,
)
from underfive.app.parts.subgroup import in_words, subgroup_section
from underfive.app.parts.tables import quick_table, warning
from underfive.dhs.outcomes import WITH_STILLBIRTHS
from underfive.language import joined, label, say
from underfive.models.fit_info import references_in
from underfive.models.spec import LOGITS, ratio_name
from underfive.render import format as fmt
from underfive.render.table import Row
from underfive.studies.determinants.settings import OwnQuestion
from underfive.studies.registry import OWN_STUDY
from underfive.terms.products import with_products


def _groupings(baseline: str) -> dict[str, dict[str, Any]]:
    """The settings of each kind of random effect. A model of odds has no frailty."""
    by_mother = (
        {"levels": ["mother"], "frailty": None}
        if baseline in LOGITS
        else {"levels": None, "frailty": "mother"}
    )
    return {
        "none": {"levels": [], "frailty": None},
        "cluster": {"levels": ["cluster"], "frailty": None},
        "mother": by_mother,
    }


def _grouping(recipe: OwnQuestion) -> str:
    """One of `_groupings`, or else the groups that she has written by hand."""
    levels = list(quick.levels_of(recipe))
    present = {"levels": levels or (None if recipe.frailty else []), "frailty": recipe.frailty}
    by_hand = f"({', '.join(filter(None, [*levels, recipe.frailty]))})"
    return next((name for name, each in _groupings(recipe.baseline).items() if each == present), by_hand)


def _with_baseline(recipe: OwnQuestion, baseline: str) -> dict[str, Any]:
    return {"baseline": baseline, **(_groupings(baseline)["mother"] if _grouping(recipe) == "mother" else {})}


def view(page: Page) -> Screen:
    study, switch = study_of_kind(page, OWN_STUDY)
    recipe = study.recipe
    own = study.choices.definitions(*recipe.covariates_or_variables(), *recipe.names)
    untitled = recipe.model_copy(update={"title": ""})  # A new title needs no new fit.
    result = answered(
        page, estimated(study, quick.adjusted_fit, untitled, own), lambda fit: _ratios(study, fit)
    )

    def choose_outcome(name: str) -> None:
        study.set(outcome=name, **(_with_baseline(recipe, "logistic") if name in WITH_STILLBIRTHS else {}))

    needed = say("A model needs at least one covariate. Add another one first.")
    choices = [
        switch,
        None if study.choices.includes(study.name) else inclusion(page, study.name),
        failures(page, study.name),
        section("outcome", say("Outcome"), outcome_menu(study, choose_outcome)),
        section(
            "covariates",
            say("Covariates"),
            hint(
                say(
                    "The numbers in brackets count all the births of the file. Under Recode, you "
                    "can join levels and choose the reference level."
                )
            ),
            CovariateList(study, "covariates", has_references=True, if_empty=needed).view(
                say("Add a covariate")
            ),
        ),
        section(
            "community",
            say("Covariates of the community"),
            hint(
                say(
                    "These describe the place, such as its region. The study adds them in a step "
                    "of their own."
                )
            ),
            CovariateList(study, "community_covariates", has_references=True).view(
                say("Add a covariate of the community")
            ),
        ),
        subgroup_section(study),
        section("model", say("Model"), _model(study)),
        text_box(
            page,
            "title",
            say("Title of your manuscript"),
            label(recipe.title),
            lambda text: study.set(title=text or None),
        ),
    ]
    text = say("Choose the deaths that you study, and what may explain them. The fit follows each change.")
    return Screen(text, choices, [first_survey_only(study), result])


def _model(study: Study) -> TagChild:
    page, recipe = study.page, study.recipe
    baselines = {
        "cox": say("Cox model, for hazard ratios"),
        "logistic": say("Logistic regression, for odds ratios"),
        "discrete": say("Discrete-time model, for odds ratios"),
        "piecewise": say("Piecewise exponential model, for hazard ratios"),
        "weibull": say("Weibull model, for hazard ratios"),
    }
    groupings = {
        "cluster": say("A random effect for each cluster"),
        "mother": say("A random effect, or frailty, for each mother"),
        "none": say("No random effect"),
    }
    methods = {
        "likelihood": say("Maximum likelihood: confidence intervals and p-values"),
        "sample": say("Bayesian: credible intervals, and a longer run"),
    }
    missing = {
        "complete_cases": say("Leave these children out"),
        "own_level": say("Keep them, in a level of their own"),
    }
    if recipe.has_stillbirths:
        baselines = {"logistic": baselines["logistic"]}
    return [
        menu(
            page,
            "baseline",
            say("Kind of model"),
            baselines,
            recipe.baseline,
            lambda v: study.set(**_with_baseline(recipe, v)),
        ),
        menu(
            page,
            "grouping",
            say("Children who resemble each other"),
            groupings,
            _grouping(recipe),
            lambda v: study.set(**_groupings(recipe.baseline).get(v, {})),
        ),
        menu(page, "method", say("Method of the run"), methods, recipe.method, lambda v: study.set(method=v)),
        menu(
            page,
            "missing",
            say("Children without a value of a covariate"),
            missing,
            recipe.missing,
            lambda v: study.set(missing=v),
        ),
    ]


def _ratios(study: Study, fit: pd.DataFrame) -> TagChild:
    info, recipe = fit.attrs["info"], study.recipe
    title = say("{outcome}: a quick fit of the adjusted model", outcome=recipe.heading)
    header = ["", say("{ratio} (95% CI)", ratio=label(ratio_name(recipe.baseline))), "p"]
    size = say(
        "The fit has {children:,} children and {deaths:,} deaths.",
        children=info["rows"],
        deaths=info["deaths"],
    )
    design = say("It uses the survey's weights, clusters and strata.") if recipe.design else ""
    differs = recipe.method != "likelihood" or recipe.area or recipe.smooths
    return [
        None if fit.attrs["healthy"] else warning(say("The fit found no clear maximum. Do not rely on it.")),
        quick_table(
            "fit",
            title,
            header,
            list(_rows(fit)),
            is_simulated(study),
            [*fit.attrs["warnings"], *fit.attrs["notes"]],
        ),
        hint(joined([size, design, in_words(study)])),
        hint(
            say(
                "A quick fit is by maximum likelihood, and has no spatial or smooth effect. The "
                "run's numbers will differ."
            )
        )
        if differs
        else None,
    ]


def _rows(fit: pd.DataFrame) -> Iterator[Row]:
    info, terms = fit.attrs["info"], fit.attrs["terms"]
    labels = with_products(
        {name: label(text) for name, text in info["labels"].items()}, info["model"]["interactions"]
    )
    estimates = {terms[row.term][1:]: row for row in fit.itertuples() if terms[row.term][0] == "coefficient"}

    def cells(row: Any) -> list[str]:
        if row.term in info["unsupported"]:
            return [say("The data cannot give this ratio."), ""]
        return [fmt.interval(*np.exp([row.mean, row.lower, row.upper])), fmt.p_value(row.p)]

    for name in dict.fromkeys(name for name, _ in estimates):
        own = {level or "": row for (covariate, level), row in estimates.items() if covariate == name}
        if list(own) == [""]:
            yield Row([labels.get(name) or name, *cells(own[""])])
            continue
        yield Row([labels.get(name) or name], "section")
        references, levels = references_in(info, name), info["levels"].get(name) or []
        for level in [*levels, *(each for each in own if each not in levels)]:
            if level in references:
                yield Row([label(level), fmt.reference()], "indent")
            elif level in own:
                yield Row([label(level), *cells(own[level])], "indent")
