"""The covariate catalogue: `config/covariates.yaml` with the user's changes."""

import difflib
import itertools
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationError,
    model_validator,
)

from underfive.conditions.syntax import names_in
from underfive.dhs.codes import Code, overlap, span
from underfive.errors import InputError, did_you_mean
from underfive.language import marked_as
from underfive.resources import CONFIG
from underfive.settings import Settings

NOT_ASKED = marked_as("label", "Not asked")
MISSING = marked_as("label", "Missing")
NOT_COLLECTED = marked_as("label", "Not collected")
BLANK_LEVELS = (NOT_ASKED, MISSING, NOT_COLLECTED)
COMPASS_REGIONS = (
    marked_as("label", "East"),
    marked_as("label", "West"),
    marked_as("label", "Central"),
    marked_as("label", "North Central"),
    marked_as("label", "North East"),
    marked_as("label", "North West"),
    marked_as("label", "South East"),
    marked_as("label", "South South"),
    marked_as("label", "South West"),
)
"""Value labels of many files. They are translated, since the catalogue's own North and South are."""
"""The levels that stand for no answer, in the order in which they follow the others."""

QUANTITIES = {
    "exact_age_at_birth": ("b3", "v011"),
    "completed_age_at_birth": ("b3", "v011"),
    "delivery_order": ("bord", "b0"),
    "months_since_delivery": ("b11", "bord", "b0"),
    "previous_delivery_dead": ("b3", "b5", "b7", "bord", "b0"),
    "breastfeeding_past_first_month": ("m5", "b3", "b5", "b7", "v008"),
    "breastfeeding_of_survivors": ("m5", "b3", "b5", "b7", "v008"),
    "newborn_check": ("m70",),
    "skilled_provider": ("m3a",),
}
"""Sources that `covariates/history.py` computes from the birth history, with the variables each needs."""

PROVIDERS = tuple(f"m3{letter}" for letter in "abcdefghijklm")
"""Who assisted at the delivery. Each country decides which provider is which of these."""

OPTIONAL_VARIABLES = {"newborn_check": ("m74",), "skilled_provider": PROVIDERS}
"""What a quantity also uses in the surveys that have it."""

RESERVED = frozenset(
    {"survey", "child", "mother", "cluster", "stratum", "community", "weight", "time", "event", "next_birth"}
    | {"lower", "upper", "lower_wide", "upper_wide", "period", "entry", "exposure", "stratum_clusters"}
)
"""Columns that a sample has already."""

_NEARLY_THE_SAME = 0.8
"""By difflib's ratio, which is 0.83 for two swapped letters among six."""
_CATEGORY_KEYS = frozenset({"levels", "labels", "quantiles", "as_labelled", "as_in_file", "conditions"})
_BESIDE_CONDITIONS = frozenset(
    {"label", "conditions", "otherwise", "blank", "caused_by_death", "ages", "note"}
)
_DEPEND_ON_CATEGORIES = frozenset(
    {"otherwise", "blank", "codes_since_phase", "standard_codes", "ages", "note"}
)


