"""Measures of the variation between clusters and between states, from their variances."""

import numpy as np
from scipy.special import ndtri

LOGISTIC = np.pi**2 / 3
"""The child-level variance that the paper uses. It is that of a logit model's latent error."""
EXTREME_VALUE = np.pi**2 / 6
"""The one that holds here: under proportional hazards, log H0(age at death) is -eta plus a Gumbel error."""


def partition(state: np.ndarray, cluster: np.ndarray, child: float) -> tuple[np.ndarray, np.ndarray]:
    """Variance partition coefficients of state and cluster. A cluster's children share a state too."""
    total = state + cluster + child
    return state / total, (state + cluster) / total


def median_rate_ratio(variance: np.ndarray) -> np.ndarray:
    """The median ratio of the higher to the lower rate, between two groups drawn at random."""
    return np.exp(ndtri(0.75) * np.sqrt(2 * variance))
