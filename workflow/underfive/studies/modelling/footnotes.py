"""The few notes that stand under a table. Every other note is in the study's sample flow."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from underfive.dhs.sample import Sample
from underfive.language import joined, listed, marked, quoted, say, say_count
from underfive.models.result import Fit
from underfive.notes import Note, for_audience
from underfive.studies.modelling.effects import UNSUPPORTED_MARK, labels_of, laid_out, term_words
from underfive.terms import wording

_SHOWN_IN_CELLS = ("excluded", "reference", "constant", "design")
_REASONS = {
    "no_deaths": marked("No child died at this level, or at its reference: {terms}."),
    "few_children": marked("Very few children or deaths: {terms}."),
    "collinear": marked("Almost determined by other terms: {terms}."),
    "wide": marked("The interval spans orders of magnitude: {terms}."),
}
_MOST_NAMED = 6


def _joined(sentences: Iterable[str]) -> list[str]:
    text = joined(dict.fromkeys(sentences))
    return [text] if text else []


def _quoted(names: Iterable[str], sample: Sample) -> str:
    return listed(dict.fromkeys(quoted(wording.shown(sample.labels[name])) for name in names))


def on_data(
    sample: Sample, names: Collection[str], definitions: bool = True, weighted: bool = True
) -> list[str]:
    """One note on what the sample lacks of the covariates `names`, and one on how they are defined."""
    notes = for_audience(sample.notes_on(names), "table")
    notes = [note for note in notes if weighted or note.kind != "pooled_weights"]
    gaps: list[str] = [note for note in notes if note.kind not in ("definition", "omitted")]
    if omitted := [name for name in names if name in sample.omitted]:
        gaps.insert(0, say("The data lack {names}.", names=_quoted(omitted, sample)))
    return _joined(gaps) + _joined(note for note in notes if definitions and note.kind == "definition")


def data_warnings(sample: Sample, names: Collection[str]) -> list[Note]:
    return for_audience(sample.notes_on(names), "run")


def on_fits(
    fits: Mapping[str, Fit],
    data: pd.DataFrame,
    sample: Sample,
    asked: Collection[str] = (),
    distorted: Collection[str] = (),
) -> list[str]:
    """At most two notes for a table of `data`, the effects of `fits`. `asked` has all that were wanted."""
    names = list(dict.fromkeys([*data["covariate"], *asked]))
    weighted = any(fit.info["model"]["weight"] for fit in fits.values())
    facts = on_data(sample, names, definitions=False, weighted=weighted)
    if len(laid_out(data)) < len(data):
        facts.append(
            say("Children without an answer have levels of their own, whose estimates are in the CSV file.")
        )
    facts += [
        note
        for fit in fits.values()
        for note in for_audience(fit.notes, "table")
        if note.kind not in _SHOWN_IN_CELLS
    ]
    cautions = []
    if leaking := [name for name in data["covariate"] if name in sample.caused_by_death]:
        cautions.append(say("A death can itself change {names}.", names=_quoted(leaking, sample)))
        if affected := [name for name in data["covariate"] if name in distorted]:
            cautions.append(say("This also distorts {names}.", names=_quoted(affected, sample)))
        cautions.append(
            say("By the paper's method these are not effects on survival; the robust refit allows for it.")
        )
    return _joined(facts) + _joined(cautions)


def children_and_deaths(fit: Fit) -> str:
    """A sentence on the size of a fit, for a table that has no row for it."""
    size = {"children": fit.info["rows"], "deaths": fit.info["deaths"]}
    if lost := sum(fit.info["excluded"].values()):
        return say_count(
            "The analysis has {children:,} children and {deaths:,} deaths; {count:,} other child lacks a "
            "value that it needs.",
            "The analysis has {children:,} children and {deaths:,} deaths; {count:,} other children lack a "
            "value that it needs.",
            lost,
            **size,
        )
    return say("The analysis has {children:,} children and {deaths:,} deaths.", **size)


def effect_warnings(data: pd.DataFrame, sample: Sample) -> list[Note]:
    """The meaning of the mark on unsupported estimates, with their names; and any doubt about the data."""
    labels, doubts = labels_of(sample), data_warnings(sample, set(data["covariate"]))
    weak = laid_out(data).query("unsupported != ''")
    if weak.empty:
        return doubts
    parts = [say("The data cannot support the estimates marked {mark}.", mark=UNSUPPORTED_MARK)]
    for reason, own in weak.groupby("unsupported", sort=False):
        terms = list(dict.fromkeys(quoted(term_words(record, labels)) for record in own.to_dict("records")))
        if len(terms) > _MOST_NAMED + 1:
            terms[_MOST_NAMED:] = [say("{count} more", count=len(terms) - _MOST_NAMED)]
        parts.append(say(_REASONS[str(reason)], terms=listed(terms)))
    return [Note(joined(parts), "unsupported", weak["covariate"].unique(), "run"), *doubts]
