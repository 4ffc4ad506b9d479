"""Tables 3 and 4: relative risks, and what explains the frailty."""

from underfive.models.spec import CRITERIA
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.modelling import effects
from underfive.studies.modelling.recipe import CHILDREN

_VARIANCE = "frailty_variance"
_PLAIN, _FRAILTY = "Without frailty", "With family frailty"


def relative_risks(context: Context) -> Table:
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
        f"Relative risks of death without and with a family frailty, {context.source}",
        effects.stacked(data, effects.other_terms(fits), effects.counts(fits)),
        [["", *fits], ["Covariate", *["Relative risk (95% CrI)"] * 2]],
        rows,
        [
            f"{fmt.count(frailty.info['rows'])} children of {fmt.count(frailty.info['groups']['frailty'])} "
            f"mothers, with {fmt.count(frailty.info['deaths'])} deaths. {effects.RATIO_NOTE}",
            "The conditional DIC takes each mother's frailty as a parameter, as WinBUGS does. The marginal "
            "DIC integrates the frailties out. Lower is better.",
            *effects.table_notes(fits, sample),
        ],
        [
            f"The variance of the family frailty is {effects.term_cell(frailty, _VARIANCE)}.",
            *effects.strongest(data[data["model"] == _FRAILTY], sample, "relative risks"),
        ],
    )


def variances(context: Context) -> Table:
    sample = context.sample(CHILDREN)
    lines: list[tuple[str, str | None, str | None]] = [("No covariates", "null", None)]
    for heading, names in context.settings["groups"]:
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
