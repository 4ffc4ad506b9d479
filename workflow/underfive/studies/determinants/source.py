"""What the manuscript says of the surveys: their design, their quality, and their own published rate."""

from dataclasses import dataclass

from underfive.demography.quality.indices import INDICES, quality_indices
from underfive.demography.rates.direct import rates_of
from underfive.demography.rates.histories import usable_histories
from underfive.demography.rates.spans import windows
from underfive.dhs.outcomes import BY_DAY, DAYS
from underfive.dhs.records import Records, checked
from underfive.dhs.survey import Unit
from underfive.errors import InputError
from underfive.render import format as fmt
from underfive.render.manuscript import gap
from underfive.studies.context import Context
from underfive.studies.determinants.children import Children
from underfive.studies.references import Citations

_PUBLISHED_YEARS = 5


@dataclass(frozen=True)
class Source:
    """One survey, whole."""

    label: str
    years: tuple[int, ...]
    records: Records

    @classmethod
    def all(cls, context: Context, unit: Unit) -> list["Source"]:
        labels = context.survey_labels
        return [
            cls(labels[name], context.identity(name)[1], checked(context.survey(name, unit)))
            for name, _ in context.survey_files
        ]

    def quality(self) -> list[str]:
        """Sentences on each index of quality that is outside its range."""
        if self.records.read.has_stillbirths:
            return [
                f"In {self.label}, as in any survey, some stillbirths may be omitted or reported "
                "as early deaths."
            ]
        try:
            flagged = quality_indices(self.records).query("flagged")
        except InputError:
            return [f"The file of {self.label} lacks the variables with which to check its quality."]
        doubts = [
            f"In {self.label}, the index “{row.label}” was {fmt.number(row.value, 1)}, which is outside its "
            f"usual range. {INDICES[name].consequence}"
            for name, row in zip(flagged["index"], flagged.itertuples(), strict=True)
        ]
        return doubts or [
            f"In {self.label}, the indices of heaping, displacement and omission raised no warning."
        ]

    def rate(self, outcome: str) -> float | None:
        """By DHS's method, or None if the file lacks the older births."""
        spans = windows(_PUBLISHED_YEARS, 1)
        try:
            histories = usable_histories(self.records, None, spans, by_day=outcome in BY_DAY)
        except InputError:
            return None
        return float(rates_of(histories, spans, names=[outcome])["estimate"].iloc[0])


def design(context: Context, sources: list[Source], children: Children, cite: Citations) -> list[str]:
    years = sorted({year for source in sources for year in source.years})
    when = "–".join(map(str, dict.fromkeys(years[:1] + years[-1:])))
    data = children.data
    clusters, strata = (data[name].nunique() for name in ("cluster", "stratum"))
    return [
        f"This was a retrospective cohort study of the birth histories in {context.surveys_named}, whose "
        f"interviews were held in {when}.",
        "A survey of this kind samples in two stages: clusters within strata, with a probability in "
        "proportion to their size, and then households within each cluster. Women of reproductive age report "
        "the date of each of their live births, and the age of each child who died.",
        f"The children of this study came from {clusters:,} clusters in {strata:,} "
        f"{'strata' if strata > 1 else 'stratum'}.",
        gap("the setting, the sampling frame and the response rates, from the survey's report."),
        f"We followed the definitions of the Demographic and Health Surveys (DHS) {cite('guide')}, and "
        f"report the study by the STROBE statement {cite('strobe')}.",
    ]


def against_published(sources: list[Source], children: Children, context: Context, digits: int) -> list[str]:
    """Why the study's risk is not the rate in the survey's report."""
    outcome, model = children.outcome, children.model
    rates = {source.label: rate for source in sources if (rate := source.rate(outcome.outcome)) is not None}
    if outcome.outcome == "stillbirth":
        return []
    said = [f"This risk is not the {outcome.words} mortality rate that DHS publishes."]
    if rates:
        values = fmt.listed(
            fmt.number(rate, digits) + (f" in {label}" if len(sources) > 1 else "")
            for label, rate in rates.items()
        )
        said.append(f"By DHS's method, that rate per 1,000 in the five years before the survey was {values}.")
    if outcome.outcome not in BY_DAY:
        said.append(
            "DHS combines the deaths at each age within those five years, among children born at any time, "
            f"whereas we followed the children born in the last {outcome.months(model.binary)} months."
        )
    reasons = {
        "leaves out the children born too recently to have passed the outcome's ages": model.binary,
        "is per 1,000 survivors, where DHS's is per 1,000 births": outcome.outcome
        in ("postneonatal", "late_neonatal"),
        "ends the neonatal period after day 27, and not day 29": outcome.neonatal == "28_days"
        and "neonatal" in outcome.outcome
        and outcome.outcome not in DAYS,
        "is of a subpopulation": context.scope.where,
        "leaves out the children with a missing value": children.left_out,
        "is unweighted": not model.design_based,
        "has other weights": context.scope.weight,
        "pools several surveys": len(sources) > 1,
        "is a Kaplan-Meier estimate": not model.binary and outcome.outcome in DAYS,
    }
    if others := [reason for reason, applies in reasons.items() if applies]:
        said.append(f"Our risk {'' if outcome.outcome in BY_DAY else 'also '}{fmt.listed(others)}.")
    return said


def limitations(sources: list[Source]) -> list[str]:
    return [
        "Birth histories rest on the memory of mothers who are alive, so they miss the children of women who "
        "have died. Characteristics of the mother and the household are those at the interview, and may have "
        "been different when the child was at risk. The associations may be confounded by what was not "
        "measured.",
        *(sentence for source in sources for sentence in source.quality()),
    ]


def data_statement(context: Context) -> str:
    if context.simulated:
        return (
            "The data were simulated by underfive. The study's configuration file reproduces them "
            "and every result."
        )
    return (
        "The survey's records may not be passed on. Registered users can obtain them from their provider: "
        "The DHS Program, UNICEF MICS or IPUMS. With those files, the study's configuration file reproduces "
        "every result. "
        f"{gap('the provider, the date of access, and where the configuration file is deposited.')}"
    )
