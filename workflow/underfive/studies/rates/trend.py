"""Mortality rates through the years before each survey."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from underfive.demography.brass.indirect import of_survey
from underfive.demography.rates import SUPPRESSED_BELOW
from underfive.errors import InputError
from underfive.render.figure import Figure
from underfive.render.plots import shared_legend
from underfive.render.style import COLOURS, LINES, MARKERS, small_multiples
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels
from underfive.studies.rates.estimates import RATE_NAMES, Estimates

_DRAWN = ("under_five", "infant", "neonatal")
_BRASS_GROUPS = ("25-29", "30-34", "35-39", "40-44", "45-49")
"""As UN IGME takes them. The children of younger mothers are few, and die more often than others."""


def _indirect(context: Context, family: str) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Brass's estimates of each survey whose file has all women, and the notes on them."""
    found, notes = {}, []
    for name, label in marked_labels(context).items():
        if context.scope.where or context.scope.weight or (women := context.survey(name, "women")).data.empty:
            continue
        try:
            table = of_survey(women, family)
        except InputError as error:
            notes.append(f"{label} has no estimates by Brass's method. {error}")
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
        notes.insert(
            0,
            "Each open circle is the under-five equivalent of Brass's estimate from one age "
            "group of mothers, "
            "25-29 to 45-49, at its reference date. It assumes Coale and Demeny's "
            f"{family.capitalize()} life tables.",
        )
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
    figure, panels = small_multiples(len(labels), panel_height=3.5 if len(labels) == 1 else 2.2, sharey=True)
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
                label=RATE_NAMES[rate],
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
                label="Under-five, by Brass's method",
            )
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        ax.grid(axis="y", visible=True)
        ax.set_title(label if len(labels) > 1 else "")
    panels[0].set_ylim(bottom=0)
    figure.supxlabel(f"Middle of the {years}-year period")
    figure.supylabel("Deaths per 1,000 live births")
    shared_legend(figure, panels)
    notes = [
        "DHS's synthetic-cohort rates, with 95% intervals from the cluster jackknife.",
        "Earlier periods lack the children of women who were over 49 at the interview, and rest on longer "
        "recall.",
        *of_brass,
    ]
    if (table["mark"] == "*").any():
        notes.append(f"Rates that rest on fewer than {SUPPRESSED_BELOW} children at some age are not drawn.")
    return Figure(
        f"Trend in childhood mortality, {context.source}",
        figure,
        pd.concat([table, *indirect.values()], ignore_index=True),
        notes,
        warnings=estimates.warnings,
        headline="trend" if len(labels) == 1 else "",
    )
