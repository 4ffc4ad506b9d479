"""Whether inequality narrowed from the earliest survey to each later one."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates import SUPPRESSED_BELOW
from underfive.dhs.identifiers import dhs_country
from underfive.language import joined, say, say_as
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.inequality.rounds import Round, Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.inequality.tables import DIGITS, ESTIMATE, Record, measure_name, texts
from underfive.terms.wording import shown

_KEY = ("covariate", "measure", "group", "reference")
_COLUMNS = [*_KEY, "earlier_survey", "later_survey", "earlier", "later", *ESTIMATE]


def _measures(rounds: Rounds, own: Round) -> dict[tuple[str, str, str, str], Estimate]:
    """By covariate, measure, group and reference: the indices, and the gaps. Of the rank, only its lowest
    group's."""
    found = {(str(rounds.asked.rank), name, "", ""): estimate for name, estimate in own.indices.items()}
    for name, groups in own.groups.items():
        reference = rounds.reference(name, own)
        others = [at for at in range(len(groups.names)) if at != reference]
        for at in others[:1] if name == rounds.asked.rank else others:
            if min(groups.least_exposed[[at, reference]]) >= SUPPRESSED_BELOW:
                pair = groups.names[at], groups.names[reference]
                found[name, "difference", *pair] = groups.difference(at, reference)
                found[name, "ratio", *pair] = groups.ratio(at, reference)
    return found


def _changes(rounds: Rounds, first: Round, own: Round) -> Iterator[Record]:
    earlier = _measures(rounds, first)
    for key, estimate in _measures(rounds, own).items():
        if key in earlier:
            yield {
                **dict(zip(_KEY, key, strict=True)),
                "earlier_survey": first.label,
                "later_survey": own.label,
                "earlier": earlier[key].value,
                "later": estimate.value,
                **estimate.against(earlier[key]).columns(),
            }


def _heading(rounds: Rounds, record: Record) -> str:
    name, group, reference = rounds.heading(record["covariate"]), record["group"], record["reference"]
    if not group:
        return name
    return say(
        "{name}: {group} against {reference}", name=name, group=shown(group), reference=shown(reference)
    )


def _rows(rounds: Rounds, records: list[Record]) -> Iterator[Row]:
    for heading, section in groupby(records, lambda record: _heading(rounds, record)):
        yield Row([heading], "section")
        for record in section:
            digits = DIGITS[record["measure"]]
            cells = [fmt.number(record[end], digits) for end in ("earlier", "later")]
            cells += [fmt.with_bounds(*texts(record, digits)), fmt.p_value(record["p"])]
            yield Row([measure_name(record["measure"]), *cells], "indent")


def _finding(rounds: Rounds, record: Record) -> str:
    digits = DIGITS[record["measure"]]
    values = {
        "before": fmt.number(record["earlier"], digits),
        "after": fmt.number(record["later"], digits),
        "change": fmt.in_sentence(texts(record, digits)),
        "first": rounds.surveys[record["earlier_survey"]],
        "last": rounds.surveys[record["later_survey"]],
    }
    if record["measure"] == "slope":
        said = say(
            "The slope index went from {before} per 1,000 in {first} to {after} in {last}, a change of "
            "{change}.",
            **values,
        )
        narrowed, widened = say("Absolute inequality narrowed."), say("Absolute inequality widened.")
    else:
        said = say(
            "The concentration index went from {before} in {first} to {after} in {last}, a change of "
            "{change}.",
            **values,
        )
        narrowed, widened = say("Relative inequality narrowed."), say("Relative inequality widened.")
    if not record["p"] < 0.05:
        return joined([said, say("The interval of the change includes zero.")])
    if record["earlier"] * record["later"] < 0:
        return joined([said, say("The gradient changed its direction.")])
    return joined([said, narrowed if abs(record["later"]) < abs(record["earlier"]) else widened])


def _notes(rounds: Rounds) -> list[str]:
    meaning = say(
        "A change is the later figure less the earlier one. For a ratio or the relative index, it is the "
        "later over the earlier. Its error takes the surveys as independent samples. Groups are compared "
        "only where both surveys have them under the same name, with enough children."
    )
    overlap = say(
        "Where two surveys cover some of the same years, the change is that between the averages of their "
        "periods, and is smaller than that between their dates."
    )
    return [meaning, joined([rounds.method, overlap]), *rounds.notes]


@task
def table(context: Context, *, asked: Comparison) -> Table:
    rounds, records, rows = Rounds.of(context, asked), [], []
    first, *later = rounds.each
    for own in later:
        changes = list(_changes(rounds, first, own))
        records += changes
        if len(later) > 1:
            rows.append(
                Row([say_as("surveys", "From {first} to {last}", first=first.name, last=own.name)], "total")
            )
        rows += _rows(rounds, changes)
    warnings = list(rounds.warnings)
    if len({dhs_country(origin.v000) for origin in context.origins.values()} - {""}) > 1:
        text = say(
            "The surveys are of different countries, so these are differences between them, and no trend."
        )
        warnings.append(Note(text, "other_countries", audience="run"))
    ends = [first.name, later[0].name]
    if len(later) > 1:
        ends = [say_as("survey", "Earlier"), say_as("survey", "Later")]
    of_rank = [
        each
        for each in records
        if each["measure"] in ("concentration", "slope") and each["later_survey"] == later[-1].label
    ]
    return Table(
        say("Change in the inequality of {death}, {source}", death=asked.death, source=context.source),
        pd.DataFrame(records, columns=_COLUMNS),
        [[say_as("inequality", "Measure"), *ends, say("Change (95% CI)"), "p"]],
        rows,
        _notes(rounds),
        [_finding(rounds, each) for each in of_rank if np.isfinite(each["p"])],
        warnings,
    )
