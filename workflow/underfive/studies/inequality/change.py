"""Whether inequality narrowed from the earliest survey to each later one."""

from typing import Any

import numpy as np
import pandas as pd

from underfive.demography.inequality.jackknife import Estimate
from underfive.demography.rates import SUPPRESSED_BELOW
from underfive.dhs.identifiers import dhs_country
from underfive.notes import Note
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.inequality.rounds import Round, Rounds
from underfive.studies.inequality.settings import Comparison
from underfive.studies.inequality.tables import DIGITS, ESTIMATE, NAMES, Record, texts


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


def _change_finding(record: Record) -> str:
    measure = record["measure"]
    before, after, change = (
        fmt.number(record["earlier"], DIGITS[measure]),
        fmt.number(record["later"], DIGITS[measure]),
        fmt.in_sentence(texts(record, DIGITS[measure])),
    )
    first, last = record["earlier_survey"], record["later_survey"]
    if measure == "slope":
        said = (
            f"The slope index went from {before} per 1,000 in {first} to {after} in {last}, a change "
            f"of {change}."
        )
        narrowed, widened = "Absolute inequality narrowed.", "Absolute inequality widened."
    else:
        said = (
            f"The concentration index went from {before} in {first} to {after} in {last}, a change of "
            f"{change}."
        )
        narrowed, widened = "Relative inequality narrowed.", "Relative inequality widened."
    if not record["p"] < 0.05:
        return f"{said} The interval includes no change."
    if record["earlier"] * record["later"] < 0:
        return f"{said} The gradient changed its direction."
    return f"{said} {narrowed if abs(record['later']) < abs(record['earlier']) else widened}"


@task
def table(context: Context, *, asked: Comparison) -> Table:
    rounds, records, rows = Rounds.of(context, asked), [], []
    first, *later = rounds.each
    earlier = _measures(rounds, first)
    for own in later:
        rows += [Row([f"From {first.label} to {own.label}"], "total")] if len(later) > 1 else []
        heading = None
        for key, estimate in _measures(rounds, own).items():
            if key not in earlier:
                continue
            record: dict[str, Any] = dict(
                zip(("covariate", "measure", "group", "reference"), key, strict=True)
            )
            record |= {
                "earlier_survey": first.label,
                "later_survey": own.label,
                "earlier": earlier[key].value,
                "later": estimate.value,
            }
            records.append(record := record | estimate.against(earlier[key]).columns())
            name, measure, group, reference = key
            if heading != (
                heading := f"{rounds.labels[name]}: {group} against {reference}"
                if group
                else rounds.labels[name]
            ):
                rows.append(Row([heading], "section"))
            digits = DIGITS[measure]
            cells = [
                fmt.number(record["earlier"], digits),
                fmt.number(record["later"], digits),
                fmt.with_bounds(*texts(record, digits)),
            ]
            rows.append(Row([NAMES[measure], *cells, fmt.p_value(record["p"])], "indent"))
    columns = [
        "covariate",
        "measure",
        "group",
        "reference",
        "earlier_survey",
        "later_survey",
        "earlier",
        "later",
    ]
    warnings = list(rounds.warnings)
    if len({dhs_country(origin.v000) for origin in context.origins.values()} - {""}) > 1:
        text = "The surveys are of different countries, so these are differences between them, and no trend."
        warnings.append(Note(text, "other_countries", audience="run"))
    ends = [first.label, later[0].label] if len(later) == 1 else ["Earlier", "Later"]
    of_rank = [
        each
        for each in records
        if each["measure"] in ("concentration", "slope") and each["later_survey"] == later[-1].label
    ]
    return Table(
        f"Change in the inequality of {asked.death}, {context.source}",
        pd.DataFrame(records, columns=[*columns, *ESTIMATE]),
        [["Measure", *ends, "Change (95% CI)", "p"]],
        rows,
        [
            "A change is the later figure less the earlier one. For a ratio or the relative "
            "index, it is the later "
            "over the earlier. Its error takes the surveys as independent samples. Groups are "
            "compared only where "
            "both surveys have them under the same name, with enough children.",
            f"{rounds.method} Where two surveys cover some of the same years, the change is that between the "
            "averages of their periods, and is smaller than that between their dates.",
            *rounds.notes,
        ],
        [_change_finding(each) for each in of_rank if np.isfinite(each["p"])],
        warnings,
    )
