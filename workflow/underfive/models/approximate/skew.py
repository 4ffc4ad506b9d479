"""A longer tail for the proposal, along each coefficient whose posterior is skewed.

A level with few deaths has a long tail towards low risk. Normal draws seldom reach it, and weighting them
would leave the standard deviation a few percent too small.
"""

from dataclasses import dataclass

import numpy as np

from underfive.models.approximate.standardised import Standardised

_LEAST_SD = 0.15
"""A coefficient with a smaller standard deviation rests on dozens of deaths, and is not examined."""
_PROBES = np.array([0.75, -0.75, 1.5, -1.5])
_LEAST_BEND, _STRONG_BEND, _MOST_BEND = 0.025, 0.1, 0.25
"""The short side ends at 1 / bend standard deviations, so the bend is limited."""


@dataclass(frozen=True)
class Skew:
    """Along a unit vector, t becomes (exp(bend t) - 1) / bend. The long tail is then log-normal."""

    directions: np.ndarray
    bends: np.ndarray

    @classmethod
    def of(cls, target: Standardised) -> "Skew":
        """From the cubic term of the log density, which is half the bend."""
        whitener = target.constants["whitener"]
        sd = np.linalg.norm(whitener, axis=1)
        directions = np.pad((whitener / sd[:, None])[sd > _LEAST_SD], [(0, 0), (0, target.size - len(sd))])
        if not len(directions):
            return cls(directions, np.zeros(0))
        values = target.log_density(np.kron(directions.T, _PROBES)).reshape(-1, len(_PROBES))
        near, far = _PROBES[::2]
        with np.errstate(invalid="ignore"):
            slopes = (values[:, ::2] - values[:, 1::2]) / (2 * _PROBES[::2])
            cubic = np.nan_to_num((slopes[:, 1] - slopes[:, 0]) / (far**2 - near**2))
        bends = 2 * cubic.clip(-_MOST_BEND / 2, _MOST_BEND / 2)
        skewed = np.abs(bends) > _LEAST_BEND
        return cls(directions[skewed], bends[skewed])

    @property
    def is_strong(self) -> bool:
        """As it is for a level with fewer than about ten deaths."""
        return bool((np.abs(self.bends) > _STRONG_BEND).any())

    def __call__(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bent (variable, draw) values, and the log Jacobian."""
        log_jacobian = np.zeros(z.shape[1])
        for direction, bend in zip(self.directions, self.bends, strict=True):
            along = direction @ z
            z = z + np.outer(direction, np.expm1(bend * along) / bend - along)
            log_jacobian += bend * along
        return z, log_jacobian
