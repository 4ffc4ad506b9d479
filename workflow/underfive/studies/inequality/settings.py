"""The settings of the `inequality` study. The recipe reads this, so it imports nothing heavy."""

from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, PositiveInt, model_validator

from underfive.dhs.outcomes import Outcome
from underfive.settings import Settings, yes_and_no

COHORT, DECOMPOSED = "children", "decomposed"
"""The names of the study's samples."""
_YEARS, _YEARS_OF_A_CALENDAR = 10, 5


class Decomposed(Settings):
    """A gap to split into composition and coefficients."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    between: str
    """The covariate whose groups are compared, or `survey`."""
    levels: tuple[str, str] | None = None
    """The two groups, or the names of two surveys. The gap is the first less the second. By default the
    first and the last level, with the advantaged one second; or the earliest and the latest survey."""
    covariates: tuple[str, ...] = Field(
        ("sex", "multiple_birth", "interval_24_36", "age_at_birth_group", "education_3", "wealth"),
        min_length=1,
    )
    """The covariates that may explain the gap. The one under `between` is left out."""
    baseline: Literal["logistic", "piecewise", "weibull", "gompertz", "exponential"] | None = None
    """The model. By default `logistic` if the study has `born_within_months` or stillbirths, and otherwise
    `piecewise` hazards of the births of the last `years`."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, values: Any) -> Any:
        return {"between": values} if isinstance(values, str) else yes_and_no(values)

    @property
    def explaining(self) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys(self.covariates) if name != self.between)


class Comparison(Outcome):
    """Which deaths are compared, and between which groups."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    born_within_months: PositiveInt | None = None
    """Use the children born this recently who could have lived through the outcome's ages. Without it, the
    rates are DHS's synthetic-cohort rates."""
    years: PositiveInt | None = Field(None, le=35)
    """The years before the survey that the synthetic-cohort rates cover. By default 10, or with stillbirths
    5."""
    rank: str | None = None
    """A covariate whose levels run from the least advantaged to the most, or a score such as `v191`. It gives
    the indices."""
    groups: tuple[str, ...] = ()
    """Further covariates, whose groups get rates, differences and ratios."""
    references: dict[str, str] = Field(default_factory=dict)
    """The group with which each covariate's others are compared. By default the advantaged one, such as the
    richest, or else the largest."""
    decomposition: Decomposed | None = None
    """A gap to decompose. A plain name is short for `{between: name}`."""

    @model_validator(mode="before")
    @classmethod
    def _levels_as_text(cls, values: Any) -> Any:
        return values | {"references": yes_and_no(values["references"])} if "references" in values else values

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.names:
            raise ValueError("name a covariate under `rank` or `groups`")
        if "survey" in self.names:
            raise ValueError(
                "surveys are compared without being named. Leave `survey` out of `rank` and `groups`"
            )
        if self.born_within_months and self.years:
            raise ValueError(
                "give `born_within_months` for a cohort, or `years` for DHS's rates, but not both"
            )
        if self.neonatal != "first_month" and not self.born_within_months:
            raise ValueError(
                "DHS's rates end the neonatal period after a month. For 28 days, give `born_within_months`"
            )
        if self.born_within_months and self.born_within_months <= self.ages[1]:
            raise ValueError(
                f"no child born within {self.born_within_months} months has lived through the outcome's "
                "ages. Raise `born_within_months`, or leave it out to use DHS's rates"
            )
        if stray := [name for name in self.references if name not in self.names]:
            raise ValueError(f"{stray[0]} is in `references`, but not in `rank` or `groups`")
        if self.decomposition and not self.decomposition.explaining:
            raise ValueError("the decomposition needs another covariate than the one under `between`")
        if self.decomposition and self.has_stillbirths and self.baseline != "logistic":
            raise ValueError("a stillbirth has no age, so the decomposition needs `baseline: logistic`")
        return self

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (self.rank, *self.groups))))

    @property
    def period_years(self) -> int:
        return self.years or (_YEARS_OF_A_CALENDAR if self.has_stillbirths else _YEARS)

    @property
    def months_of_births(self) -> int:
        return self.born_within_months or 12 * self.period_years

    @property
    def baseline(self) -> Literal["logistic", "piecewise", "weibull", "gompertz", "exponential"]:
        """Of the decomposition."""
        is_cohort = self.born_within_months or self.has_stillbirths
        return (self.decomposition and self.decomposition.baseline) or (
            "logistic" if is_cohort else "piecewise"
        )
