"""Tables 4 and 5: logistic regressions of having lost a child."""

from collections.abc import Mapping, Sequence

import pandas as pd

from underfive.demography.logistic import Logistic, logistic
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.north_south.mothers import Mothers, load_mothers
from underfive.studies.north_south.settings import Comparison

_METHOD = (
    "Weighted logistic regression. β is the log odds ratio (OR). Intervals (CI) and tests treat the mothers "
    f"as a simple random sample, as in the paper; the CSV has design-based ones too. {fmt.STARS_NOTE}"
)


def regress(
    mothers: Mothers, covariates: Sequence[str], references: Mapping[str, str], group: str | None = None
) -> Logistic:
    """Within a `group`, a covariate that is blank for all of its mothers is left out."""
    frame = mothers.data.assign(event=mothers.data[mothers.outcome].cat.codes)
    within = None if group is None else mothers.groups[group]
    asked = [name for name in covariates if (frame if within is None else frame[within])[name].notna().any()]
    return logistic(
        frame,
        "event",
        asked,
        references,
        within=within,
        mean_weight=mothers.mean_weight,
        labels=mothers.labels,
    )


def crude_and_adjusted(mothers: Mothers, references: Mapping[str, str]) -> dict[str, Logistic]:
    return {
        "Unadjusted": regress(mothers, [mothers.group], references),
        "Adjusted": regress(mothers, [mothers.group, *mothers.covariates], references),
    }


@task
def pooled(context: Context, *, compared: Comparison, references: dict[str, str]) -> Table:
    """Table 4."""
    mothers = load_mothers(context, compared)
    fits = crude_and_adjusted(mothers, references)
    title = f"Unadjusted and adjusted odds that a mother has lost a child, {context.source}"
    return _side_by_side(title, mothers, fits, [mothers.group, *mothers.covariates])


@task
def by_group(context: Context, *, compared: Comparison, references: dict[str, str]) -> Table:
    """Table 5."""
    mothers = load_mothers(context, compared)
    fits = {group: regress(mothers, mothers.covariates, references, group) for group in mothers.groups}
    within = mothers.labels[mothers.group].lower()
    title = f"Adjusted odds that a mother has lost a child, within each {within}, {context.source}"
    return _side_by_side(title, mothers, fits, mothers.covariates)


def tidy(fits: Mapping[str, Logistic]) -> pd.DataFrame:
    """A row for each model and level, with the paper's errors and then the design's."""
    errors = ["se", "lower", "upper", "p"]
    tables = {
        name: fit.model_based.join(fit.design_based[errors].add_prefix("design_")).assign(mothers=fit.rows)
        for name, fit in fits.items()
    }
    data = pd.concat(tables, names=["model"]).reset_index(level="model").reset_index(drop=True)
    return data.rename(columns={"ratio": "odds_ratio"})


def sizes(fits: Mapping[str, Logistic]) -> str:
    """A note of the mothers in each model."""
    counts = [
        f"{name} {fmt.count(fit.rows)}"
        + (f" ({fmt.count(fit.excluded)} left out for a blank covariate)" if fit.excluded else "")
        for name, fit in fits.items()
    ]
    return f"Mothers analysed, unweighted: {'; '.join(counts)}."


def warnings_of(fits: Mapping[str, Logistic]) -> list[str]:
    return [f"{name} model. {warning}" for name, fit in fits.items() for warning in fit.warnings]


def _side_by_side(title: str, mothers: Mothers, fits: Mapping[str, Logistic], names: Sequence[str]) -> Table:
    data = tidy(fits)
    terms = {(term.model, term.covariate, term.level): term for term in data.itertuples()}
    modelled = set(zip(data["model"], data["covariate"], strict=True))

    def cells(model: str, name: str, level: str) -> list[str]:
        if (term := terms.get((model, name, level))) is None:
            return [fmt.DASH if (model, name) in modelled else ""] * 3
        if term.reference:
            return [fmt.REFERENCE, fmt.number(1, 3), ""]
        ratio = fmt.number(term.odds_ratio, 3) + fmt.stars(term.p)
        return [fmt.number(term.beta, 3), ratio, fmt.bounds(term.lower, term.upper, 3)]

    rows = []
    for name in names:
        rows.append(Row([mothers.labels[name]], "section"))
        for level in mothers.data[name].cat.remove_unused_categories().cat.categories:
            rows.append(
                Row([level, *(cell for model in fits for cell in cells(model, name, level))], "indent")
            )
    header: list[list[str | Cell]] = [
        ["", *(Cell(model, 3) for model in fits)],
        ["Characteristic", *["β", "OR", "95% CI"] * len(fits)],
    ]
    return Table(
        title, data, header, rows, [_METHOD, sizes(fits), *mothers.notes], warnings=warnings_of(fits)
    )