def _as_text(value: Any) -> Any:
    """YAML reads a bare Yes or No as a truth value, and a bare 1 as a number."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return str(value) if isinstance(value, int | float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _readable(code: Code) -> Code:
    span(code)
    return code


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Codes = Annotated[tuple[Annotated[Code, AfterValidator(_readable)], ...], BeforeValidator(_as_list)]


class Covariate(Settings):
    """How one covariate is made. The steps run in the order of the fields."""

    label: Text
    """Its heading in tables."""
    source: Texts = ()
    """DHS variables, birth-history quantities or numeric covariates. Several are added up."""
    conditions: dict[Text, str] = Field(default_factory=dict)
    """In place of `source`: each level, in display order, with the condition that its children meet."""
    asked: Literal["everyone", "recent_births", "last_birth", "in_union", "usual_residents"] = "everyone"
    """Who was asked. Unless everyone was, a blank means "Not asked" rather than "Missing"."""
    not_asked: Codes = ()
    """Codes that mean the question did not apply, such as 97 for a visitor."""
    missing: Codes = ()
    """Codes for don't know, inconsistent and missing."""
    keeps: Codes = ()
    """Codes that are real values, although they look special, such as a percentage of 99."""
    count: Codes = ()
    """Replace the sources by how many of them hold one of these codes."""
    mean_by: str | None = None
    """Replace the value by its weighted mean over mothers in each group of this variable or covariate."""
    subtract: float = 0
    """Subtracted from the value."""
    multiply: float = 1
    """Multiplies the value."""
    power: int = 1
    """The value is raised to this power."""
    decimals: int | None = None
    """Round the value to this many decimals."""
    published: dict[str, dict[Text, float]] = Field(default_factory=dict)
    """Final values to use instead, by DHS country code and `mean_by` group (`a|b` for two spellings)."""
    levels: dict[Text, Codes] = Field(default_factory=dict)
    """Each level, in display order, with its codes."""
    labels: dict[Text, Texts] = Field(default_factory=dict)
    """Each level with phrases to look for in the survey's value labels, for codes that `levels` lacks."""
    codes_since_phase: int = 0
    """In surveys of an earlier DHS phase the codes meant other things, so only `labels` is used."""
    standard_codes: bool = False
    """`levels` holds DHS's standard codes of water or toilet. A survey's own codes are first turned into
    them, and each code's level is compared with what its label says."""
    quantiles: Texts = ()
    """Levels of equal weighted size, lowest first."""
    as_labelled: bool = False
    """One level per code, under the survey's own label."""
    as_in_file: bool = False
    """Let the file decide: levels if its codes have labels, and otherwise a number without its special
    codes."""
    otherwise: Text | None = None
    """The level of codes that match nothing else. Without it they are missing. Either way they are listed."""
    blank: Text | None = None
    """The level of blanks and `not_asked` codes."""
    caused_by_death: bool = False
    """Whether the child's death can change it, or decide whether it is asked."""
    ages: tuple[NonNegativeFloat, PositiveFloat | None] | None = None
    """In a study's models, the covariate acts only from the first of these ages in months to the second,
    or to any age if that is null. At other ages every child has its first level."""
    note: str = ""
    """A sentence to print under tables that use it."""

    @property
    def categorical(self) -> bool:
        return bool(self.levels or self.labels or self.quantiles or self.as_labelled or self.conditions)

    @property
    def keeps_codes(self) -> bool:
        """Whether its values are the codes of its one source, or their labels."""
        grouped = self.levels or self.labels or self.quantiles or self.count or self.mean_by
        rescaled = (self.subtract, self.multiply, self.power, self.decimals) != (0, 1, 1, None)
        return len(self.source) == 1 and not (grouped or rescaled)

    @property
    def declared_levels(self) -> list[str]:
        """The levels that do not depend on the survey, in display order."""
        extra = [level for level in (self.otherwise, self.blank) if level is not None]
        return list(dict.fromkeys([*self.levels, *self.labels, *self.quantiles, *self.conditions, *extra]))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.conditions:
            others = set(self.model_dump(exclude_defaults=True)) - _BESIDE_CONDITIONS
            if others:
                raise ValueError(f"`conditions` cannot go with `{min(others)}`. Leave one of them out")
            for condition in self.conditions.values():
                names_in(condition)
        elif not self.source:
            raise ValueError("a new covariate needs a `source`, or `conditions`")
        if sum(map(bool, (self.levels or self.labels, self.quantiles, self.as_labelled))) > 1:
            raise ValueError("give only one of `levels` (or `labels`), `quantiles` and `as_labelled`")
        if not self.categorical and (self.blank or self.otherwise):
            raise ValueError("`blank` and `otherwise` name levels, so they need `levels` or `labels`")
        changed = self.count or self.mean_by or (self.subtract, self.multiply, self.power) != (0, 1, 1)
        if (self.labels or self.as_labelled) and (changed or len(self.source) > 1):
            raise ValueError("`labels` and `as_labelled` need one source, with its codes unchanged")
        if self.as_in_file and (
            changed or len(self.source) > 1 or self.levels or self.labels or self.quantiles
        ):
            raise ValueError("`as_in_file` needs one source, with its codes unchanged")
        if self.ages and not (self.categorical and self.ages[0] < (self.ages[1] or float("inf"))):
            raise ValueError("`ages` needs a covariate with levels, and a first age below the second")
        if self.published and not self.mean_by:
            raise ValueError("`published` needs `mean_by`, whose groups it names")
        for (first, ours), (second, theirs) in itertools.combinations(self.levels.items(), 2):
            if overlap(ours, theirs):
                raise ValueError(f"levels {first!r} and {second!r} share a code")
        return self


Catalogue = Mapping[str, Covariate]


@cache
def _shipped() -> dict[str, dict[str, Any]]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((CONFIG / "covariates.yaml").read_text(encoding="utf-8"), loader)


def load_catalogue(overrides: Mapping[str, Any] | None = None) -> dict[str, Covariate]:
    """The shipped catalogue with `overrides` applied.

    An override changes only the keys it gives, except that any way of making levels replaces the old way.
    """
    entries = dict(_shipped())
    for name, change in (overrides or {}).items():
        if isinstance(change, Covariate):
            change = change.model_dump()
        if not isinstance(change, Mapping):
            raise InputError(f"covariates.{name} must hold settings, as in `{name}: {{source: v024}}`.")
        if not isinstance(name, str) or not name.isidentifier() or name in RESERVED or name in QUANTITIES:
            raise InputError(
                f"{name!r} cannot name a covariate. Use letters, digits and underscores, and none of: "
                f"{', '.join(sorted(RESERVED | set(QUANTITIES)))}."
            )
        replaced = _CATEGORY_KEYS | _DEPEND_ON_CATEGORIES if _CATEGORY_KEYS & set(change) else frozenset()
        kept = {key: value for key, value in entries.get(name, {}).items() if key not in replaced}
        if change.get("conditions"):
            kept = {key: value for key, value in kept.items() if key == "label"}
        entries[name] = {"label": name.replace("_", " ").capitalize(), **kept, **change}
    catalogue = {name: _validate(name, entry) for name, entry in entries.items()}
    for name, covariate in definitions_for(catalogue, catalogue).items():
        for source in covariate.source:
            if is_a_covariate(source, name, catalogue) and catalogue[source].categorical:
                raise InputError(
                    f"covariates.{name}: source {source!r} has levels, not numbers. Name its DHS variable."
                )
    return catalogue


