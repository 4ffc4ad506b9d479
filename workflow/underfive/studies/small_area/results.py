"""What every table and figure of the study starts from."""

from dataclasses import dataclass

import pandas as pd

from underfive.demography.rates.spans import in_words
from underfive.language import joined, label, say, say_count
from underfive.models.result import Fit
from underfive.models.small_area.rates import KEYS, area_rates, national_rates
from underfive.notes import for_audience
from underfive.simulate.truth import NATIONAL
from underfive.studies.context import Context
from underfive.studies.small_area.recipe import FIT
from underfive.studies.small_area.words import kind_in_title

MOST_AREAS = 60
"""With more areas than this, a figure or a ranking shows the highest and the lowest."""
UNSAMPLED = "†"


@dataclass(frozen=True)
class Results:
    """The tables have a `truth` column if the surveys were simulated with these areas and periods."""

    fit: Fit
    rates: pd.DataFrame
    national: pd.DataFrame
    regions: pd.DataFrame | None
    """The rates of the states, if the areas are their districts."""
    source: str

    @property
    def area(self) -> str:
        """What an area is called, such as "State", in English."""
        return str(self.fit.info["area_label"])

    @property
    def region(self) -> str:
        return str(self.fit.info.get("region_label", ""))

    @property
    def has_truth(self) -> bool:
        return "truth" in self.rates

    def period(self, projected: bool = False) -> str:
        return str(self.fit.info["projected_to"] if projected else self.fit.info["periods"][0])

    def when(self, projected: bool = False) -> str:
        return say("projected to {year}", year=self.period(True)) if projected else in_words(self.period())

    def title(self, subject: str, projected: bool = False) -> str:
        return say(
            "{subject} by {area}, {when}, {source}",
            subject=subject,
            area=kind_in_title(self.area),
            when=self.when(projected),
            source=self.source,
        )

    def latest(self, rate: str, projected: bool = False) -> pd.DataFrame:
        """The latest period or the projection, with the highest mortality first."""
        chosen = (self.rates["rate"] == rate) & (self.rates["period"] == self.period(projected))
        table = self.rates[chosen].sort_values("smoothed", ascending=False, kind="stable")
        # Only a declined projection lacks its ranks.
        return table if projected else table.astype(dict.fromkeys(("rank", "rank_lower", "rank_upper"), int))

    def marked(self, area: str) -> str:
        """An area's name as it is shown, with a mark if it has no sample."""
        return f"{label(area)} {UNSAMPLED}" if area in self.fit.info.get("unsampled", ()) else label(area)

    def row_name(self, level: object, name: object) -> str:
        """The same for a row of the results, which may be of a region or of the nation."""
        return self.marked(str(name)) if level == "area" else label(name)

    def extremes(self) -> tuple[list[str], list[str]]:
        """The areas to show, from the highest under-five mortality down, and a note if they are not all."""
        areas, half = self.latest("under_five")["area"].tolist(), MOST_AREAS // 2
        if len(areas) <= MOST_AREAS:
            return areas, []
        note = say(
            "Of the {total:,} areas, the {half} with the highest and the {half} with the lowest "
            "under-five mortality are shown. The CSV file has them all.",
            total=len(areas),
            half=half,
        )
        return areas[:half] + areas[-half:], [note]

    def notes(self, *first: str, hatched: bool = False) -> list[str]:
        """`hatched` is for a map, on which an area without a sample has no mark after its name."""
        notes = [note for note in for_audience(self.fit.notes, "table") if note.kind != "unsampled_areas"]
        added: list[str] = []
        if count := int((~self.latest("under_five")["sampled"]).sum()):
            if hatched:
                shown = say(
                    "Hatching shows an area without a sample, whose rates are predicted from the other areas."
                )
            else:
                shown = say(
                    "The mark {mark} shows an area without a sample, whose rates are predicted "
                    "from the other areas.",
                    mark=UNSAMPLED,
                )
            added.append(joined([shown, say_count("There is one.", "There are {count:,}.", count)]))
        if self.fit.info["benchmark"]:
            added.append(say("The smoothed rates are benchmarked to the national direct rates."))
        return [*first, *added, *notes]

    @property
    def projection_note(self) -> str:
        return say(
            "The rates of {year} are a projection, and no survey observed them. They are "
            "posterior medians, and assume that each area goes on along its latest trend, which "
            "may bend as much as trends did in the past. Neonatal trends tend to bend less, so "
            "their intervals may be wider than they need be.",
            year=self.period(True),
        )


def load(context: Context, targets: dict[str, float] | None = None) -> Results:
    fit = context.fit(FIT)
    rates, national = area_rates(fit, targets), national_rates(fit)
    regions = pd.DataFrame(fit.info["region_rates"]) if "region_rates" in fit.info else None
    if regions is not None:
        rates.insert(
            0, "region", rates["area"].map(dict(zip(fit.info["areas"], fit.info["regions"], strict=True)))
        )
    truths = [context.truth(survey) for survey in context.survey_labels]
    if truths[0] is not None and all(each and each.area_effects == truths[0].area_effects for each in truths):
        true = truths[0].rates.rename(columns={"value": "truth"})
        matched = rates.merge(true, on=KEYS, how="left")
        if matched["truth"][~matched["projected"]].notna().all():
            whole = true[true["area"] == NATIONAL].drop(columns="area")
            rates, national = matched, national.merge(whole, on=["period", "rate"], how="left")
            regions = None if regions is None else regions.merge(true, on=KEYS, how="left")
    return Results(fit, rates, national, regions, context.source)
