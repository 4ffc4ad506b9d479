"""Table 4, the attributable fractions and the profiles' curves: adjusted risks by standardisation."""

from collections.abc import Mapping

import pandas as pd

from underfive.models.result import Fit
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import curve, shared_legend
from underfive.render.style import WIDTH, single
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.checks import age_scale
from underfive.studies.determinants.children import Children, load
from underfive.studies.modelling import effects, footnotes

_METHOD = (
    "Every child is given the level or profile, and keeps its other characteristics and its groups' effects. "
    "The adjusted model's predictions are then averaged over the children"
)


def _described(profiles: dict[str, dict[str, str]], labels: dict[str, str]) -> str:
    def values(own: dict[str, str]) -> str:
        return fmt.listed(f"“{labels[name]}: {value}”" for name, value in own.items()) or "no value set"

    return " ".join(f"The profile “{name}” has {values(own)}." for name, own in profiles.items())


def _rests_on_unsupported(setting: Mapping[str, str], ratios: pd.DataFrame, model: ModelSpec) -> bool:
    """Whether an unsupported ratio is that of a level that is set, or is a slope or a product of its
    covariate."""
    for term in ratios[ratios["unsupported"] != ""].itertuples():
        is_level = term.level and ":" not in term.covariate and term.covariate not in model.by_age
        for name in setting.keys() & set(term.covariate.split(":")):
            if not is_level or setting[name].casefold() == term.level.casefold():
                return True
    return False


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, fit = load(context, analyses), context.fit(ADJUSTED)
    data, ratios = pd.DataFrame(fit.info["risks"]["levels"]), effects.effects({ADJUSTED: fit})
    settings = [
        {r.covariate: r.level} if r.covariate else analyses.profiles[r.level] for r in data.itertuples()
    ]
    data["unsupported"] = [_rests_on_unsupported(setting, ratios, children.model) for setting in settings]
    rows = []
    for name, own in data.groupby("covariate", sort=False):
        rows.append(Row([children.labels[str(name)] if name else "Profiles"], "section"))
        for r in own.itertuples():
            mark = effects.UNSUPPORTED_MARK if r.unsupported else ""
            risk = fmt.interval(r.risk, r.risk_lower, r.risk_upper, analyses.coarse)
            difference = fmt.interval(r.difference, r.difference_lower, r.difference_upper, analyses.coarse)
            rows.append(
                Row([r.level, risk + mark, fmt.REFERENCE if r.reference else difference + mark], "indent")
            )
    has_numbers = any(children.data[name].dtype != "category" for name in children.model.predictors)
    weighted = ", with their weights" if children.model.design_based else ""
    warnings = [*footnotes.effect_warnings(ratios, children.sample), *children.warnings()]
    if too_young := children.named_followed_less():
        text = (
            f"These levels have only young children: {too_young}. Their risks assume that the ratio of the "
            "younger ages also holds at the older ones."
        )
        warnings.append(Note(text, "level_not_reached", audience="run"))
    name, short = effects.interval_words(fit)
    return Table(
        f"Adjusted risks of {children.outcome.death} and their differences, {context.source}",
        data,
        [["Characteristic", f"Risk per 1,000 (95% {short})", f"Difference (95% {short})"]],
        rows,
        [
            f"Risks are {analyses.outcome.per_thousand}. {_METHOD}{weighted}. The {name}s ({short}) also "
            "allow for the sampling of the children."
            + (" A number is shown at its quartiles, or at its two values." if has_numbers else ""),
            _described(analyses.profiles, children.labels),
        ],
        warnings=warnings,
    )


def fractions(fit: Fit, children: Children) -> pd.DataFrame:
    columns = ["covariate", "unexposed", "observed"]
    columns += [name + end for name in ("risk", "averted", "fraction") for end in ("", "_lower", "_upper")]
    data = pd.DataFrame(fit.info["risks"]["fractions"], columns=[*columns, "fraction_sd"])
    ratios = effects.effects({ADJUSTED: fit})
    marks = [
        _rests_on_unsupported({r.covariate: r.unexposed}, ratios, children.model) for r in data.itertuples()
    ]
    return data.assign(unsupported=marks)


@task
def attributable(context: Context, *, analyses: Analyses) -> Table:
    children, fit, digits = load(context, analyses), context.fit(ADJUSTED), analyses.coarse
    data, rows, short = fractions(fit, children), [], effects.interval_words(fit)[1]
    for r in data.itertuples():
        mark = effects.UNSUPPORTED_MARK if r.unsupported else ""
        averted = fmt.interval(r.averted, r.averted_lower, r.averted_upper, digits)
        fraction = fmt.interval(100 * r.fraction, 100 * r.fraction_lower, 100 * r.fraction_upper, digits)
        rows.append(
            Row(
                [
                    children.labels[r.covariate],
                    r.unexposed,
                    fmt.number(r.risk, digits),
                    averted + mark,
                    fraction + mark,
                ]
            )
        )
    notes = [
        "Each row gives every child the unexposed level of one covariate, and leaves all else as "
        "it is. First "
        "births keep their interval, and children without an answer keep their level. A negative "
        "figure means "
        "that the unexposed level has the higher risk.",
        "These are deaths that could be averted only if the association is causal, if the model has every "
        "confounder and no consequence of the exposure, and if removing the exposure changes "
        "nothing else. The "
        "rows overlap, so they must not be added.",
    ]
    if len(data):
        observed = fmt.number(data["observed"].iloc[0], digits)
        notes.insert(
            0, f"As the children are, the model gives a risk of {observed} {analyses.outcome.per_thousand}."
        )
    else:
        notes = ["No covariate has an unexposed level. For a number, name its value under `unexposed`."]
    if caused := [name for name in children.model.predictors if name in children.sample.caused_by_death]:
        named = fmt.listed(f"“{children.labels[name]}”" for name in caused)
        notes.append(f"No fraction is given for a covariate that a death can change: {named}.")
    return Table(
        f"Attributable fractions of {children.outcome.death}, {context.source}",
        data,
        [
            [
                "Characteristic",
                "Unexposed level",
                "Risk if none is exposed",
                f"Deaths averted per 1,000 (95% {short})",
                f"Attributable fraction, % (95% {short})",
            ]
        ],
        rows,
        notes,
        warnings=[
            *footnotes.effect_warnings(effects.effects({ADJUSTED: fit}), children.sample),
            *children.warnings(),
        ],
    )


@task
def curves(context: Context, *, analyses: Analyses) -> Figure:
    children, fit = load(context, analyses), context.fit(ADJUSTED)
    found = fit.info["risks"]["curves"]
    figure, ax = single(0.85 * WIDTH, 4)
    unit = age_scale(ax, children.outcome)
    tables = {name: pd.DataFrame(points) for name, points in found.items()}
    for index, (name, own) in enumerate(tables.items()):
        band = own["survival"], own["survival_lower"], own["survival_upper"]
        curve(ax, unit * own["age"], *band, label=name, index=index)
    ax.set_ylabel("Proportion surviving")
    shared_legend(figure, [ax])
    return Figure(
        f"Adjusted survival of each profile, {context.source}",
        figure,
        pd.concat(tables, names=["profile"]).reset_index("profile"),
        [
            f"{_METHOD}. Bands are 95% {effects.interval_words(fit)[0]}s.",
            _described(analyses.profiles, children.labels),
        ],
        warnings=[
            *footnotes.effect_warnings(effects.effects({ADJUSTED: fit}), children.sample),
            *children.warnings(),
        ],
    )
