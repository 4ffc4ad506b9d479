"""What a simulated survey is made from: its design, and the model of its children's deaths."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Literal

from underfive.dhs.survey import Recode
from underfive.errors import InputError

Effects = dict[str, dict[str, float] | float]
"""Log hazard ratios under the catalogue's names: one per level, or a slope."""


@dataclass(frozen=True)
class Baseline:
    """A piecewise-constant hazard per month. Each piece starts at its cut, and the last has no end."""

    cuts: tuple[float, ...]
    hazards: tuple[float, ...]

    def __post_init__(self) -> None:
        rising = all(first < second for first, second in itertools.pairwise(self.cuts))
        if len(self.cuts) != len(self.hazards) or tuple(self.cuts[:1]) != (0,) or not rising:
            raise InputError("A baseline needs cuts that rise from 0, and one hazard for each.")
        if not all(0 < hazard < math.inf for hazard in self.hazards):
            raise InputError("A baseline's hazards must be above zero.")


@dataclass(frozen=True)
class TrueModel:
    """The hazard of death, and how deaths are reported. `simulate` can override any field."""

    baseline: Baseline
    """The hazard of a child with no effects and no frailty, before `level`."""
    effects: Effects
    level: float = 0.0
    """The country's log hazard ratio."""
    trend: float = 0.0
    """The rise in log hazard for each decade by which a birth precedes the last five years."""
    mother_variance: float = 0.0
    """Of a gamma frailty of mean one."""
    community_variance: float = 0.0
    """Of a gamma frailty of mean one, shared by a region's urban or rural part."""
    cluster_variance: float = 0.0
    """Of a normal effect on the log hazard."""
    area_variance: float = 0.0
    """Of an effect on the log hazard, correlated between neighbours if the preset has a map."""
    heaping: float = 0.3
    """The share of deaths at 9 to 14 months that are reported at 12 months."""
    one_year: float = 0.04
    """The share of deaths at 9 to 23 months that are reported as "1 year"."""
    replacement: float = 0.0
    """The share of deaths after which the mother conceives within six months, as breastfeeding ends."""
    early_weaning: float = 0.0
    """The share of the last five years' children who would be breastfed for under a month, if they lived.
    The effect of `breastfed_1_month` acts on them from 1 to under 6 months of age."""
    stillbirths: float = 0.014
    """The odds of a stillbirth against a live birth, in towns."""
    rural_stillbirths: float = 1.5
    """The odds ratio of a stillbirth in the country."""

    def __post_init__(self) -> None:
        for name in ("heaping", "one_year", "replacement", "early_weaning", "stillbirths"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"`{name}` is a share, so it must be from 0 to 1.")
        for name, variance in self.variances.items():
            if not 0 <= variance < math.inf:
                raise InputError(f"`{name}_variance` must be zero or more.")

    @property
    def variances(self) -> dict[str, float]:
        return {
            name: getattr(self, f"{name}_variance") for name in ("mother", "cluster", "area", "community")
        }


@dataclass(frozen=True)
class Area:
    """A state or region, within which the sample is drawn."""

    name: str
    code: int
    region: int
    clusters: int
    size: int
    """Its part of the sample, in the preset's `counts`."""
    population: float
    """On any scale."""
    percent_rural: float
    development: float
    """Near -1 to 1. It raises wealth, schooling and care, and lowers fertility."""
    muslim_share: float


@dataclass(frozen=True)
class Preset:
    label: str
    stem: str
    """DHS's name for the file, without the format."""
    v000: str
    first_interview: int
    """A century month code."""
    regions: dict[int, str]
    areas: tuple[Area, ...]
    counts: Literal["recent_births", "women"]
    """What the areas' sizes count."""
    model: TrueModel
    boundaries: str | None = None
    """A bundled map. With one, the areas are states and the file has `sstate`."""
    fertility: float = 0.0
    """Above 0, births come sooner and go on longer."""
    not_collected: tuple[str, ...] = field(default=())
    country: str | None = None
    """Presets of one country are its rounds. With the same seed, they share its districts and its truth."""

    @property
    def recode(self) -> Recode:
        return self.stem[2:4]  # type: ignore[return-value]

    @property
    def phase(self) -> int:
        return int(self.v000[2])

    @property
    def size(self) -> int:
        return sum(area.size for area in self.areas)
