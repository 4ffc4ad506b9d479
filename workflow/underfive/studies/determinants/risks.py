"""Table 4, the attributable fractions and the profiles' curves: adjusted risks by standardisation."""

from collections.abc import Mapping

import pandas as pd

from underfive.language import (
    joined,
    listed,
    marked,
    quoted,
    say,
)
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
from underfive.studies.determinants.words import named
from underfive.studies.modelling import effects, footnotes
from underfive.studies.modelling.words import interval_words, value_words
from underfive.terms import wording

_METHOD = marked(
    "Every child is given the level or profile, and keeps its other characteristics and its groups' effects."
)
_AVERAGED = marked("The adjusted model's predictions are then averaged over the children.")
_WEIGHTED = marked(
    "The adjusted model's predictions are then averaged over the children, with their weights."
)


def _described(profiles: dict[str, dict[str, str]], labels: dict[str, str]) -> str:
    def sentence(profile: str, own: dict[str, str]) -> str:
        if not own:
            return say("The profile “{profile}” has no value set.", profile=profile)
        values = listed(quoted(effects.level_words(labels[name], value)) for name, value in own.items())
        return say("The profile “{profile}” has {values}.", profile=profile, values=values)

    return joined(sentence(name, own) for name, own in profiles.items())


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
        rows.append(Row([wording.shown(children.labels[str(name)]) if name else say("Profiles")], "section"))
        for r in own.itertuples():
            mark = effects.UNSUPPORTED_MARK if r.unsupported else ""
            risk = fmt.interval(r.risk, r.risk_lower, r.risk_upper, analyses.coarse)
            difference = fmt.interval(r.difference, r.difference_lower, r.difference_upper, analyses.coarse)
            level = value_words(r.level) if name else r.level
            rows.append(
                Row([level, risk + mark, fmt.reference() if r.reference else difference + mark], "indent")
            )
    has_numbers = any(children.data[name].dtype != "category" for name in children.model.predictors)
    warnings = [*footnotes.effect_warnings(ratios, children.sample), *children.warnings()]
    if too_young := children.named_followed_less():
        text = say(
            "These levels have only young children: {levels}. Their risks assume that the ratio of the "
            "younger ages also holds at the older ones.",
            levels=too_young,
        )
        warnings.append(Note(text, "level_not_reached", audience="run"))
    short = interval_words(fit).short
    method = [
        say("Risks are {per_thousand}.", per_thousand=analyses.outcome.per_thousand),
        say(_METHOD),
        say(_WEIGHTED if children.model.design_based else _AVERAGED),
        say(
            "The {intervals} ({short}) also allow for the sampling of the children.",
            intervals=interval_words(fit).several,
            short=short,
        ),
        say("A number is shown at its quartiles, or at its two values.") if has_numbers else "",
    ]
    return Table(
        say(
            "Adjusted risks of {death} and their differences, {source}",
            death=children.outcome.death,
            source=context.source,
        ),
        data,
        [
            [
                say("Characteristic"),
                say("Risk per 1,000 (95% {interval})", interval=short),
                say("Difference (95% {interval})", interval=short),
            ]
        ],
        rows,
        [joined(method), _described(analyses.profiles, children.labels)],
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
    data, rows, short = fractions(fit, children), [], interval_words(fit).short
    for r in data.itertuples():
        mark = effects.UNSUPPORTED_MARK if r.unsupported else ""
        averted = fmt.interval(r.averted, r.averted_lower, r.averted_upper, digits)
        fraction = fmt.interval(100 * r.fraction, 100 * r.fraction_lower, 100 * r.fraction_upper, digits)
        rows.append(
            Row(
                [
                    wording.shown(children.labels[r.covariate]),
                    value_words(r.unexposed),
                    fmt.number(r.risk, digits),
                    averted + mark,
                    fraction + mark,
                ]
            )
        )
    notes = [
        say(
            "Each row gives every child the unexposed level of one covariate, and leaves all else as it is. "
            "First births keep their interval, and children without an answer keep their level. A negative "
            "figure means that the unexposed level has the higher risk."
        ),
        say(
            "These are deaths that could be averted only if the association is causal, if the model has "
            "every confounder and no consequence of the exposure, and if removing the exposure changes "
            "nothing else. The rows overlap, so they must not be added."
        ),
    ]
    if len(data):
        observed = fmt.number(data["observed"].iloc[0], digits)
        notes.insert(
            0,
            say(
                "As the children are, the model gives a risk of {risk} {per_thousand}.",
                risk=observed,
                per_thousand=analyses.outcome.per_thousand,
            ),
        )
    else:
        notes = [say("No covariate has an unexposed level. For a number, name its value under `unexposed`.")]
    if caused := [name for name in children.model.predictors if name in children.sample.caused_by_death]:
        notes.append(
            say(
                "No fraction is given for a covariate that a death can change: {names}.",
                names=named(caused, children.labels),
            )
        )
    return Table(
        say(
            "Attributable fractions of {death}, {source}", death=children.outcome.death, source=context.source
        ),
        data,
        [
            [
                say("Characteristic"),
                say("Unexposed level"),
                say("Risk if none is exposed"),
                say("Deaths averted per 1,000 (95% {interval})", interval=short),
                say("Attributable fraction, % (95% {interval})", interval=short),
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
    ax.set_ylabel(say("Proportion surviving"))
    shared_legend(figure, [ax])
    return Figure(
        say("Adjusted survival of each profile, {source}", source=context.source),
        figure,
        pd.concat(tables, names=["profile"]).reset_index("profile"),
        [
            joined(
                [
                    say(_METHOD),
                    say(_AVERAGED),
                    say("Bands are 95% {intervals}.", intervals=interval_words(fit).several),
                ]
            ),
            _described(analyses.profiles, children.labels),
        ],
        warnings=[
            *footnotes.effect_warnings(effects.effects({ADJUSTED: fit}), children.sample),
            *children.warnings(),
        ],
    )
