"""Tables 3 and 4: relative risks, their correlations, and what explains the frailty."""

import numpy as np
import pandas as pd

from underfive.models.spec import CRITERIA
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling import effects, footnotes
from underfive.studies.modelling.settings import CHILDREN, Deaths

_VARIANCE = "frailty_variance"
_PLAIN, _FRAILTY = "Without frailty", "With family frailty"


@task
def relative_risks(
    context: Context, *, covariates: list[str], follow_up: int | None, distorted: list[str]
) -> Table:
    sample = context.sample(CHILDREN)
    fits = {_PLAIN: context.fit("plain"), _FRAILTY: context.fit("frailty")}
    data, frailty = effects.effects(fits), fits[_FRAILTY]
    rows = effects.effect_rows(data, list(fits), sample.labels)
    rows.append(
        Row(
            [
                "Variance of the family frailty",
                *(effects.term_cell(fit, _VARIANCE, 3) for fit in fits.values()),
            ],
            "total",
        )
    )
    for name in ("dic", "marginal_dic"):
        rows.append(
            Row(
                [
                    CRITERIA[name],
                    *(fmt.number(fit.info["criteria"][name]["value"], 1) for fit in fits.values()),
                ]
            )
        )
    return Table(
        f"Relative risks of {Deaths(follow_up).named('death')} without and with a family frailty, "
        f"{context.source}",
        effects.stacked(data, effects.other_terms(fits), effects.counts(fits)),
        [["", *fits], ["Covariate", *["Relative risk (95% CrI)"] * 2]],
        rows,
        [
            f"{footnotes.children_and_deaths(frailty)} They are those of "
            f"{fmt.count(frailty.info['groups']['frailty'])} mothers. {effects.RATIO_NOTE}",
            "The conditional DIC takes each mother's frailty as a parameter, as WinBUGS does. The marginal "
            "DIC integrates the frailties out. Lower is better.",
            *footnotes.on_fits(fits, data, sample, covariates, distorted),
        ],
        [
            f"The variance of the family frailty is {effects.term_cell(frailty, _VARIANCE)}.",
            *effects.strongest(data[data["model"] == _FRAILTY], sample, "relative risks", distorted),
        ],
        footnotes.effect_warnings(data, sample),
    )


def correlations(context: Context) -> Table:
    """The paper quotes some of these in its text. They are of the coefficients, not of the covariates."""
    labels, matrices = context.sample(CHILDREN).labels, {}
    for model, name in {_FRAILTY: "frailty", _PLAIN: "plain"}.items():
        terms = effects.laid_out(effects.effects({model: (fit := context.fit(name))})).dropna(subset="mean")
        draws = pd.DataFrame({term: fit.draws(term).ravel() for term in terms["term"]}, dtype=float)
        matrices[model] = draws.corr()
    names = [effects.term_words(record, labels) for record in terms.to_dict("records")]
    data = pd.DataFrame(
        (
            (model, matrix.index[second], matrix.index[first], matrix.iloc[first, second])
            for model, matrix in matrices.items()
            for first, second in zip(*np.tril_indices(len(matrix), -1), strict=True)
        ),
        columns=["model", "first", "second", "correlation"],
    )
    rows = [
        Row([f"{index + 1}. {name}", *map(fmt.number, matrices[_PLAIN].iloc[index, :index])])
        for index, name in enumerate(names)
    ]
    return Table(
        f"Posterior correlations of the coefficients in the model without frailty, {context.source}",
        data,
        [["Coefficient", *map(str, range(1, len(names)))]],
        rows,
        [
            "Covariates that rise together have coefficients that correlate negatively, since the data "
            "cannot fully tell them apart. The CSV file also has the model with a frailty."
        ],
    )


@task
def variances(context: Context, *, groups: dict[str, list[str]]) -> Table:
    sample = context.sample(CHILDREN)
    lines: list[tuple[str, str | None, str | None]] = [("No covariates", "null", None)]
    for heading, names in groups.items():
        present = any(name in sample.covariates for name in names)
        lines.append(
            (heading, f"only_{names[0]}", f"without_{names[0]}") if present else (heading, None, None)
        )
    lines.append(("All covariates", None, "frailty"))
    fits = {name: context.fit(name) for _, *names in lines for name in names if name}
    data = effects.other_terms(fits, ["variance"])
    data = data[data["term"] == _VARIANCE]
    data.insert(0, "covariates", data["model"].map({name: line[0] for line in lines for name in line[1:]}))
    notes = [
        "Posterior means with 95% credible intervals. Every model has the piecewise baseline and the same "
        "children."
    ]
    if lacking := [heading for heading, *names in lines if not any(names)]:
        notes.append(f"Not in this survey: {fmt.listed(lacking)}.")
    return Table(
        f"Variance of the family frailty as covariates are added and dropped, {context.source}",
        data,
        [
            ["", Cell("Variance of the family frailty", 2)],
            ["Covariate", "Added to the empty model", "Dropped from the full model"],
        ],
        [
            Row(
                [heading, *(effects.term_cell(fits[name], _VARIANCE) if name else fmt.DASH for name in names)]
            )
            for heading, *names in lines
        ],
        notes,
    )
