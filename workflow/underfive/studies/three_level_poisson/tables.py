"""The descriptive tables, and the correlation screen."""

import pandas as pd

from underfive.demography.collinearity import correlation_screen
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.modelling.describe import LIFE_TABLE_NOTE, distribution, rates_by
from underfive.studies.modelling.recipe import CHILDREN

RATES = {"infant": "Infant", "under_five": "Under-five"}
_PAIRS_SHOWN = 10


def _rate_cells(record: pd.Series) -> list[str]:
    return [fmt.count(record[rate]) for rate in RATES]


def characteristics(context: Context) -> Table:
    sample = context.sample(CHILDREN)
    children, rows, parts = sample.data, [], []
    for heading, names in context.settings["described"]:
        rows.append(Row([heading], "total"))
        for name in (name for name in names if name in sample.covariates):
            parts.append(distribution(children, name).merge(rates_by(children, name), on="level", how="left"))
            rows.append(Row([sample.labels[name]], "section"))
            for _, record in parts[-1].iterrows():
                rows.append(
                    Row(
                        [
                            record["level"],
                            fmt.count(record["count"]),
                            fmt.percent(record["share"]),
                            *_rate_cells(record),
                        ],
                        "indent",
                    )
                )
    total = rates_by(children, None).assign(covariate="Total", count=len(children), share=1.0)
    overall = _rate_cells(total.iloc[0])
    rows.append(Row(["Total", fmt.count(len(children)), "100.0", *overall], "total"))
    return Table(
        f"Children, and infant and under-five mortality, by characteristic, {context.source}",
        pd.concat([*parts, total], ignore_index=True),
        [
            ["", Cell("Children", 2), Cell("Deaths per 1,000 births", 2)],
            ["Characteristic", "Number", "%", *RATES.values()],
        ],
        rows,
        [
            "Numbers are weighted. Percentages are of the children for whom the characteristic is known.",
            LIFE_TABLE_NOTE,
            *sample.notes,
        ],
        [f"The life table gives {overall[0]} infant and {overall[1]} under-five deaths per 1,000 births."],
    )


def areas(context: Context) -> Table:
    sample, area = context.sample(CHILDREN), context.settings["area"]
    children = sample.data
    columns = [name for name in context.settings["columns"] if name in sample.covariates]
    firsts = {name: (name, "first") for name in columns}
    sizes = children.groupby(area, observed=True).agg(
        clusters=("cluster", "nunique"), children=("event", "size"), **firsts
    )
    data = rates_by(children, area).set_index("level").join(sizes.rename(index=str)).sort_index()
    rows = [
        Row(
            [
                str(name),
                fmt.count(record["clusters"]),
                fmt.count(record["children"]),
                *(value if isinstance(value, str) else fmt.number(value, 1) for value in record[columns]),
                *_rate_cells(record),
            ]
        )
        for name, record in data.iterrows()
    ]
    totals = [fmt.count(data[name].sum()) for name in ("clusters", "children")]
    rows.append(
        Row(["Total", *totals, *[""] * len(columns), *_rate_cells(rates_by(children, None).iloc[0])], "total")
    )
    label = sample.labels[area]
    return Table(
        f"Children, and infant and under-five mortality, by {label.lower()}, {context.source}",
        data.rename_axis("area").reset_index(),
        [
            [*[""] * (3 + len(columns)), Cell("Deaths per 1,000 births", 2)],
            [label, "Clusters", "Children", *(sample.labels[name] for name in columns), *RATES.values()],
        ],
        rows,
        ["Numbers of clusters and children are unweighted.", LIFE_TABLE_NOTE],
    )


def areas_by_rate(context: Context) -> Table:
    sample, area, step = context.sample(CHILDREN), context.settings["area"], context.settings["step"]
    data = (
        rates_by(sample.data, area)
        .rename(columns={"level": "area"})
        .melt("area", list(RATES), "rate", "estimate")
        .dropna()
    )
    data["class_from"] = data["estimate"] // step * step
    rows = []
    for rate, own in data.sort_values("estimate").groupby("rate"):
        rows.append(Row([f"{RATES[rate]} mortality"], "section"))
        for start, members in own.groupby("class_from"):
            named = ", ".join(f"{r.area} ({fmt.count(r.estimate)})" for r in members.itertuples())
            rows.append(Row([f"{start:g} to under {start + step:g}", str(len(members)), named], "indent"))
    label = sample.labels[area]
    header = [["Deaths per 1,000", "Number", f"{label}s (rate)"]]
    return Table(
        f"{label}s grouped by their mortality rates, {context.source}", data, header, rows, [LIFE_TABLE_NOTE]
    )


def collinearity(context: Context) -> Table:
    sample, settings = context.sample(CHILDREN), context.settings
    names = [
        name
        for name in dict.fromkeys([*settings["screen"], *settings["screened"]])
        if name in sample.covariates
    ]
    screen, labels = correlation_screen(sample.data, names, settings["threshold"]), sample.labels
    shown = screen.pairs.head(max(_PAIRS_SHOWN, int(screen.pairs["above"].sum())))
    rows = [
        Row(
            [
                labels[p.first],
                labels[p.second],
                fmt.number(p.r, 3),
                fmt.number(p.cramers_v, 3),
                "Second dropped" if p.drops else "",
            ]
        )
        for p in shown.itertuples()
    ]
    notes = [
        f"The {len(shown)} strongest of {len(screen.pairs)} pairs; the CSV has them all. r is Pearson's, "
        f"with levels scored in order. Where |r| reaches {settings['threshold']:g}, the covariate of lower "
        "priority is dropped.",
        f"Dropped: {fmt.listed(labels[name] for name in screen.dropped) or 'none'}.",
    ]
    if unused := [labels[name] for name in settings["screened"] if name in screen.kept]:
        notes.append(
            f"Left out of the models by the recipe, though the screen keeps them: {fmt.listed(unused)}."
        )
    header = [["First covariate", "Second covariate", "r", "Cramér's V", "Outcome"]]
    return Table(
        f"Correlations among the child-level covariates, {context.source}", screen.pairs, header, rows, notes
    )
