"""Checks before modelling, by Cox regression: each covariate alone, proportional hazards, interactions."""

from typing import Any

from underfive.demography import screening
from underfive.dhs.sample import Sample
from underfive.language import say, say_as
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import age_axis, shared_legend
from underfive.render.style import BLUE, GREY, VERMILION, small_multiples, wrap
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling.effects import laid_out
from underfive.studies.modelling.settings import CHILDREN
from underfive.studies.modelling.words import with_semicolons
from underfive.terms import wording

_BANDS = (1, 6, 12, 24, 36)
_LEVEL = 0.05


def _load(context: Context, covariates: list[str]) -> tuple[Sample, list[str]]:
    sample = context.sample(CHILDREN)
    return sample, [name for name in covariates if name in sample.covariates]


def _test_cells(test: Any) -> list[str]:
    return [fmt.number(test.statistic, 1), fmt.count(test.df), fmt.p_value(test.p)]


@task
def bivariate(context: Context, *, covariates: list[str], references: dict[str, str]) -> Table:
    sample, names = _load(context, covariates)
    found = screening.bivariate_hazard_ratios(sample.data, names, references, sample.labels)
    rows = []
    for test in found.tests.itertuples():
        rows.append(Row([sample.labels[test.covariate], "", *_test_cells(test)], "section"))
        for term in laid_out(found.ratios[found.ratios["covariate"] == test.covariate]).itertuples():
            cell = fmt.REFERENCE if term.reference else fmt.interval(term.ratio, term.lower, term.upper)
            rows.append(Row([term.level or "Per unit", cell], "indent"))
    return Table(
        f"Hazard ratios of each characteristic by itself, {context.source}",
        found.ratios.merge(found.tests, on="covariate", suffixes=("", "_test")),
        [["Characteristic", "Hazard ratio (95% CI)", "χ²", "df", "p"]],
        rows,
        [
            "Unweighted Cox regressions, with confidence intervals (CI) and a likelihood-ratio test of "
            "each characteristic. Children without a value have a level of their own, which counts in the "
            "test and is given in the CSV file."
        ],
        warnings=found.warnings,
    )


def _schoenfeld(
    sample: Sample, names: list[str], references: dict[str, str]
) -> tuple[screening.Schoenfeld, dict[str, str]]:
    found = screening.schoenfeld(sample.data, names, references, sample.labels, _BANDS)
    labels: dict[str, str] = {name: wording.shown(text) for name, text in sample.labels.items()}
    return found, labels | {screening.GLOBAL: say_as("covariates", "All together")}


@task
def proportionality(context: Context, *, covariates: list[str], references: dict[str, str]) -> Table:
    return proportionality_of(*_load(context, covariates), references, context.source)


def proportionality_of(sample: Sample, names: list[str], references: dict[str, str], source: str) -> Table:
    found, labels = _schoenfeld(sample, names, references)
    tests = found.tests
    failing = tests.loc[(tests["p"] < _LEVEL) & (tests["covariate"] != screening.GLOBAL), "covariate"]
    return Table(
        say("Schoenfeld tests of proportional hazards, {source}", source=source),
        tests,
        [[say("Characteristic"), "χ²", say_as("degrees of freedom", "df"), "p"]],
        [
            Row(
                [labels[t.covariate], *_test_cells(t)],
                "total" if t.covariate == screening.GLOBAL else "plain",
            )
            for t in tests.itertuples()
        ],
        [
            say(
                "From a Cox model of all the characteristics, on {children:,} children. A small p "
                "says that a hazard ratio changes with age.",
                children=found.rows,
            )
        ],
        [
            say(
                "Hazard ratios appear to change with age (p < {level}) for: {names}.",
                level=_LEVEL,
                names=with_semicolons(labels[name] for name in failing),
            )
        ]
        if len(failing)
        else [],
        found.warnings,
    )


@task
def residuals(context: Context, *, covariates: list[str], references: dict[str, str]) -> Figure:
    found, labels = _schoenfeld(*_load(context, covariates), references)
    terms = found.residuals.groupby(["covariate", "level"], sort=False, dropna=False)
    figure, panels = small_multiples(terms.ngroups, 5, panel_height=1.15, sharex=True)
    for ax, ((name, level), own) in zip(panels, terms, strict=True):
        ax.axhline(0, color=GREY, linewidth=0.6)
        ax.axhline(own["beta"].iloc[0], color=VERMILION, linestyle="--", linewidth=1, label="Constant effect")
        ax.errorbar(
            own["time"],
            own["estimate"],
            1.96 * own["se"],
            fmt="o",
            color=BLUE,
            markersize=2,
            linewidth=0.7,
            label="Effect at this age",
        )
        ax.set_title(wrap(f"{labels[name]}: {level}" if level else labels[name], 24), size=6.5)
        age_axis(ax, 60)
        ax.set_xlim(left=-3)
        ax.tick_params(labelsize=6)
    shared_legend(figure, panels)
    figure.supxlabel("Age (months)")
    figure.supylabel("Log hazard ratio")
    return Figure(
        f"Scaled Schoenfeld residuals by age, {context.source}",
        figure,
        found.residuals,
        ["Each point is the mean scaled residual of the deaths in a band of age, with its 95% interval."],
        warnings=found.warnings,
    )


@task
def interactions(context: Context, *, covariates: list[str]) -> Table:
    sample, names = _load(context, covariates)
    tests = screening.interaction_tests(sample.data, names).sort_values("p", kind="stable")
    shown = tests.head(max(10, int((tests["p"] < _LEVEL).sum())))
    return Table(
        f"Likelihood-ratio tests of two-way interactions, {context.source}",
        tests,
        [["First", "Second", "χ²", "df", "p", "Holm's p"]],
        [
            Row([sample.labels[t.first], sample.labels[t.second], *_test_cells(t), fmt.p_value(t.p_holm)])
            for t in shown.itertuples()
        ],
        [
            f"The {len(shown)} smallest p-values of {len(tests)} pairs; the CSV has them all. Each test "
            "compares Cox models of the pair with and without their product. Holm's p allows for the "
            "number of pairs."
        ],
        [
            f"{(tests['p_holm'] < _LEVEL).sum()} of {len(tests)} two-way interactions are significant after "
            "Holm's correction."
        ],
    )
