"""Tables 1 to 3: the families, how well each fits, and the best one's fixed effects."""

import pandas as pd

from underfive.models.result import Fit
from underfive.models.spec import CRITERIA
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.modelling import effects
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.recipe import CHILDREN

_FORMS = {
    "exponential": ("λ exp(−λy)", "λ", "η = log λ", "Higher risk"),
    "gamma": ("(φ/μ)^φ y^(φ−1) exp(−φy/μ) / Γ(φ)", "f(y) / (1 − P(φ, φy/μ))", "η = log μ", "Lower risk"),
    "weibull": ("αλ y^(α−1) exp(−λy^α)", "αλ y^(α−1)", "η = log λ", "Higher risk"),
    "lognormal": ("exp(−z²/2) / (yσ√(2π))", "f(y) / (1 − Φ(z))", "η = μ", "Lower risk"),
    "cox": ("h(y) exp(−H(y))", "exp(c(y) + μ)", "η = μ", "Higher risk"),
}
_CRITERIA = {"dic": "DIC", "waic": "WAIC", "loo": "PSIS-LOO"}


def model_name(fit: Fit) -> str:
    model = fit.info["model"]
    return effects.FAMILY_NAMES[model["baseline"]] + " (spatial)" * bool(model["area"])


def families(context: Context) -> Table:
    lines = [[effects.FAMILY_NAMES[name], *_FORMS[name]] for name in context.settings["families"]]
    return Table(
        "The hazard families",
        pd.DataFrame(lines, columns=["family", "density", "hazard", "link", "larger_eta"]),
        [["Family", "Density f(y)", "Hazard h(y)", "Link", "A larger η means"]],
        [Row(line) for line in lines],
        [
            "y is age in months and η the linear predictor. P is the regularised lower incomplete gamma "
            "function, Φ the normal distribution function, and z = (log y − μ)/σ. H is the integral of h, "
            "and c is constant on each piece of age."
        ],
    )


def adequacy(context: Context) -> Table:
    fits = [context.fit(name) for name in context.settings["candidates"]]
    best, by = headline(context)[1], context.settings["choose_by"]
    least = best.info["criteria"][by]["value"]
    data = pd.DataFrame(
        {"model": model_name(fit), "criterion": name, **found}
        for fit in fits
        for name, found in fit.info["criteria"].items()
    )
    rows = []
    for fit in fits:
        found = fit.info["criteria"]
        cells = [fmt.number(found[name][key], 1) for name in _CRITERIA for key in ("value", "parameters")]
        line = [
            model_name(fit),
            *cells,
            fmt.count(found["loo"]["doubtful"]),
            fmt.number(found[by]["value"] - least, 1),
        ]
        rows.append(Row(line, "total" if model_name(fit) == model_name(best) else "plain"))
    doubted = [
        f"{CRITERIA[name]} may be unreliable in {len(own)} of {len(fits)} models, where up to "
        f"{fmt.count(own['doubtful'].max())} of {fmt.count(best.info['rows'])} children have "
        f"{own['rule'].iloc[0]}."
        for name, own in data[data["doubtful"] > 0].groupby("criterion", sort=False)
    ]
    return Table(
        f"Adequacy of the hazard models, {context.source}",
        data,
        [
            ["", Cell("DIC", 2), Cell("WAIC", 2), Cell("PSIS-LOO", 3), ""],
            ["Model", *["Value", "p"] * 3, "High k", f"Δ {_CRITERIA[by]}"],
        ],
        rows,
        [
            "Lower is better, and the best model is in bold; p is the effective number of parameters. Every "
            "model is scored on the same likelihood of each child's age in months, given the area effects. "
            "The unit left out is the child, and “High k” counts those for whom that is unreliable."
        ],
        [f"The {model_name(best)} model fits best by {_CRITERIA[by]}."],
        doubted,
    )


def fixed_effects(context: Context) -> Table:
    sample, fit = context.sample(CHILDREN), headline(context)[1]
    fits = {model_name(fit): fit}
    data = effects.effects(fits)

    def cells(record: effects.Record) -> list[str]:
        return [fmt.number(record[name], 3) for name in ("mean", "sd", "lower", "upper")]

    scale = (
        "log time, so a lower value means a higher risk"
        if effects.accelerated(fit)
        else "log hazard, so a higher value means a higher risk"
    )
    notes = [
        f"Effects are on the scale of {scale}. {fmt.count(fit.info['rows'])} children, "
        f"{fmt.count(fit.info['deaths'])} deaths."
    ]
    return Table(
        f"Fixed effects of the {model_name(fit)} model, {context.source}",
        effects.stacked(data, effects.other_terms(fits)),
        [["Variable", "Posterior mean", "Posterior SD", "2.5%", "97.5%"]],
        effects.effect_rows(data, list(fits), sample.labels, cells, width=4),
        [*notes, *effects.table_notes(fits, sample)],
        effects.strongest(data, sample, f"{effects.ratio_name(fit).lower()}s"),
    )
