"""The decomposition of a gap between two groups or two surveys, as a table and a figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from underfive.demography.rates.group_checks import biased_groups
from underfive.dhs.catalogue import NOT_COLLECTED
from underfive.dhs.covariates.survival import CHANGED_BY_DEATH
from underfive.dhs.follow_up import as_followed
from underfive.dhs.periods import within_reported_pieces
from underfive.errors import InputError, did_you_mean
from underfive.language import headed, listed, marked, quoted, say, say_as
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
from underfive.studies.labels import shown_surveys
from underfive.studies.modelling import footnotes
from underfive.studies.usual_levels import ADVANTAGED
from underfive.terms.wording import shown

_PARTS = ("composition", "coefficients")
_TOTAL = "total"
_OTHER_RISKS = marked(
    "These risks follow the children born in those months. The rates by group also count the deaths of "
    "children born earlier, so they differ a little."
)
_TERMS_CANCEL = marked(
    "The covariates' terms nearly cancel in one part. There each term is scaled by the slope of the risk, "
    "and not by its share of their sum."
)


@dataclass(frozen=True)
class _Found:
    levels: tuple[str, str]
    """In the spoken language, as are the labels."""
    data: pd.DataFrame
    """A row for each survey, part and covariate."""
    labels: Mapping[str, str]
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


def _model_note(asked: Comparison, children: int) -> str:
    values = {"children": children, "months": asked.months_of_births, "per_thousand": asked.per_thousand}
    if asked.baseline == "logistic":
        return say(
            "Each group has its own weighted logistic model, on {children:,} children in all, born in the "
            "{months} months before the survey. Figures are {per_thousand}.",
            **values,
        )
    return say(
        "Each group has its own weighted proportional hazards model, on {children:,} children in all, born "
        "in the {months} months before the survey. Figures are {per_thousand}.",
        **values,
    )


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
            f"{context.source} lacks {between if names else 'every covariate'} of the decomposition. "
            "Name others."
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
    notes = [
        _model_note(asked, len(children)),
        *footnotes.on_data(sample, [*asked.decomposition.explaining, between], weighted=False),
    ]
    if not asked.born_within_months and not asked.has_stillbirths:
        notes.append(say(_OTHER_RISKS))
    if any(each.terms_cancel for each in found.values()):
        notes.append(say(_TERMS_CANCEL))
    labels = {name: shown(label) for name, label in sample.labels.items()}
    if lacking:
        named = listed(quoted(labels[name]) for name in lacking)
        notes.append(say("Covariates that some survey lacks are left out: {names}.", names=named))
    labels |= {"baseline": say_as("decomposition", "Baseline"), _TOTAL: say("Total")}
    warnings = [*warnings, *footnotes.data_warnings(sample, names)]
    return _Found((shown(levels[0]), shown(levels[1])), pd.DataFrame(records), labels, notes, warnings)


def _headings(found: _Found) -> dict[str, str]:
    """Of the values of the column `part`."""
    first, second = (say("Risk of “{group}”", group=level) for level in found.levels)
    return {
        "first": first,
        "second": second,
        "gap": say_as("decomposition", "Gap"),
        "composition": say_as("decomposition", "Composition"),
        "coefficients": say_as("decomposition", "Coefficients"),
    }


def _meaning(found: _Found) -> str:
    return say(
        "The gap is the risk of “{first}” less that of “{second}”. Composition is the part that would go if "
        "the children of “{first}” had the characteristics of those of “{second}”. Coefficients are the "
        "rest: the same characteristics carry different risks. Neither is a causal effect.",
        first=found.levels[0],
        second=found.levels[1],
    )


def _finding(found: _Found, totals: pd.DataFrame) -> str:
    return say(
        "The risk of “{first}” less that of “{second}” was {gap} per 1,000, of which composition accounted "
        "for {composition} and the coefficients for {coefficients}.",
        first=found.levels[0],
        second=found.levels[1],
        **{part: fmt.in_sentence(texts(totals.loc[part], 1)) for part in ("gap", *_PARTS)},
    )


def _rows(found: _Found, own: pd.DataFrame, has_shares: bool) -> Iterator[Row]:
    headings = _headings(found)
    for each in own.to_dict("records"):
        is_part = each["part"] in _PARTS
        percent = fmt.number(each["percent"], 0) if has_shares else fmt.DASH
        cells = [fmt.with_bounds(*texts(each, 1)), percent if is_part else ""]
        if each["covariate"] == _TOTAL:
            yield Row([headings[each["part"]], *cells], "section" if is_part else "plain")
        else:
            yield Row([found.labels[each["covariate"]], *cells], "indent")


@task
def table(context: Context, *, asked: Comparison) -> Table:
    found, surveys, rows, findings = _find(context, asked), shown_surveys(context), [], []
    for survey, own in found.data.groupby("survey", sort=False):
        totals = own[own["covariate"] == _TOTAL].set_index("part")
        finding = _finding(found, totals)
        if found.data["survey"].nunique() > 1:
            rows.append(Row([surveys[survey]], "total"))
            finding = headed(surveys[survey], finding)
        # Shares of a gap that may be zero have no bound.
        rows += _rows(found, own, has_shares=totals.loc["gap", "p"] < 0.05)
        findings.append(finding)
    intervals = say(
        "Confidence intervals (CI) allow for the clusters, and for the sampling of the covariates. "
        "Percentages are given only where the gap's interval excludes zero."
    )
    return Table(
        say("Decomposition of the gap in {death}, {source}", death=asked.death, source=context.source),
        found.data,
        [["", say("Per 1,000 (95% CI)"), say("% of the gap")]],
        rows,
        [_meaning(found), intervals, *found.notes],
        findings,
        found.warnings,
    )


@task
def plot(context: Context, *, asked: Comparison) -> Figure:
    found = _find(context, asked)
    data = found.data[found.data["part"].isin(_PARTS)]
    drawn = data.assign(
        section=data["part"].map(_headings(found)),
        label=data["covariate"].map(found.labels),
        series=data["survey"].map(shown_surveys(context)) if data["survey"].nunique() > 1 else "",
    )
    return Figure(
        say("Parts of the gap in {death}, {source}", death=asked.death, source=context.source),
        forest(drawn, say("Deaths per 1,000, with 95% confidence interval"), null=0, log=False),
        data,
        [_meaning(found)],
        warnings=found.warnings,
    )
