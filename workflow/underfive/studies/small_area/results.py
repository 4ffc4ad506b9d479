"""What every table and figure of the study starts from."""

from dataclasses import dataclass

import pandas as pd

from underfive.models.result import Fit
from underfive.models.small_area.rates import KEYS, area_rates, national_rates
from underfive.notes import for_audience
from underfive.simulate.truth import NATIONAL
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import FIT

PER_THOUSAND = "Deaths per 1,000 live births"


@dataclass(frozen=True)
class Results:
    """Both tables have a `truth` column if the survey was simulated with these areas and periods."""

    fit: Fit
    rates: pd.DataFrame
    national: pd.DataFrame
    source: str

    @property
    def area(self) -> str:
        """What an area is called, such as "State"."""
        return str(self.fit.info["area_label"])

    @property
    def has_truth(self) -> bool:
        return "truth" in self.rates

    @property
    def when(self) -> str:
        return f"{self.fit.info['periods'][0]} years before the survey"

    def title(self, subject: str) -> str:
        return f"{subject} by {self.area.lower()}, {self.when}, {self.source}"

    def latest(self, rate: str) -> pd.DataFrame:
        """The latest period, with the highest mortality first."""
        chosen = (self.rates["rate"] == rate) & (self.rates["period"] == self.fit.info["periods"][0])
        return self.rates[chosen].sort_values("smoothed", ascending=False, kind="stable")

    def notes(self, *first: str) -> list[str]:
        benchmark = ["The smoothed rates are benchmarked to the national direct rates."]
        return [*first, *benchmark * self.fit.info["benchmark"], *for_audience(self.fit.notes, "table")]


def load(context: Context, targets: dict[str, float] | None = None) -> Results:
    fit = context.fit(FIT)
    rates, national = area_rates(fit, targets), national_rates(fit)
    (survey,) = context.survey_labels
    if (truth := context.truth(survey)) is not None:
        true = truth.rates.rename(columns={"value": "truth"})
        matched = rates.merge(true, on=KEYS, how="left")
        if matched["truth"].notna().all():
            whole = true[true["area"] == NATIONAL].drop(columns="area")
            rates, national = matched, national.merge(whole, on=["period", "rate"], how="left")
    return Results(fit, rates, national, context.source)
