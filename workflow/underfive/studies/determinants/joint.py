"""The adjusted model's joint tests with VIF, and its effects within the levels of each interaction."""

import numpy as np
import pandas as pd

from underfive.language import (
    joined,
    say,
)
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import load
from underfive.studies.determinants.ratios import ratio_cells, ratio_headings, term_heading
from underfive.studies.determinants.words import joint_test_words
from underfive.studies.modelling import effects, footnotes
from underfive.studies.modelling.words import ratio_words
from underfive.terms import wording

_COLUMNS = [
    "covariate",
    "test",
    "statistic",
    "df",
    "df_denominator",
    "p",
    "vif",
    "effective_clusters",
    "p_corrected",
]


@task
def tests(context: Context, *, analyses: Analyses) -> Table:
    children, fit = load(context, analyses), context.fit(ADJUSTED)
    found = fit.info["tests"]
    headings = {"p": "p", "p_corrected": say("Corrected p")} if children.model.design_based else {"p": "p"}
    rows = [
        Row(
            [
                wording.shown(children.labels[each["covariate"]]),
                fmt.statistic(each),
                *(fmt.p_value(each[name]) for name in headings),
                fmt.number(each["vif"]),
            ]
        )
        for each in found
    ]
    tested = say(
        "Each row tests that all of its terms in the adjusted model are zero, by {test}.",
        test=joint_test_words(fit),
    )
    notes = [
        joined(
            [
                tested,
                "" if fit.by_likelihood else say("Its p is a posterior tail area, and no classical p-value."),
            ]
        ),
        say(
            "The variance inflation factor (VIF) is the largest among a covariate's terms. It is "
            "unweighted, and "
            "leaves out the interactions."
        ),
    ]
    if children.model.design_based:
        notes.append(
            say(
                "The plain p takes the design's covariance as known, as R and Stata do, and is "
                "too small where "
                "weights are unequal. The corrected p allows for the effective number of "
                "clusters. Report the "
                "corrected one."
            )
        )
    if children.model.interactions:
        notes.append(
            say(
                "A covariate of an interaction is tested where the other is at its reference "
                "level, or is zero."
            )
        )
    if any(np.isnan(each["p"]) for each in found):
        notes.append(
            say("There is no test where a term has no finite estimate, or the clusters are too few.")
        )
    return Table(
        say(
            "Joint tests and collinearity in the adjusted model of {death}, {source}",
            death=children.outcome.death,
            source=context.source,
        ),
        pd.DataFrame(found, columns=_COLUMNS),
        [
            [
                say("Characteristic"),
                say("Wald test") if fit.by_likelihood else say("Posterior Wald test"),
                *headings.values(),
                say("VIF"),
            ]
        ],
        rows,
        notes,
        warnings=[
            *footnotes.effect_warnings(effects.effects({ADJUSTED: fit}), children.sample),
            *children.warnings(),
        ],
    )


def within_levels(fit: Fit) -> pd.DataFrame:
    """With ratios, and a mark on each that rests on an unsupported term."""
    columns = ["covariate", "level", "within", "at", "terms", "mean", "sd", "lower", "upper"]
    data = pd.DataFrame(fit.info["within"], columns=[*columns, "p"] if fit.by_likelihood else columns)
    unsupported = [not effects.unsupported(fit).keys().isdisjoint(terms) for terms in data.pop("terms")]
    return effects.with_ratios(data).assign(unsupported=unsupported)


@task
def interactions(context: Context, *, analyses: Analyses) -> Table:
    children, fit = load(context, analyses), context.fit(ADJUSTED)
    data, labels, rows = within_levels(fit), children.labels, []
    shown = data[~data["level"].isin(effects.NO_ANSWER) & ~data["at"].isin(effects.NO_ANSWER)]
    for _, own in shown.groupby(["covariate", "within", "level"], sort=False):
        records = own.to_dict("records")
        rows.append(Row([term_heading(records[0], labels, fit)], "section"))
        for record in records:
            ratio, *p = ratio_cells(record, analyses.decimals)
            mark = effects.UNSUPPORTED_MARK if record["unsupported"] else ""
            rows.append(
                Row([effects.level_words(labels[record["within"]], record["at"]), ratio + mark, *p], "indent")
            )
    return Table(
        say(
            "Adjusted {ratios} of {death} within the levels of each interaction, {source}",
            ratios=ratio_words(fit).several,
            death=children.outcome.death,
            source=context.source,
        ),
        data,
        [[say("Among children with"), *ratio_headings(fit)]],
        rows,
        [
            say(
                "Each ratio is the product of a covariate's own ratio and that of its interaction, in the "
                "adjusted model. A number is shown at its quartiles, or at its two values. "
                "Whether the ratios "
                "differ is shown by the interaction's joint test, and not by their separate intervals."
            )
        ],
        warnings=[
            *footnotes.effect_warnings(effects.effects({ADJUSTED: fit}), children.sample),
            *children.warnings(),
        ],
    )
