"""One calculation over each of a task's surveys."""

from collections.abc import Callable

import pandas as pd

from underfive.dhs.survey import Survey
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels


def for_each_survey(
    context: Context, compute: Callable[[Survey], pd.DataFrame], needs: str | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """The results under a `survey` column, and notes. Config may let a survey without `needs` be omitted."""
    parts, notes = {}, []
    for name, label in marked_labels(context).items():
        survey = context.survey(name)
        if (
            needs
            and context.when_absent == "omit"
            and not (needs in survey.data and survey.data[needs].any())
        ):
            notes.append(f"{label} is left out: it has no values of {needs}.")
            continue
        parts[label] = compute(survey)
        if survey.recode == "KR":
            notes.append(
                f"{label} is a children's recode, which holds only the births of the last five years."
            )
    if not parts:
        return pd.DataFrame({"survey": []}), notes
    return pd.concat(parts, names=["survey"]).reset_index(level="survey").reset_index(drop=True), notes