def with_variables(catalogue: Catalogue, names: Iterable[str]) -> dict[str, Covariate]:
    """The catalogue, in which each of `names` that it lacks stands for the survey's variable of that name."""
    added = {}
    for name in names:
        if name in catalogue and catalogue[name].ages:
            raise InputError(
                f"{name} acts only at some ages, as the study family_frailty allows. Leave it out."
            )
        if name in catalogue:
            continue
        if not name.isidentifier() or name in RESERVED:
            raise InputError(
                f"{name!r} cannot be a covariate. Name one of the catalogue, or a variable of the survey "
                f"such as v106.{did_you_mean(name, catalogue)}"
            )
        added[name] = Covariate(label=name, source=(name,), as_in_file=name not in QUANTITIES)
    return {**catalogue, **added}


def _validate(name: str, entry: Mapping[str, Any]) -> Covariate:
    try:
        return Covariate.model_validate(entry)
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0]) if fault["loc"] else ""
        if fault["type"] == "extra_forbidden":
            reason = f"no such setting.{did_you_mean(key, Covariate.model_fields)}"
        elif not entry.keys() & {"source", "conditions"}:
            key, reason = (
                "source",
                f"a new covariate needs it, or `conditions`.{did_you_mean(name, _shipped())}",
            )
        else:
            reason = fault["msg"].removeprefix("Value error, ").removesuffix(".") + "."
        raise InputError(f"covariates.{name}{'.' if key else ''}{key}: {reason}") from None


def inputs_of(covariate: Covariate) -> tuple[str, ...]:
    """The variables, quantities and covariates that it is made from."""
    in_conditions = (name for condition in covariate.conditions.values() for name in names_in(condition))
    return tuple(dict.fromkeys(filter(None, (*covariate.source, covariate.mean_by, *in_conditions))))


def is_a_covariate(source: str, name: str, catalogue: Catalogue) -> bool:
    """Whether an input of the covariate `name` is another covariate, and not a variable or a quantity.

    A variable such as v190 can be a covariate itself. As the source of another, it keeps its codes.
    """
    if source == name or source not in catalogue:
        return False
    other = catalogue[source]
    if source not in other.source or catalogue[name].conditions:
        return True
    return not (other.categorical or (other.keeps_codes and not other.missing))


def definitions_for(names: Iterable[str], catalogue: Catalogue) -> dict[str, Covariate]:
    """The part of the catalogue that `names` need, the covariates they are made from included."""
    needed: dict[str, Covariate] = {}

    def visit(name: str, path: tuple[str, ...]) -> None:
        if name in path:
            raise InputError(f"Covariates are made from each other: {' -> '.join((*path, name))}.")
        if name not in catalogue:
            raise InputError(
                f"There is no covariate {name!r}.{did_you_mean(name, catalogue)} "
                "New ones go under `covariates` in the config."
            )
        for source in inputs_of(catalogue[name]):
            if is_a_covariate(source, name, catalogue):
                visit(source, (*path, name))
        needed[name] = catalogue[name]

    for name in names:
        visit(name, ())
    return needed


def source_variables(names: Iterable[str], catalogue: Catalogue) -> set[str]:
    """The DHS variables to read for `names`."""
    variables: set[str] = set()
    for name, covariate in definitions_for(names, catalogue).items():
        for source in inputs_of(covariate):
            if not is_a_covariate(source, name, catalogue):
                variables.update(
                    QUANTITIES.get(source, (source.lower(),)), OPTIONAL_VARIABLES.get(source, ())
                )
    return variables


def is_shipped(name: str) -> bool:
    return name in _shipped()


def is_misspelt(name: str) -> bool:
    return not is_shipped(name) and bool(difflib.get_close_matches(name, _shipped(), cutoff=_NEARLY_THE_SAME))


def variables_to_read(names: Iterable[str], catalogue: Catalogue, hers: Collection[str]) -> set[str]:
    """For covariates that a user has named herself. `hers` are those that she has defined.

    Her file may have a column with the name of a shipped covariate. It is read too, and then comes first.
    """
    names = list(names)
    by_conditions = [each for each in definitions_for(names, catalogue).values() if each.conditions]
    named = {*names, *(name for each in by_conditions for name in inputs_of(each))}
    return source_variables(names, catalogue) | {n for n in named if is_shipped(n) and n not in hers}
