"""Which rows and covariates an analysis table holds."""

from pydantic import PositiveInt

from underfive.dhs.survey import Unit
from underfive.settings import Settings


class SampleRules(Settings):
    """Everything that decides the content of a sample, besides the surveys and the catalogue."""

    unit: Unit = "births"
    """One row per birth, or one per woman."""
    covariates: tuple[str, ...] = ()
    """Names in the catalogue."""
    born_within_months: PositiveInt | None = None
    """Keep children born fewer than this many months before the interview; 60 gives the children's recode."""
    follow_up_months: PositiveInt | None = 60
    """Censor at this age. With none, deaths at any age count."""
    singletons_only: bool = False
    """Leave out twins and other multiple births."""
    mothers_only: bool = False
    """Leave out women who have never given birth."""
    keep_missing: bool = False
    """Give "Not asked" and "Missing" levels of their own to categorical covariates, instead of blanks."""
