"""What a model is: the columns it reads, its terms, its baseline, its effects and its priors."""

import re
from collections.abc import Container, Iterable
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from underfive.dhs.sample_rules import STRATUM_CLUSTERS
from underfive.errors import InputError
from underfive.language import marked_as
from underfive.models.priors import GammaPrior as GammaPrior
from underfive.models.priors import Priors as Priors
from underfive.settings import Settings

BaselineName = Literal[
    "exponential",
    "weibull",
    "gompertz",
    "gamma",
    "lognormal",
    "cox",
    "piecewise",
    "polynomial",
    "logistic",
    "discrete",
]
Criterion = Literal["dic", "marginal_dic", "waic", "loo", "evidence"]
WeightScaling = Literal["effective", "size", "none"]

CRITERIA = {
    "dic": marked_as("label", "DIC (conditional)"),
    "marginal_dic": marked_as("label", "DIC (marginal)"),
    "waic": marked_as("label", "WAIC"),
    "loo": marked_as("label", "PSIS-LOO"),
    "evidence": marked_as("label", "Log marginal likelihood"),
}
LIKELIHOOD_CRITERIA = {
    "deviance": marked_as("label", "Deviance"),
    "aic": marked_as("label", "AIC"),
    "bic": marked_as("label", "BIC"),
}
"""What a fit by maximum likelihood has in place of those, unless it is weighted."""

SURVEY_DESIGN = {"weight": "weight", "cluster": "cluster", "stratum": "stratum"}
"""The options that give a model of a sample its survey's design."""

ACCELERATED = ("gamma", "lognormal")
"""The families in which a larger linear predictor means a longer life."""
LOGITS = ("logistic", "discrete")
"""The families whose linear predictor is a log odds. A program fits both as `logistic`."""

FAMILIES: dict[str, tuple[BaselineName, ...]] = {
    "shared_gamma_frailty": ("piecewise",),
    "gompertz_frailty": ("exponential", "weibull", "gompertz"),
    "three_level_poisson": ("polynomial", "piecewise"),
    "icar_hazard": ("exponential", "gamma", "weibull", "lognormal", "cox"),
    "mixed_effects": ("exponential", "weibull", "gompertz", "piecewise", "polynomial", "cox", "logistic"),
}
"""Each program's baselines, in the order of its `family` codes."""

_OFFERS = {
    "shared_gamma_frailty": {"frailty"},
    "gompertz_frailty": {"frailty"},
    "three_level_poisson": {"levels"},
    "icar_hazard": {"area", "smooths"},
    "mixed_effects": {"frailty", "levels", "area", "smooths"},
}


def ratio_name(baseline: str) -> str:
    """What the exponential of a coefficient is."""
    if baseline in ACCELERATED:
        return marked_as("label", "Time ratio")
    return marked_as("label", "Odds ratio") if baseline in LOGITS else marked_as("label", "Hazard ratio")


def listed(names: str | Iterable[str]) -> tuple[str, ...]:
    """Names from a list, or from text with commas between them."""
    return tuple(filter(None, map(str.strip, names.split(","))) if isinstance(names, str) else names)


def split_terms(
    terms: Iterable[str], columns: Container[str] = ()
) -> tuple[tuple[str, ...], tuple[tuple[str, str], ...]]:
    """Covariates and interactions, from terms among which `a:b` is a product and `a*b` is a, b and `a:b`.

    A term that is among `columns` is taken as it is.
    """
    given = list(terms)
    covariates, pairs = list[str](), list[tuple[str, str]]()
    for term in given:
        parts = [term] if term in columns else [part.strip() for part in re.split(r"[:*]", term)]
        if len(parts) == 1:
            covariates.append(term)
            continue
        if len(parts) > 2 or not all(parts):
            raise InputError(f"{term!r} is not an interaction of two covariates. Write it as a:b or a*b.")
        covariates += [part for part in parts if "*" in term and part not in (*covariates, *given)]
        pairs.append((parts[0], parts[1]))
    return tuple(covariates), tuple(pairs)


