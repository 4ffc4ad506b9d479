"""The table, added to every study with samples, of how each sample was drawn from its surveys."""

import pandas as pd

from underfive.render.format import count
from underfive.render.table import Row, Table
from underfive.studies.context import Context


def sample_flow(context: Context) -> Table:
    samples = {name: context.sample(name) for name in context.sample_files}
    flows = {name: sample.flow for name, sample in samples.items()}
    data = pd.concat(flows, names=["sample"]).reset_index("sample").reset_index(drop=True)
    rows = []
    for (name, survey), steps in data.groupby(["sample", "survey"], sort=False, observed=True):
        rows.append(Row([f"{survey}: {name}" if len(samples) > 1 else str(survey)], "section"))
        rows += [
            Row([step.step, count(step.rows), count(step.weighted)], "indent") for step in steps.itertuples()
        ]
    return Table(
        title=f"From the survey file to the analysis sample, {context.source}",
        data=data,
        header=[["Step", "Records", "Weighted"]],
        rows=rows,
        notes=[note for sample in samples.values() for note in sample.notes],
    )
