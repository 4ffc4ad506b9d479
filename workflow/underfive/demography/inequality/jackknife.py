"""An estimate with its values without each cluster in turn, as DHS's jackknife takes them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.demography.design import Z95


@dataclass(frozen=True)
class Estimate:
    value: float
    se: float
    is_ratio: bool = False
    """A ratio has its interval and its test on the log scale."""

    @classmethod
    def of(cls, values: np.ndarray, is_ratio: bool = False) -> "Estimate":
        """`values` has the estimate, and then a replicate for each cluster that it rests on."""
        changes = values[1:] - values[0]
        if len(changes) < 2 or not np.isfinite(values).all():
            return cls(float(values[0]) if np.isfinite(values[0]) else np.nan, np.nan, is_ratio)
        return cls(float(values[0]), float(np.sqrt((1 - 1 / len(changes)) * changes @ changes)), is_ratio)

    def against(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate, or of two ratios their ratio."""
        if not self.is_ratio:
            return Estimate(self.value - other.value, float(np.hypot(self.se, other.se)))
        if not (self.value > 0 and other.value > 0):
            return Estimate(np.nan, np.nan, True)
        ratio = self.value / other.value
        return Estimate(ratio, ratio * float(np.hypot(self.se / self.value, other.se / other.value)), True)

    def columns(self, prefix: str = "") -> dict[str, float]:
        """`estimate`, `se`, `lower`, `upper` and `p`; or with a prefix, such as `ratio`, `ratio_se` and so
        on."""
        centre, error = self.value, self.se if self.se > 0 else np.nan
        if self.is_ratio:
            centre, error = (np.log(self.value), error / self.value) if self.value > 0 else (np.nan, np.nan)
        ends = centre + Z95 * error * np.array([-1, 1])
        lower, upper = np.exp(ends) if self.is_ratio else ends
        found = {"se": self.se, "lower": lower, "upper": upper, "p": 2 * special.ndtr(-abs(centre) / error)}
        return {prefix or "estimate": self.value} | {
            f"{prefix}_{name}".lstrip("_"): float(value) for name, value in found.items()
        }