class ModelSpec(Settings):
    """A survival or logistic model of a table. Names are those of its columns."""

    time: str = "time"
    """Age at death or at censoring. A logistic model has none."""
    event: str = "event"
    """1 for a death, 0 otherwise."""
    entry: str | None = None
    """Age at which the row comes under observation."""
    lower: str | None = None
    """Start of the interval in which a death fell; by default `time`."""
    upper: str | None = None
    """End of that interval. Blank or infinite for survivors, and blank for deaths at exactly `time`."""
    subject: str | None = None
    """Identifies the child, where covariates change and a child has several rows."""
    covariates: tuple[str, ...] = ()
    """Numbers enter linearly; text and categories get a term for each level but the reference."""
    interactions: tuple[tuple[str, str], ...] = ()
    """Pairs of columns whose product has terms. Where one of a pair is not in `covariates`, it has an effect
    within each level of the other."""
    by_age: dict[str, tuple[PositiveFloat, ...]] = Field(default_factory=dict)
    """Covariates whose effect differs by band of age, each with the ages between its bands."""
    references: dict[str, str] = Field(default_factory=dict)
    """The reference level of a covariate; by default its first. Naming one makes numbers a category."""
    baseline: BaselineName = "piecewise"
    """The family."""
    cuts: tuple[float, ...] = ()
    """Ages at which a piecewise or discrete baseline changes. By default halfway between two ages at death,
    near each decile of the deaths; or every failure time for the polynomial."""
    degree: int = Field(4, ge=0, le=10)
    """Degree of the polynomial baseline."""
    frailty: str | None = None
    """The groups that share a gamma frailty."""
    levels: tuple[str, ...] = Field((), max_length=2)
    """One or two nested groupings with normal effects."""
    area: str | None = None
    """The areas of the ICAR effect."""
    smooths: dict[str, PositiveFloat | None] = Field(default_factory=dict)
    """Covariates with a second-order random walk, each with the step of its grid or null to choose one."""
    weight: str | None = None
    """Sampling weights. Each is the child's overall weight, as DHS's `v005` is."""
    level_weights: dict[str, str] = Field(default_factory=dict)
    """For a level or the frailty's groups, the column of each group's own overall weight. By default that
    weight comes from those of the group's children."""
    weight_scaling: WeightScaling = "effective"
    """What the weights within a sampled group add up to: its `effective` size, or its `size`. With `none`,
    each is divided by the group's own weight and is not scaled."""
    cluster: str | None = None
    """Primary sampling units, for design-based intervals."""
    stratum: str | None = None
    """Sampling strata."""
    stratum_clusters: str | None = None
    """For a subpopulation: how many clusters each row's stratum has in the whole survey."""
    priors: Priors = Priors()
    """The priors."""
    program: str | None = None
    """The Stan program; by default the first that offers the model."""
    collinear: Literal["error", "drop"] = "error"
    """What to do about a term that the others determine."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.lower and not self.upper:
            raise ValueError("`lower` needs `upper`, the end of the interval in which a death fell.")
        if self.cuts and self.baseline not in ("cox", "piecewise", "polynomial", "discrete"):
            raise ValueError(f"The {self.baseline} baseline has no cuts. Leave them out, or use piecewise.")
        if sorted(set(self.cuts)) != list(self.cuts) or not all(cut >= 0 for cut in self.cuts):
            raise ValueError("`cuts` must be increasing ages, none below zero.")
        if stray := set(self.references) - set(self.predictors):
            raise ValueError(f"A reference level is given for {', '.join(sorted(stray))}, not a covariate.")
        terms = [*self.covariates, *self.smooths]
        if twice := {name for name in terms if terms.count(name) > 1}:
            raise ValueError(f"Name {', '.join(sorted(twice))} only once among covariates and smooths.")
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("The two `levels` must be different columns.")
        if self.frailty and self.levels:
            raise ValueError("Groups get a gamma `frailty` or normal `levels`, and not both. Keep one.")
        if stray := set(self.level_weights) - {self.frailty, *self.levels}:
            raise ValueError(
                f"A level's weight is given for {', '.join(sorted(stray))}, which is neither one of the "
                "`levels` nor the `frailty`."
            )
        if len(self.level_weights) > 1 and not self.weight:
            raise ValueError("Two levels' weights need the children's overall `weight` too.")
        timed = [name for name in ("frailty", "entry", "upper", "subject", "by_age") if getattr(self, name)]
        if timed and self.binary:
            remedy = "Give its groups as `levels`" if self.frailty else "Leave it out"
            raise ValueError(f"A logistic model has no `{timed[0]}`. {remedy}, or choose another baseline.")
        unfit = [name for name in ("frailty", "upper", "subject") if getattr(self, name)]
        if unfit and self.baseline == "discrete":
            remedy = "Give its groups as `levels`" if self.frailty else "Leave it out"
            raise ValueError(
                f"A discrete-time model has no `{unfit[0]}`. {remedy}, or choose another baseline."
            )
        self._check_products()
        self.stan_program()
        return self

    def _check_products(self) -> None:
        if len({frozenset(pair) for pair in self.interactions if pair[0] != pair[1]}) < len(
            self.interactions
        ):
            raise ValueError("Name each interaction once, and of two different columns.")
        paired = {name for pair in self.interactions for name in pair}
        if smooth := sorted(paired & set(self.smooths)):
            raise ValueError(f"{smooth[0]} has a smooth effect, so it cannot be in an interaction.")
        for name, cuts in self.by_age.items():
            if name not in self.covariates or name in paired:
                raise ValueError(f"To differ by age, {name} must be a covariate, and in no interaction.")
            if not cuts or sorted(set(cuts)) != list(cuts):
                raise ValueError(f"The bands of {name} need one or more increasing ages between them.")
        if self.by_age and self.baseline in ACCELERATED:
            raise ValueError(f"Effects by age need proportional hazards, which {self.baseline} has not.")

    def stan_program(self) -> str:
        """The program that fits this model."""
        wanted = {option for option in ("frailty", "levels", "area", "smooths") if getattr(self, option)}
        named = self.program
        if self.levels and self.child_weight and named in (None, "three_level_poisson"):
            named = "mixed_effects"  # It has the same model, and only it can weight whole groups.
        for program, baselines in FAMILIES.items():
            if named in (None, program) and self.family_in_stan in baselines and wanted <= _OFFERS[program]:
                return program
        raise ValueError(
            f"{self.program or 'underfive'} has no model with the {self.baseline} baseline"
            f"{''.join(f' and {option}' for option in sorted(wanted))}. The gamma and "
            "lognormal baselines take an area and smooths, but no frailty or levels."
        )

    @property
    def binary(self) -> bool:
        """Whether the model is of death alone, without its age."""
        return self.baseline == "logistic"

    @property
    def logit(self) -> bool:
        return self.baseline in LOGITS

    @property
    def family_in_stan(self) -> BaselineName:
        return "logistic" if self.logit else self.baseline

    def check_for_likelihood(self) -> None:
        """Refuse what only sampling can fit."""
        if self.area or self.smooths:
            raise InputError(
                f"Maximum likelihood cannot fit {'an `area`' if self.area else '`smooths`'}. Leave it out, "
                "or use the method `sample`."
            )
        if self.baseline == "cox" and self.upper:
            raise InputError(
                "Cox's partial likelihood needs the exact age at each death. Leave out `lower` and `upper`, "
                "or use the piecewise baseline."
            )

    @property
    def predictors(self) -> list[str]:
        """The covariates, and the columns that are only in an interaction."""
        return list(dict.fromkeys([*self.covariates, *(name for pair in self.interactions for name in pair)]))

    @property
    def groupings(self) -> list[str]:
        """The columns whose groups have effects."""
        return [name for name in (self.area, *self.levels, self.frailty) if name]

    @property
    def band_cuts(self) -> list[float]:
        """Every age at which some effect changes."""
        return sorted({cut for cuts in self.by_age.values() for cut in cuts})

    @property
    def child_weight(self) -> str | None:
        """The column of the children's overall weights. Without one of their own, they have their group's."""
        return self.weight or next(iter(self.level_weights.values()), None)

    @property
    def design_based(self) -> bool:
        return any((self.child_weight, self.cluster, self.stratum))

    def in_whole_design(self, columns: Container[str]) -> Self:
        """For a sample with these columns, whose design then counts the clusters that the model misses."""
        applies = (self.cluster, self.stratum) == ("cluster", "stratum") and STRATUM_CLUSTERS in columns
        return self.model_copy(update={"stratum_clusters": STRATUM_CLUSTERS if applies else None})

    def columns(self) -> list[str]:
        """Every column that the model reads."""
        names = [None if self.binary else self.time, self.event, self.entry, self.lower, self.upper]
        names += [
            self.subject,
            *self.predictors,
            self.frailty,
            *self.levels,
            self.area,
            *self.smooths,
            self.weight,
            *self.level_weights.values(),
            self.cluster,
            self.stratum,
            self.stratum_clusters,
        ]
        return list(dict.fromkeys(name for name in names if name))


class RiskRequest(Settings):
    """Adjusted risks to compute from a fit, for each level of its covariates and for some profiles."""

    ages: tuple[float, float]
    """The risk is that of dying by the second age, for a child alive at the first."""
    profiles: dict[str, dict[str, str]] = Field(default_factory=dict)
    """Named kinds of child, each with a level or a number for some covariates."""
    unexposed: dict[str, str | None] = Field(default_factory=dict)
    """The covariates that get an attributable fraction, each with the level or number that stands for no
    exposure. None is its reference."""
    unchanged: tuple[str, ...] = ()
    """The levels that a child keeps even so, such as that of a first birth."""
