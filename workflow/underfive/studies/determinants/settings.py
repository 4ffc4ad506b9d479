"""The settings of the `determinants` study."""

from typing import Any, Self

from pydantic import ConfigDict, Field, PositiveFloat, ValidationError, field_validator, model_validator

from underfive.dhs.outcomes import WITH_STILLBIRTHS, Outcome
from underfive.dhs.question import Missing
from underfive.dhs.sample_rules import OWN_COLUMNS
from underfive.dhs.scope import Scope
from underfive.errors import InputError
from underfive.models.sampler import Method
from underfive.models.spec import (
    ACCELERATED,
    SURVEY_DESIGN,
    BaselineName,
    ModelSpec,
    Priors,
    WeightScaling,
    split_terms,
)
from underfive.settings import yes_and_no
from underfive.studies.determinants.analyses import Estimator
from underfive.studies.plan import Recipe

_SPATIAL_PRECISION = {"shape": 0.5, "rate": 0.0005}


class OwnQuestion(Outcome, Scope, Recipe):
    """The settings of the study, and the models that they describe."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    covariates: list[str] = Field(min_length=1)
    """Covariates of the catalogue or variables of the survey. `a:b` is a product, and `a*b` is both
    covariates with their product."""
    community_covariates: list[str] = Field(default_factory=list)
    """Further covariates, which describe the place. The sequence of models adds the two lists in turn."""
    exposures: list[str] = Field(default_factory=list)
    """The covariates or interactions that your question is about. The manuscript's results describe these,
    and treat the others as confounders. By default, all."""
    references: dict[str, str] = Field(default_factory=dict)
    """The reference level of each covariate. By default its first level; but for birth intervals, the
    mother's age at the birth and the child's size, the level of usual risk."""
    missing: Missing = "complete_cases"
    """`complete_cases` leaves out a child without a value of some covariate. `own_level` keeps it in a level
    of its own, unless the covariate is a number."""
    method: Method = "sample"
    """`likelihood` gives confidence intervals, p-values and AIC. By default, the run's `method`."""
    between_surveys: Estimator = "reml"
    """How the meta-analysis of several surveys estimates their variance: `reml`, or `dl` for DerSimonian and
    Laird's method."""
    baseline: BaselineName = "cox"
    """The model: `logistic`, `discrete` for odds ratios from children who are still young, or a baseline
    hazard. Stillbirths and perinatal deaths are always `logistic`."""
    cuts: list[PositiveFloat] = Field(default_factory=list)
    """Ages in months at which a Cox, piecewise or discrete baseline changes. By default they follow the data,
    or for `discrete` DHS's segments of age."""
    levels: list[str] | None = Field(None, max_length=2)
    """One or two nested groupings with normal effects. By default `[cluster]`, unless there is a frailty or
    the baseline takes no levels. `[]` gives none."""
    frailty: str | None = None
    """In place of levels, the groups that share a gamma frailty, such as `mother` or `cluster`."""
    area: str | None = None
    """The areas of a spatial (ICAR) effect, such as `region`. It needs the run's `map`."""
    smooths: dict[str, PositiveFloat | None] = Field(default_factory=dict)
    """Numbers with a smooth effect, each with the step of its grid or null to choose one."""
    by_age: dict[str, list[PositiveFloat]] = Field(default_factory=dict)
    """Covariates whose effect differs by band of age, each with the ages in months between its bands."""
    design: bool = True
    """Whether the tables use the survey's weights, clusters and strata."""
    level_weights: dict[str, str] = Field(default_factory=dict)
    """For a level or the frailty's groups, the variable that holds each group's own weight, as in
    `{cluster: w2}`. By default that weight comes from those of the group's children."""
    weight_scaling: WeightScaling = "effective"
    """What the weights within a sampled group add up to: its `effective` size, its `size`, or `none`."""
    profiles: dict[str, dict[str, str]] = Field(default_factory=dict, max_length=6)
    """Kinds of child whose risk and survival curve you want, each with a level or a number for some
    covariates, as in `Rural twin: {residence: Rural, multiple_birth: Multiple}`."""
    unexposed: dict[str, str] = Field(default_factory=dict)
    """For attributable fractions: the level or number of a covariate that stands for no exposure. By default
    its advantaged level, such as the richest fifth, or else its reference."""
    decimals: int = Field(2, ge=1, le=6)
    """Decimals of the ratios. Variances get one more, and percentages and risks one fewer."""
    priors: Priors = Priors()
    """The priors of every fit."""

    @model_validator(mode="before")
    @classmethod
    def _yes_and_no(cls, values: Any) -> Any:
        return values | {
            key: yes_and_no(values[key]) for key in ("references", "profiles", "unexposed") if key in values
        }

    @model_validator(mode="before")
    @classmethod
    def _logistic_for_stillbirths(cls, values: Any) -> Any:
        if str(values.get("outcome")) not in WITH_STILLBIRTHS:
            return values
        if values.get("baseline", "logistic") != "logistic":
            raise ValueError(
                f"a stillbirth has no age, so the outcome {values['outcome']} needs `baseline: logistic`"
            )
        return values | {"baseline": "logistic"}

    @field_validator("priors", mode="before")
    @classmethod
    def _half_of_a_gamma_prior(cls, priors: Any) -> Any:
        """In this study, `spatial_precision` may give only its shape or only its rate."""
        if isinstance(priors, dict) and isinstance(priors.get("spatial_precision"), dict):
            return priors | {"spatial_precision": _SPATIAL_PRECISION | priors["spatial_precision"]}
        return priors

    @model_validator(mode="after")
    def _is_a_model(self) -> Self:
        for name in ("level_weights", "weight", "pool"):
            if getattr(self, name) and not self.design:
                raise ValueError(f"`{name}` needs the survey's design. Leave it out, or set `design: true`")
        try:
            model = self._model(self._terms(), self.design)
            if self.method == "likelihood":
                model.check_for_likelihood()
        except ValidationError as error:
            raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
        except InputError as error:
            raise ValueError(str(error)) from None
        named = {
            *self.references,
            *self.unexposed,
            *(name for each in self.profiles.values() for name in each),
        }
        if stray := sorted(named - set(model.predictors) | self.by_age.keys() - set(model.covariates)):
            raise ValueError(
                f"{stray[0]} is in `references`, `by_age`, `profiles` or `unexposed`, but not in `covariates`"
            )
        if self.method == "likelihood" and self.priors != Priors():
            raise ValueError(
                "maximum likelihood has no priors. Leave out `priors`, or use the method `sample`"
            )
        terms = [*model.predictors, *map(":".join, model.interactions), *model.smooths]
        if stray := [name for name in self._exposures() if name not in terms]:
            raise ValueError(f"{stray[0]} is in `exposures`, but not in `covariates`")
        if own := [name for name in model.predictors if name in OWN_COLUMNS and name != "survey"]:
            raise ValueError(f"{own[0]} cannot be a covariate. Groups go under `levels` or `frailty`")
        start, end = self.ages
        if outside := [age for age in (*self.cuts, *model.band_cuts) if not start < age < end]:
            raise ValueError(
                f"the age {outside[0]:g} is not inside the outcome's {start:g} to {end:g} months"
            )
        return self

    def _terms(self) -> list[str]:
        return list(dict.fromkeys([*self.covariates, *self.community_covariates]))

    def _exposures(self) -> tuple[str, ...]:
        covariates, pairs = split_terms(self.exposures)
        return *covariates, *map(":".join, pairs)

    def _of_the_child(self) -> list[str]:
        return [term for term in self.covariates if term not in self.community_covariates]

    def _model(self, terms: list[str], design: bool = False, smooth: bool = True) -> ModelSpec:
        covariates, pairs = split_terms(terms)
        named = {*covariates, *(name for pair in pairs for name in pair)}
        by_default = [] if self.frailty or self.baseline in ACCELERATED else ["cluster"]
        options = {
            "covariates": covariates,
            "interactions": pairs,
            "references": {name: level for name, level in self.references.items() if name in named},
            "by_age": {name: cuts for name, cuts in self.by_age.items() if name in covariates},
            "levels": by_default if self.levels is None else self.levels,
            "smooths": self.smooths if smooth else {},
            "entry": "entry" if self.ages[0] and self.baseline != "logistic" else None,
            "collinear": "drop",
            **{name: getattr(self, name) for name in ("baseline", "cuts", "frailty", "area", "priors")},
        }
        if self.baseline == "discrete" and not self.cuts:
            options["cuts"] = self.periods
        if design:
            options |= {
                **SURVEY_DESIGN,
                "level_weights": self.level_weights,
                "weight_scaling": self.weight_scaling,
            }
        return ModelSpec.model_validate(options)

    def _outcome(self) -> Outcome:
        return Outcome(**{name: getattr(self, name) for name in Outcome.model_fields})
