"""Mortality rates through the years before each survey."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from underfive.demography.brass.indirect import of_survey
from underfive.errors import InputError
from underfive.language import marked_as, say, say_as, say_count
from underfive.render.figure import Figure
from underfive.render.plots import shared_legend
from underfive.render.style import COLOURS, LINES, MARKERS, small_multiples
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels, shown_survey
from underfive.studies.rates.estimates import Estimates, not_drawn_notes, rate_heading

_DRAWN = ("under_five", "infant", "neonatal")
_BRASS_GROUPS = ("25-29", "30-34", "35-39", "40-44", "45-49")
"""As UN IGME takes them. The children of younger mothers are few, and die more often than others."""
_FAMILIES = {
    "north": marked_as("life tables", "North"),
    "south": marked_as("life tables", "South"),
    "east": marked_as("life tables", "East"),
    "west": marked_as("life tables", "West"),
}


def _indirect(context: Context, family: str) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Brass's estimates of each survey whose file has all women, and the notes on them."""
    found, notes = {}, list[str]()
    for name, label in marked_labels(context).items():
        if context.scope.where or context.scope.weight or (women := context.survey(name, "women")).data.empty:
            continue
        try:
            table = of_survey(women, family)
        except InputError as error:
            notes.append(
                say("{survey} has no estimates by Brass's method. {error}", survey=label, error=error)
            )
            continue
        notes += table.attrs["warnings"]
        table = table[table["age_group"].isin(_BRASS_GROUPS)].dropna(subset="q5")
        columns = {
            "period": table["age_group"],
            "estimate": 1000 * table["q5"],
            "mid_year": table["reference_date"],
        }
        found[label] = pd.DataFrame({"survey": label, "rate": "under_five_brass", **columns})
    if found:
        method = say(
            "Each open circle is the under-five equivalent of Brass's estimate from one age group of "
            "mothers, 25-29 to 45-49, at its reference date. It assumes Coale and Demeny's {family} life "
            "tables.",
            family=say_as("life tables", _FAMILIES[family]),
        )
        notes.insert(0, method)
    return found, notes


@task
def trend(context: Context, *, years: int, periods: int, family: str = "north") -> Figure:
    labels = marked_labels(context)
    estimates, dates = Estimates(context), {}
    for name, label in labels.items():
        records = context.records(name)
        estimates.add_national(label, records, years, periods)
        # Periods end as the month of interview starts.
        dates[label] = 1900 + (records.usable.data["v008"].mean() - 1) / 12
    table = estimates.table.drop(columns=["characteristic", "group"])
    table = table[table["rate"].isin(_DRAWN)]
    years_before = table["period"].str.split("-").str[0].astype(int) + years / 2
    table = table.assign(mid_year=table["survey"].map(dates) - years_before)
    indirect, of_brass = _indirect(context, family)
    figure, panels = small_multiples(len(labels), panel_height=3.5 if len(labels) == 1 else 2.5, sharey=True)
    for ax, label in zip(panels, labels.values(), strict=True):
        for index, rate in enumerate(_DRAWN):
            part = table[(table["survey"] == label) & (table["rate"] == rate) & (table["mark"] != "*")]
            errors = [part["estimate"] - part["lower"], part["upper"] - part["estimate"]]
            ax.errorbar(
                part["mid_year"],
                part["estimate"],
                errors,
                marker=MARKERS[index],
                capsize=2,
                elinewidth=0.8,
                label=rate_heading(rate),
                color=COLOURS[index],
                linestyle=LINES[index],
            )
        if label in indirect:
            points = indirect[label]["mid_year"], indirect[label]["estimate"]
            ax.plot(
                *points,
                MARKERS[0],
                color=COLOURS[0],
                markerfacecolor="white",
                label=say("Under-five, by Brass's method"),
            )
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        ax.grid(axis="y", visible=True)
        ax.set_title(shown_survey(label) if len(labels) > 1 else "")
    panels[0].set_ylim(bottom=0)
    figure.supxlabel(
        say_count("Middle of the {count}-year period", "Middle of the {count}-year period", years)
    )
    figure.supylabel(say("Deaths per 1,000 live births"))
    shared_legend(figure, panels)
    notes = [
        say("DHS's synthetic-cohort rates, with 95% intervals from the cluster jackknife."),
        say(
            "Earlier periods lack the children of women who were over 49 at the interview, and rest on "
            "longer recall."
        ),
        *of_brass,
        *not_drawn_notes(table),
    ]
    return Figure(
        say("Trend in childhood mortality, {source}", source=context.source),
        figure,
        pd.concat([table, *indirect.values()], ignore_index=True),
        notes,
        warnings=estimates.warnings,
        headline="trend" if len(labels) == 1 else "",
    )
