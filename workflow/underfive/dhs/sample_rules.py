"""Which rows and covariates an analysis table holds."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from underfive.dhs.scope import Scope
from underfive.dhs.survey import Unit
from underfive.settings import Settings

HEAPING_WINDOW = (9, 15)
OWN_COLUMNS = ("survey", "child", "mother", "cluster", "stratum", "community", "weight")
"""The identifiers and the weight, which a sample has without being asked."""
STRATUM_CLUSTERS = "stratum_clusters"
"""The column of how many clusters each row's stratum has, with those that the subpopulation misses."""


class SampleRules(Settings):
    """Everything that decides the content of a sample, besides the surveys and the catalogue."""

    unit: Unit = "births"
    """One row per birth, or one per woman."""
    covariates: tuple[str, ...] = ()
    """Names in the catalogue."""
    as_levels: tuple[str, ...] = ()
    """The survey's own variables among them whose codes are levels even without labels."""
    born_within_months: PositiveInt | None = None
    """Keep children born fewer than this many months before the interview; 60 gives the children's recode."""
    follow_up_months: PositiveInt | None = 60
    """Censor at this age. With none, deaths at any age count."""
    ages: tuple[NonNegativeFloat, PositiveFloat] | None = None
    """In place of `follow_up_months`: follow from the first of these ages the children who reached it, and
    censor at the second."""
    fully_exposed: bool = False
    """Leave out children, dead or alive, who were born too recently to have reached the end of `ages`."""
    stillbirths: Literal["stillbirth", "perinatal"] | None = None
    """Keep the stillbirths too. The event is a stillbirth alone, or also a death within `ages`."""
    singletons_only: bool = False
    """Leave out twins and other multiple births."""
    mothers_only: bool = False
    """Leave out women who have never given birth."""
    keep_missing: bool = False
    """Give "Not asked" and "Missing" levels of their own to categorical covariates, instead of blanks."""
    heaping_window: tuple[Annotated[int, Field(ge=1, le=12)], Annotated[int, Field(ge=13, le=24)]] = (
        HEAPING_WINDOW
    )
    """A death reported at 12 months happened from the first of these ages to before the second."""
    strata: tuple[Literal["v022", "v023", "v024", "v025"], ...] = ()
    """The variables whose combinations are the sampling strata. By default, those that DHS advises."""
    needs_mothers: bool = False
    """Refuse a file that does not identify mothers. Otherwise its sample has no `mother` column."""
    recent_births_will_do: bool = False
    """Give no warning that a children's recode lacks the older births."""
    scope: Scope = Scope()
    """The subpopulation, the weight, and how several surveys are weighted."""
    complete_on: tuple[str, ...] = ()
    """Covariates that every analysis needs. Rows that lack one stay, but the flow counts them as excluded."""

    @property
    def reads(self) -> Unit:
        return "pregnancies" if self.stillbirths else self.unit
