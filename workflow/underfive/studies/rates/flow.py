"""The sample flow of the `rates` study, whose tables use more births than its Kaplan-Meier figures."""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.dhs.reasons import in_english
from underfive.dhs.records import Records
from underfive.dhs.sample import Sample
from underfive.dhs.sample.steps import EXCLUDED, TOO_OLD, in_words
from underfive.language import marked, say
from underfive.notes import Note
from underfive.render.table import Table
from underfive.studies.context import Context
from underfive.studies.sample_flow import flow_table

FOR_TABLES, FOR_CURVES = marked("Available to the tables and trends"), marked("In the Kaplan-Meier figures")
_NOTE = marked(
    "Each rate uses the part of a child's life that falls in its period, whenever the child was born. Only "
    "the Kaplan-Meier figures leave out the older births."
)


def _in_two_stages(sample: Sample, survey: str, records: Records) -> tuple[pd.DataFrame, dict[str, str]]:
    """One survey's flow: the checks, the subpopulation, and last the births too old for the curves.

    With it come the words of the steps after the checks.
    """
    steps = sample.flow[sample.flow["survey"] == survey]
    older = [sample.step(name).kind for name in steps["step"]].index(TOO_OLD)
    weight = records.weight.where(records.weight.between(0, np.inf, inclusive="neither"), 0)
    weight = weight * steps["weighted"].iloc[0] / weight.sum()  # As the surveys are pooled.
    lines, left = [], records.kept
    for reason, outside in records.outside.items():
        if (lost := left & outside).any():
            lines.append((in_words(Note(reason, EXCLUDED)), lost.sum(), weight[lost].sum()))
        left = left & ~outside
    recent, weighted = steps[["rows", "weighted"]].iloc[-1]
    not_recent = say(
        "Not in the Kaplan-Meier figures: {reason}", reason=sample.step(steps["step"].iloc[older])
    )
    lines += [
        (say(FOR_TABLES), left.sum(), weight[left].sum()),
        (not_recent, left.sum() - recent, weight[left].sum() - weighted),
        (say(FOR_CURVES), recent, weighted),
    ]
    words: dict[str, str] = {str(in_english(text)): text for text, _, _ in lines}
    later = pd.DataFrame(lines, columns=["step", "rows", "weighted"]).assign(step=list(words), survey=survey)
    return pd.concat([steps.iloc[:older], later]).astype({"rows": int}), words


def births(context: Context) -> Table:
    sample, flows, words = context.sample("children"), [], dict[str, str]()
    for name, label in context.survey_labels.items():
        flow, own = _in_two_stages(sample, label, context.records(name))
        flows.append(flow)
        words |= own
    table = flow_table(context, {"children": replace(sample, flow=pd.concat(flows))}, words)
    return replace(table, notes=[say(_NOTE), *table.notes])
