"""Pictures of heaping in ages at death, and of displacement in years of birth."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from underfive.demography.quality import reported_births
from underfive.demography.quality.indices import age_at_death_in_months, boundary_year
from underfive.dhs.records import Records
from underfive.language import marked, say
from underfive.render.figure import Figure
from underfive.render.style import BLUE, GREY, VERMILION, single, small_multiples
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.data_quality.surveys import for_each_survey
from underfive.studies.labels import shown_surveys

_AGES = {"days": (range(31), 7), "months": (range(1, 24), 12)}
"""The ages drawn in each unit, and the one at which heaping moves deaths from one rate to another."""
_AGE_AXES = {
    "days": marked("Reported age at death (days)"),
    "months": marked("Reported age at death (months)"),
}
_STATUSES = {"living": marked("Living children"), "dead": marked("Dead children")}
_STATUSES_OF_SURVEYS = {
    "living": marked("{survey}: living children"),
    "dead": marked("{survey}: dead children"),
}
_YEARS_DRAWN = 15


@task
def heaping(context: Context, *, years: int) -> Figure:
    table, notes, warnings = for_each_survey(
        context, lambda survey: _deaths_by_age(survey, years), needs_ages=True
    )
    parts = [] if table.empty else list(table.groupby(["survey", "unit"], sort=False))
    figure, panels = small_multiples(len(parts), 2, panel_height=2.6 if len(parts) == 2 else 1.8)
    if not parts:
        figure, ax = single(height=1)
        ax.text(0.5, 0.5, say("Reported ages at death are not in the data"), ha="center")
        ax.set_axis_off()
    for ax, ((survey, unit), part) in zip(panels, parts, strict=True):
        ages, heaped = _AGES[unit]
        ax.bar(part["age"], part["deaths"], color=np.where(part["age"] == heaped, VERMILION, BLUE))
        ax.set_xticks([age for age in ages if age % (7 if unit == "days" else 3) == 0])
        ax.set(
            xlabel=say(_AGE_AXES[unit]),
            ylabel=say("Deaths"),
            title=shown_surveys(context)[survey] if len(parts) > 2 else "",
        )
        ax.grid(axis="y", visible=True)
    caption = say(
        "Weighted deaths among the births of the last {years} years. Deaths reported at “1 year” "
        "are drawn at 12 months. Without heaping the bars would fall smoothly; those at 7 days "
        "and 12 months, in orange, lie just beyond the early neonatal and the infant period.",
        years=years,
    )
    return Figure(
        say("Heaping of reported ages at death, {source}", source=context.source),
        figure,
        table,
        [caption, *notes],
        warnings=warnings,
    )


@task
def displacement(context: Context, *, health_years: int) -> Figure:
    table, notes, warnings = for_each_survey(
        context, lambda survey: _births_by_year(survey, health_years), health_years=health_years
    )
    parts = list(table.groupby(["survey", "status"], sort=False))
    figure, panels = small_multiples(len(parts), 2, panel_height=2.6 if len(parts) == 2 else 1.8)
    for ax, ((survey, status), part) in zip(panels, parts, strict=True):
        ax.plot(part["year"], part["births"], marker="o", color=BLUE if status == "living" else VERMILION)
        ax.axvline(part["boundary_year"].iloc[0] - 0.5, color=GREY, linestyle="--", linewidth=1)
        title = say(
            (_STATUSES_OF_SURVEYS if len(parts) > 2 else _STATUSES)[status],
            survey=shown_surveys(context)[survey],
        )
        ax.set(
            xlabel=say("Year of birth"),
            ylabel=say("Births"),
            title=title,
            ylim=(0, 1.1 * max(part["births"].max(), 1)),
        )
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.grid(axis="y", visible=True)
    caption = say(
        "Weighted births in each complete year of the survey's own calendar. Children born to "
        "the right of the dashed line bring extra questions on health, so a peak just left of it "
        "and a trough just right of it suggest that births were moved back."
    )
    return Figure(
        say("Displacement of years of birth, {source}", source=context.source),
        figure,
        table,
        [caption, *notes],
        warnings=warnings,
    )


def _deaths_by_age(survey: Records, years: int) -> pd.DataFrame:
    births = reported_births(survey, needs=("b6",))
    births = births[births["months_ago"] < 12 * years]
    reported = {"days": births["days"], "months": age_at_death_in_months(births)}
    rows = [
        (unit, age, births["weight"][reported[unit] == age].sum())
        for unit, (ages, _) in _AGES.items()
        for age in ages
    ]
    return pd.DataFrame(rows, columns=["unit", "age", "deaths"])


def _births_by_year(survey: Records, health_years: int) -> pd.DataFrame:
    births = reported_births(survey)
    end = int(births["interview_year"].min())
    rows = [
        (status, year, births["weight"][(births["dead"] == dead) & (births["year"] == year)].sum())
        for status, dead in (("living", False), ("dead", True))
        for year in range(end - _YEARS_DRAWN, end)
    ]
    table = pd.DataFrame(rows, columns=["status", "year", "births"])
    return table.assign(boundary_year=boundary_year(births, health_years))
