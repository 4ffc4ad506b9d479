"""Tables 6 to 9: Brass's estimates for each group of women, and their smoothing."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from underfive.demography.brass import brass_from_counts, counts_from_women, survey_date
from underfive.demography.design import groups_of
from underfive.dhs.covariates import derive
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.north_south.mothers import check_groups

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


def estimate(context: Context) -> Indirect:
    """Every group, or with the setting `first` either the first group or all the others."""
    settings = context.settings
    survey = context.survey(next(iter(context.survey_labels)), "women")
    women = survey.data
    values = derive(survey, settings["group"], context.catalogue)
    check_groups(values, settings["group"], context.source)
    groups = list(groups_of(values.to_frame("group"), "group").items())
    if "first" in settings:
        groups = groups[:1] if settings["first"] else groups[1:]
    factor = settings["all_woman_factor"]
    if factor not in women or women[factor].isna().all():
        factor = "awfactt"

    tables, warnings = [], []
    for group, rows in groups:
        source = f"{group} ({survey.source})"
        table = brass_from_counts(
            counts_from_women(women[rows], source, factor),
            settings["family"],
            settings["survey_date"] or survey_date(women),
            level_ages=settings["level_ages"],
            alpha_ages=settings["alpha_ages"],
            source=source,
        )
        warnings += table.attrs.pop("warnings")
        table.insert(0, "group", group)
        tables.append(table)
    notes = []
    if blank := values.isna().sum():
        notes.append(f"{fmt.count(blank)} women belong to no group and are left out.")
    if factor in women and (women[factor].dropna() != 100).any():
        notes.append(f"Numbers of women are raised to all women by the factor {factor}.")
    return Indirect(pd.concat(tables, ignore_index=True), notes, warnings)


def derivation(context: Context) -> Table:
    """Tables 6 and 7."""
    result = estimate(context)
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
            f"{context.settings['family'].capitalize()} family; a higher level is lower mortality.",
            "The estimate from women aged 15-19 rests on few births, mostly first births to young mothers, "
            "and tends to be too high.",
            *result.notes,
        ],
        warnings=result.warnings,
    )


def smoothing(context: Context) -> Table:
    """Tables 8 and 9."""
    result, settings = estimate(context), context.settings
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
            f"The standard is the Coale-Demeny {settings['family'].capitalize()} life table at the mean "
            f"of the levels for x = {fmt.listed(settings['level_ages'])}. The logit is ½ ln((1 − l)/l). "
            "The smoothed logit is the standard's plus α, the mean excess of the observed logit over it "
            f"for x = {fmt.listed(settings['alpha_ages'])}.",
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
