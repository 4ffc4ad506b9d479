"""Tables 6 to 9: Brass's estimates for each group of women, and their smoothing."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from underfive.demography.brass import indirect
from underfive.demography.brass.counts import women_by_age
from underfive.demography.design import groups_of
from underfive.dhs.covariates import derive_with_notes
from underfive.dhs.identifiers import collected
from underfive.dhs.records import checked
from underfive.notes import for_audience, log_notes
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.north_south.mothers import check_groups
from underfive.studies.north_south.settings import Method

log = logging.getLogger(__name__)

# Column of the estimates, heading, decimals.
_DERIVATION = (
    ("women", "Women", 0),
    ("born", "Born", 0),
    ("alive", "Alive", 0),
    ("dead", "Dead", 0),
    ("parity", "P(i)", 4),
    ("proportion_dead", "D(i)", 4),
    ("multiplier", "K(i)", 4),
    ("q", "q(x)", 4),
    ("l", "l(x)", 4),
    ("level", "Level", 2),
)
_SMOOTHING = (
    ("l", "Observed l(x)", 4),
    ("l_level_below", "Level below", 5),
    ("l_level_above", "Level above", 5),
    ("l_standard", "Mean level", 5),
    ("logit", "Observed", 5),
    ("logit_standard", "Standard", 5),
    ("logit_smoothed", "Smoothed", 5),
    ("l_smoothed", "l(x)", 5),
    ("q_smoothed", "q(x)", 5),
)


@dataclass(frozen=True)
class Indirect:
    data: pd.DataFrame
    """`group`, then the columns of `brass_from_counts`."""
    notes: list[str]
    warnings: list[str]

    @property
    def names(self) -> str:
        return fmt.listed(self.data["group"].unique())


@task
def estimate(context: Context, *, method: Method, first: bool | None = None) -> Indirect:
    """Every group; or, by `first`, either the first group or all the others."""
    records = checked(context.survey(next(iter(context.survey_labels)), "women"))
    survey = records.usable
    women = survey.data
    values, found = derive_with_notes(survey, method.group, context.catalogue)
    check_groups(values, method.group, context.source)
    groups = list(groups_of(values.to_frame("group"), "group").items())
    if first is not None:
        groups = groups[:1] if first else groups[1:]
    factor = method.all_woman_factor if collected(survey, method.all_woman_factor) else "awfactt"

    tables = []
    for name, rows in groups:
        source = f"{name} ({survey.source})"
        counts = women_by_age(women[rows], source, factor)
        date = method.survey_date or indirect.survey_date(women)
        table = indirect.estimates(
            counts,
            method.family,
            date,
            level_ages=method.level_ages,
            alpha_ages=method.alpha_ages,
            source=source,
        )
        found += [*counts.attrs["notes"], *table.attrs["notes"]]
        table.attrs = {}
        table.insert(0, "group", name)
        tables.append(table)
    found += records.notes
    log_notes(log, for_audience(found, "log"))
    notes = []
    if blank := values.isna().sum():
        notes.append(f"{fmt.count(blank)} women belong to no group and are left out.")
    if factor in women and (women[factor].dropna() != 100).any():
        notes.append("Numbers of ever-married women are raised to all women by DHS's all-woman factors.")
    return Indirect(pd.concat(tables, ignore_index=True), notes, [*for_audience(found, "run")])


@task
def derivation(context: Context, *, method: Method, first: bool | None = None) -> Table:
    """Tables 6 and 7."""
    result = estimate(context, method=method, first=first)
    dated = "reference_date" in result.data
    data = result.data.loc[:, : "reference_date" if dated else "years_before"]
    columns = [*_DERIVATION, ("reference_date", "Date", 1) if dated else ("years_before", "Years ago", 1)]
    return Table(
        f"Probabilities of dying, mortality levels and reference dates by Brass's method: {result.names}, "
        f"{context.source}",
        data,
        [["", "", "", Cell("Children", 3)], ["Age of women", "x", *(name for _, name, _ in columns)]],
        _rows(data, columns, lambda part: ""),
        [
            "Counts are weighted and include childless women. P(i), mean parity; D(i), proportion of "
            "children dead; K(i), Trussell's multiplier; q(x) = K(i) D(i), probability of dying before "
            "x years of age; l(x) = 1 − q(x). Multipliers, levels and dates are those of the Coale-Demeny "
            f"{method.family.capitalize()} family; a higher level is lower mortality.",
            "The estimate from women aged 15-19 rests on few births, mostly first births to young mothers, "
            "and tends to be too high.",
            *result.notes,
        ],
        warnings=result.warnings,
    )


@task
def smoothing(context: Context, *, method: Method, first: bool | None = None) -> Table:
    """Tables 8 and 9."""
    result = estimate(context, method=method, first=first)
    columns = ["group", "age_group", "x", "mean_level", "alpha", *(name for name, _, _ in _SMOOTHING)]
    names = [name for _, name, _ in _SMOOTHING]
    return Table(
        f"Probabilities of dying, smoothed by Brass's logit model: {result.names}, {context.source}",
        result.data[columns],
        [
            ["", "", "", Cell("Standard l(x)", 3), Cell("Logit", 3), Cell("Smoothed", 2)],
            ["Age of women", "x", *names],
        ],
        _rows(result.data, _SMOOTHING, _standard),
        [
            f"The standard is the Coale-Demeny {method.family.capitalize()} life table at the mean "
            f"of the levels for x = {fmt.listed(method.level_ages)}. The logit is ½ ln((1 − l)/l). "
            "The smoothed logit is the standard's plus α, the mean excess of the observed logit over it "
            f"for x = {fmt.listed(method.alpha_ages)}.",
            *result.notes,
        ],
        warnings=result.warnings,
    )


def _standard(part: pd.DataFrame) -> str:
    level, alpha = part["mean_level"].iloc[0], part["alpha"].iloc[0]
    if math.isnan(level):
        return "no mean level"
    between = f"between {math.floor(level)} and {math.floor(level) + 1}"
    return f"mean level {fmt.number(level)}, {between}; α = {fmt.number(alpha, 5)}"


def _rows(
    data: pd.DataFrame, columns: Sequence[tuple[str, str, int]], describe: Callable[[pd.DataFrame], str]
) -> list[Row]:
    rows = []
    for group, part in data.groupby("group", sort=False):
        rows.append(Row([": ".join(filter(None, [str(group), describe(part)]))], "section"))
        for line in part.to_dict("records"):
            numbers = [
                f"{line[name]:.1f}" if name == "reference_date" else fmt.number(line[name], digits)
                for name, _, digits in columns
            ]
            rows.append(Row([line["age_group"], str(line["x"]), *numbers]))
    return rows
