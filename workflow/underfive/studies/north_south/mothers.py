"""The sample of mothers, as the cross-tabulations and regressions use it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.demography.crosstab import Crosstab, crosstab
from underfive.demography.design import groups_of
from underfive.demography.terms import is_numeric
from underfive.errors import InputError
from underfive.render import format as fmt
from underfive.studies.context import Context
from underfive.studies.modelling import footnotes
from underfive.studies.north_south.settings import Comparison


@dataclass(frozen=True)
class Mothers:
    data: pd.DataFrame
    """Those whose group and outcome are known."""
    group: str
    outcome: str
    covariates: list[str]
    """The characteristics that the survey has."""
    labels: dict[str, str]
    mean_weight: float
    """The mean over mothers of weights that average one over all women, as DHS and the paper scale them."""
    notes: list[str]

    @property
    def groups(self) -> dict[str, np.ndarray]:
        return groups_of(self.data, self.group)

    @property
    def outcomes(self) -> list[str]:
        return list(self.data[self.outcome].cat.categories)

    def table(self, row: str, column: str, group: str | None = None) -> Crosstab:
        within = None if group is None else self.groups[group]
        return crosstab(self.data, row, column, within, self.mean_weight)

    def blanks(self) -> list[str]:
        """One note on the characteristics that some mothers lack."""
        sentences = [
            f"{self.labels[name]} is blank for {fmt.count(count)} mothers, who are left out of its rows."
            for name in self.covariates
            if (count := self.data[name].isna().sum())
        ]
        return [" ".join(sentences)] if sentences else []


def load_mothers(context: Context, compared: Comparison) -> Mothers:
    sample = context.sample("mothers")
    group, outcome = compared.group, compared.outcome
    covariates = [name for name in compared.covariates if name in sample.covariates]
    for name in (group, outcome):
        if name not in sample.covariates:
            raise InputError(
                f"{context.source} cannot give the covariate {name!r}, without which north_south has nothing "
                "to compare. Define it for this survey under `covariates`, or name another in the study."
            )
    if numeric := [name for name in (group, outcome, *covariates) if is_numeric(sample.data[name])]:
        raise InputError(f"north_south tabulates its covariates, so {fmt.listed(numeric)} must have levels.")
    data = sample.data.dropna(subset=[group, outcome]).reset_index(drop=True)
    check_groups(data[group], group, context.source)
    if data[outcome].nunique() != 2 or len(data[outcome].cat.categories) != 2:
        raise InputError(f"The outcome {outcome!r} must have two levels, both found in {context.source}.")

    read = sample.flow[sample.flow["step"] == "Read"]
    mean_weight = data["weight"].mean() * read["rows"].sum() / read["weighted"].sum()
    notes = footnotes.on_data(sample, [group, outcome, *compared.covariates])
    if lost := len(sample.data) - len(data):
        lacking = f"{sample.labels[group]!r} or {sample.labels[outcome]!r}"
        notes.append(f"{fmt.count(lost)} mothers are left out because {lacking} is blank.")
    return Mothers(data, group, outcome, covariates, sample.labels, float(mean_weight), notes)


def check_groups(values: pd.Series, name: str, source: str) -> None:
    if is_numeric(values) or values.nunique() < 2:
        raise InputError(
            f"north_south compares the levels of {name!r}, which has fewer than two in {source}. Define it "
            "for this survey under `covariates`, or set the study's `group` to another, such as `region`."
        )
