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
from underfive.language import (
    joined,
    label,
    listed,
    say,
    say_as,
    say_count,
)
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
                say(
                    "In {survey}, as in any survey, some stillbirths may be omitted or reported as early "
                    "deaths.",
                    survey=self.label,
                )
            ]
        try:
            flagged = quality_indices(self.records).query("flagged")
        except InputError:
            return [
                say(
                    "The file of {survey} lacks the variables with which to check its quality.",
                    survey=self.label,
                )
            ]
        doubts: list[str] = [
            say(
                "In {survey}, the index “{index}” was {value}, which is outside its usual range. "
                "{consequence}",
                survey=self.label,
                index=label(INDICES[name].label),
                value=fmt.number(value, 1),
                consequence=label(INDICES[name].consequence),
            )
            for name, value in zip(flagged["index"], flagged["value"], strict=True)
        ]
        return doubts or [
            say(
                "In {survey}, the indices of heaping, displacement and omission raised no warning.",
                survey=self.label,
            )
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
        say(
            "This was a retrospective cohort study of the birth histories in {surveys}, whose interviews "
            "were held in {years}.",
            surveys=context.surveys_named,
            years=when,
        ),
        say(
            "A survey of this kind samples in two stages: clusters within strata, with a probability in "
            "proportion to their size, and then households within each cluster. Women of reproductive age "
            "report the date of each of their live births, and the age of each child who died."
        ),
        say_count(
            "The children of this study came from {clusters:,} clusters in {count:,} stratum.",
            "The children of this study came from {clusters:,} clusters in {count:,} strata.",
            strata,
            clusters=clusters,
        ),
        gap(say("the setting, the sampling frame and the response rates, from the survey's report.")),
        say(
            "We followed the definitions of the Demographic and Health Surveys (DHS) {guide}, and report "
            "the study by the STROBE statement {strobe}.",
            guide=cite("guide"),
            strobe=cite("strobe"),
        ),
    ]


def against_published(sources: list[Source], children: Children, context: Context, digits: int) -> list[str]:
    """Why the study's risk is not the rate in the survey's report."""
    outcome, model = children.outcome, children.model
    rates = {source.label: rate for source in sources if (rate := source.rate(outcome.outcome)) is not None}
    if outcome.outcome == "stillbirth":
        return []
    said: list[str] = [say("This risk is not the {rate} that DHS publishes.", rate=outcome.rate_name)]
    if rates:
        values = listed(
            say("{rate} in {survey}", rate=fmt.number(rate, digits), survey=survey)
            if len(sources) > 1
            else fmt.number(rate, digits)
            for survey, rate in rates.items()
        )
        said.append(
            say(
                "By DHS's method, that rate per 1,000 in the five years before the survey was {values}.",
                values=values,
            )
        )
    if outcome.outcome not in BY_DAY:
        said.append(
            say(
                "DHS combines the deaths at each age within the five years before the survey, among children "
                "born at any time, whereas we followed the children born in the last {months} months.",
                months=outcome.months(model.binary),
            )
        )
    if differences := _differences(children, context, len(sources) > 1):
        said.append(
            say("Our risk {differences}.", differences=listed(differences))
            if outcome.outcome in BY_DAY
            else say("Our risk also {differences}.", differences=listed(differences))
        )
    return said


def _differences(children: Children, context: Context, pooled: bool) -> list[str]:
    """Clauses whose subject is "our risk"."""
    outcome, model = children.outcome, children.model
    of_survivors = outcome.outcome in ("postneonatal", "late_neonatal")
    ends_early = (
        outcome.neonatal == "28_days" and "neonatal" in outcome.outcome and outcome.outcome not in DAYS
    )
    clauses = {
        say_as(
            "our risk", "leaves out the children born too recently to have passed the outcome's ages"
        ): model.binary,
        say_as("our risk", "is per 1,000 survivors, where DHS's is per 1,000 births"): of_survivors,
        say_as("our risk", "ends the neonatal period after day 27, and not day 29"): ends_early,
        say_as("our risk", "is of a subpopulation"): context.scope.where,
        say_as("our risk", "leaves out the children with a missing value"): children.left_out,
        say_as("our risk", "is unweighted"): not model.design_based,
        say_as("our risk", "has other weights"): context.scope.weight,
        say_as("our risk", "pools several surveys"): pooled,
        say_as("our risk", "is a Kaplan-Meier estimate"): not model.binary and outcome.outcome in DAYS,
    }
    return [clause for clause, applies in clauses.items() if applies]


def limitations(sources: list[Source]) -> list[str]:
    return [
        say(
            "Birth histories rest on the memory of mothers who are alive, so they miss the "
            "children of women who "
            "have died. Characteristics of the mother and the household are those at the "
            "interview, and may have "
            "been different when the child was at risk. The associations may be confounded by what was not "
            "measured."
        ),
        *(sentence for source in sources for sentence in source.quality()),
    ]


def data_statement(context: Context) -> str:
    if context.simulated:
        return say(
            "The data were simulated by underfive. The study's configuration file reproduces them "
            "and every result."
        )
    statement = say(
        "The survey's records may not be passed on. Registered users can obtain them from their provider: "
        "The DHS Program, UNICEF MICS or IPUMS. With those files, the study's configuration file reproduces "
        "every result."
    )
    lacking = say("the provider, the date of access, and where the configuration file is deposited.")
    return joined([statement, gap(lacking)])
