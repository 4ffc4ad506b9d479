"""The paper's method beside the robust refit."""

import pandas as pd

from underfive.dhs.sample import Sample
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import forest
from underfive.render.table import Row, Table
from underfive.studies.context import Context
from underfive.studies.modelling import effects
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.recipe import CHILDREN

PAPER, ROBUST = "Paper's method", "Robust refit"


def both_fits(context: Context) -> dict[str, Fit]:
    return {PAPER: headline(context)[1], ROBUST: context.fit("robust_fit")}


def _what_changed(fits: dict[str, Fit], sample: Sample) -> list[str]:
    paper, robust = (fit.info["model"] for fit in fits.values())
    notes = [
        "The robust refit takes each age at death as the interval reported, widened around 12 months, and "
        "its estimates and intervals allow for the survey's weights, clusters and strata."
    ]
    if gone := [name for name in paper["covariates"] if name not in robust["covariates"]]:
        named = fmt.listed(f"“{sample.labels[name]}”" for name in gone)
        notes.append(f"It leaves out what a death itself can cause: {named}.")
    for name in robust["covariates"]:
        if name in sample.caused_by_death:
            notes.append(f"In it, “{sample.labels[name]}” counts only from the birth of the next child.")
    if paper["baseline"] != robust["baseline"]:
        notes.append(f"Its baseline is {effects.FAMILY_NAMES[robust['baseline']].lower()}.")
    if effects.accelerated(fits[PAPER]):
        notes.append("A time ratio above one means a longer life, and so a lower risk.")
    return notes


def _finding(data: pd.DataFrame, labels: dict[str, str]) -> list[str]:
    data = data[~data["no_deaths"] & (data["level"] != "")].dropna(subset="mean")
    paper, robust = (data[data["model"] == name] for name in (PAPER, ROBUST))
    pairs = paper.merge(robust, on=["covariate", "level"], suffixes=("", "_robust"))
    if pairs.empty:
        return []
    most = pairs.loc[((pairs["mean"] - pairs["mean_robust"]) / pairs["sd_robust"]).abs().idxmax()]
    return [
        f"The robust refit moves “{effects.term_words(most, labels)}” most, from "
        f"{fmt.number(most['ratio'])} to {fmt.number(most['ratio_robust'])}. Its intervals are typically "
        f"{fmt.number((pairs['sd_robust'] / pairs['sd']).median())} times as wide as by the paper's method."
    ]


def side_by_side(context: Context) -> Table:
    sample, fits = context.sample(CHILDREN), both_fits(context)
    labels, data = effects.labels_of(sample), effects.effects(fits)
    rows = effects.effect_rows(data, list(fits), labels, absent="Left out")
    for name in fits[PAPER].info["groups"]:
        cells = [effects.term_cell(fit, f"{name}_variance", 3) for fit in fits.values()]
        rows.append(Row([f"{labels.get(name, name.capitalize())} variance", *cells], "total"))
    for heading, key in (("Children", "rows"), ("Deaths", "deaths")):
        rows.append(Row([heading, *(fmt.count(fit.info[key]) for fit in fits.values())]))
    measure = effects.ratio_name(fits[PAPER])
    return Table(
        f"{measure}s by the paper's method and by the robust refit, {context.source}",
        effects.stacked(data, effects.other_terms(fits), effects.counts(fits)),
        [["", *fits], ["Characteristic", *[f"{measure} (95% CrI)"] * 2]],
        rows,
        [*_what_changed(fits, sample), effects.RATIO_NOTE, *effects.fit_notes(fits)],
        _finding(data, labels),
    )


def forest_plot(context: Context) -> Figure:
    sample, fits = context.sample(CHILDREN), both_fits(context)
    labels, data = effects.labels_of(sample), effects.effects(fits).dropna(subset="mean")
    notes = _what_changed(fits, sample)
    if data["no_deaths"].any():
        notes.append("An estimate that rests on no deaths is not drawn.")
        data = data[~data["no_deaths"]]
    order = data.groupby(["covariate", "level"], sort=False).ngroup()
    data = data.loc[order.sort_values(kind="stable").index]
    references = fits[PAPER].info["references"]
    drawn = pd.DataFrame(
        {
            "section": [
                labels[name] + (f" (against {references[name]})" if name in references else "")
                for name in data["covariate"]
            ],
            "label": data["level"].replace("", "Per unit"),
            "series": data["model"],
            "estimate": data["ratio"],
            "lower": data["ratio_lower"],
            "upper": data["ratio_upper"],
        }
    )
    measure = effects.ratio_name(fits[PAPER])
    return Figure(
        f"{measure}s by the paper's method and by the robust refit, {context.source}",
        forest(drawn, f"{measure} with 95% credible interval"),
        data,
        notes,
    )
