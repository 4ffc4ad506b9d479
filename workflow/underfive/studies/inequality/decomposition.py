"""The decomposition of a gap between two groups or two surveys, as a table and a figure."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from underfive.demography.rates.group_checks import biased_groups
from underfive.dhs.catalogue import NOT_COLLECTED
from underfive.dhs.covariates.survival import CHANGED_BY_DEATH
from underfive.dhs.follow_up import as_followed
from underfive.dhs.periods import within_reported_pieces
from underfive.errors import InputError, did_you_mean
from underfive.models.decomposition import Decomposition, decompose
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import forest
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.inequality.rounds import by_date
from underfive.studies.inequality.settings import DECOMPOSED, Comparison
from underfive.studies.inequality.tables import texts
from underfive.studies.modelling import footnotes
from underfive.studies.usual_levels import ADVANTAGED

_PARTS = {"composition": "Composition", "coefficients": "Coefficients"}
_TOTAL = "total"


@dataclass(frozen=True)
class _Found:
    levels: tuple[str, str]
    data: pd.DataFrame
    """A row for each survey, part and covariate."""
    labels: dict[str, str]
    notes: list[str]
    warnings: list[Note]


def _levels(context: Context, asked: Comparison, values: pd.Series) -> tuple[str, str]:
    assert asked.decomposition
    name, given = asked.decomposition.between, asked.decomposition.levels
    if name == "survey":
        first, *_, last = given or by_date(context)
        return context.survey_labels[first], context.survey_labels[last]
    if values.dtype != "category":
        raise InputError(
            f"{name} is a number, and the decomposition needs two groups. Give it levels under `covariates`."
        )
    known = list(map(str, values.cat.remove_unused_categories().cat.categories))
    if not given:
        given = (known[-1], known[0]) if ADVANTAGED.get(name) == known[0] else (known[0], known[-1])
    by_case = {level.casefold(): level for level in known}
    for level in given:
        if level.casefold() not in by_case:
            raise InputError(
                f"In {context.source}, {name} has no level {level!r} for the decomposition."
                f"{did_you_mean(level, known)} Its levels are {', '.join(known[:30])}."
            )
    return by_case[given[0].casefold()], by_case[given[1].casefold()]


def _records(survey: str, found: Decomposition) -> Iterator[dict[str, Any]]:
    lines = [
        ("first", _TOTAL, found.risks[0]),
        ("second", _TOTAL, found.risks[1]),
        ("gap", _TOTAL, found.gap),
    ]
    for part in _PARTS:
        lines.append((part, _TOTAL, getattr(found, part)))
        lines += [(part, name or "baseline", each) for name, each in getattr(found, f"{part}_by").items()]
    for part, name, estimate in lines:
        percent = 100 * estimate.value / found.gap.value if part in _PARTS and found.gap.value else None
        yield {"survey": survey, "part": part, "covariate": name, **estimate.columns(), "percent": percent}


def _find(context: Context, asked: Comparison) -> _Found:
    assert asked.decomposition
    sample, between, is_logistic = (
        context.sample(DECOMPOSED),
        asked.decomposition.between,
        asked.baseline == "logistic",
    )
    for name in sample.caused_by_death:
        raise biased_groups(context.surveys_named, name, CHANGED_BY_DEATH)
    lacking = [name for name in sample.covariates if sample.data[name].isin([NOT_COLLECTED]).any()]
    names = [
        name for name in asked.decomposition.explaining if name in sample.covariates and name not in lacking
    ]
    if between in (*sample.omitted, *lacking) or not names:
        raise InputError(
            f"{context.source} lacks {between if names else 'every covariate'} of the "
            "decomposition. Name others."
        )
    children = sample.data.dropna(subset=[between, *names])
    levels = _levels(context, asked, children[between])
    if levels[0] == levels[1]:
        raise InputError(
            f"The decomposition needs two different groups of {between}. Name them under `levels`."
        )
    children = children[children[between].isin(levels)]
    outcome, warnings = (asked, []) if is_logistic else as_followed(asked, children, names, sample.labels)
    cuts = outcome.periods if asked.baseline == "piecewise" else ()
    entry = "entry" if outcome.ages[0] and not is_logistic else None
    spec = ModelSpec(
        covariates=tuple(names),
        baseline=asked.baseline,
        cuts=cuts,
        entry=entry,
        weight="weight",
        cluster="cluster",
    )
    children = within_reported_pieces(children, cuts)
    surveys = {"": children}
    if between != "survey":
        surveys = {
            label: children[children["survey"] == context.survey_labels[name]]
            for name, label in by_date(context).items()
        }
    found = {
        label: decompose(own, spec, own[between] == levels[0], outcome.ages, levels, sample.labels)
        for label, own in surveys.items()
    }
    records = [record for label, each in found.items() for record in _records(label, each)]
    kind = "logistic" if is_logistic else "proportional hazards"
    notes = [
        f"Each group has its own weighted {kind} model, on {len(children):,} children in all, born in the "
        f"{asked.months_of_births} months before the survey. Figures are {asked.per_thousand}.",
        *footnotes.on_data(sample, [*asked.decomposition.explaining, between], weighted=False),
    ]
    if not asked.born_within_months and not asked.has_stillbirths:
        notes.append(
            "These risks follow the children born in those months. The rates by group also count "
            "the deaths of "
            "children born earlier, so they differ a little."
        )
    if any(each.terms_cancel for each in found.values()):
        notes.append(
            "The covariates' terms nearly cancel in one part. There each term is scaled by the "
            "slope of the risk, and not by its share of their sum."
        )
    if lacking:
        named = fmt.listed(f"“{sample.labels[name]}”" for name in lacking)
        notes.append(f"Covariates that some survey lacks are left out: {named}.")
    labels = sample.labels | {"baseline": "Baseline", _TOTAL: "Total"}
    return _Found(
        levels, pd.DataFrame(records), labels, notes, [*warnings, *footnotes.data_warnings(sample, names)]
    )


def _meaning(found: _Found) -> str:
    first, second = found.levels
    return (
        f"The gap is the risk of “{first}” less that of “{second}”. Composition is the part that "
        "would go if the "
        f"children of “{first}” had the characteristics of those of “{second}”. Coefficients are "
        "the rest: the "
        "same characteristics carry different risks. Neither is a causal effect."
    )


def _finding(survey: str, found: _Found, totals: pd.DataFrame) -> str:
    gap, composition, coefficients = (
        fmt.in_sentence(texts(totals.loc[part], 1)) for part in ("gap", *_PARTS)
    )
    sentence = (
        f"The risk of “{found.levels[0]}” less that of “{found.levels[1]}” was {gap} per 1,000, "
        "of which composition "
        f"accounted for {composition} and the coefficients for {coefficients}."
    )
    return f"{survey}: {sentence}" if survey and found.data["survey"].nunique() > 1 else sentence


@task
def table(context: Context, *, asked: Comparison) -> Table:
    found, rows, findings = _find(context, asked), [], []
    for survey, own in found.data.groupby("survey", sort=False):
        totals = own[own["covariate"] == _TOTAL].set_index("part")
        rows += [Row([str(survey)], "total")] if found.data["survey"].nunique() > 1 else []
        headings = {
            "first": f"Risk of “{found.levels[0]}”",
            "second": f"Risk of “{found.levels[1]}”",
            "gap": "Gap",
        }
        for each in own.to_dict("records"):
            # Shares of a gap that may be zero have no bound.
            percent = fmt.number(each["percent"], 0) if totals.loc["gap", "p"] < 0.05 else fmt.DASH
            cells = [fmt.with_bounds(*texts(each, 1)), percent if each["part"] in _PARTS else ""]
            if each["covariate"] == _TOTAL:
                rows.append(
                    Row(
                        [(headings | _PARTS)[each["part"]], *cells],
                        "section" if each["part"] in _PARTS else "plain",
                    )
                )
            else:
                rows.append(Row([found.labels[each["covariate"]], *cells], "indent"))
        findings.append(_finding(str(survey), found, totals))
    return Table(
        f"Decomposition of the gap in {asked.death}, {context.source}",
        found.data,
        [["", "Per 1,000 (95% CI)", "% of the gap"]],
        rows,
        [
            _meaning(found),
            "Confidence intervals (CI) allow for the clusters, and for the sampling of the "
            "covariates. Percentages "
            "are given only where the gap's interval excludes zero.",
            *found.notes,
        ],
        findings,
        found.warnings,
    )


@task
def plot(context: Context, *, asked: Comparison) -> Figure:
    found = _find(context, asked)
    data = found.data[found.data["part"].isin(_PARTS)]
    several = data["survey"].nunique() > 1
    drawn = data.assign(
        section=data["part"].map(_PARTS),
        label=data["covariate"].map(found.labels),
        series=data["survey"] if several else "",
    )
    return Figure(
        f"Parts of the gap in {asked.death}, {context.source}",
        forest(drawn, "Deaths per 1,000, with 95% confidence interval", null=0, log=False),
        data,
        [_meaning(found)],
        warnings=found.warnings,
    )
