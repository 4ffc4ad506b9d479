"""Small cohorts drawn from each model with known parameters, by NumPy's samplers alone.

Nothing here shares code with the likelihoods. Time is on a scale where hazards are near one.
"""

import numpy as np
import pandas as pd

from underfive.spatial.graph import Graph

CUTS = (0.1, 0.3)
EDGES = np.array([0, *CUTS, 0.6])
MAP = Graph(tuple("ABCDEFGHIJ"), ((0, 1), (1, 2), (0, 3), (1, 4), (2, 5), (3, 4), (4, 5), (6, 7), (7, 8)))
"""A block of six areas, a chain of three, and an island."""
SMOOTH_POINTS = 8


def covariates(rng: np.random.Generator, size: int) -> pd.DataFrame:
    cluster = rng.integers(60, size=size)
    return pd.DataFrame(
        {
            "x": rng.integers(2, size=size),
            "z": rng.normal(size=size).round(1),
            "age": rng.integers(SMOOTH_POINTS, size=size),
            "mother": cluster * 10 + rng.integers(4, size=size),
            "cluster": cluster,
            "area": np.array(MAP.areas)[cluster % len(MAP.areas)],
        }
    )


def intrinsic(rng: np.random.Generator, structure: np.ndarray, sd: float) -> np.ndarray:
    """A normal field with precision structure / sd², and no part in the structure's null space."""
    covariance = np.linalg.pinv(structure, rcond=1e-9, hermitian=True)
    return sd * rng.multivariate_normal(np.zeros(len(structure)), covariance, method="eigh")


def icar_structure(graph: Graph) -> np.ndarray:
    adjacency = graph.adjacency()
    return np.diag(np.maximum(adjacency.sum(axis=1), 1)) - adjacency


def walk_structure(size: int, order: int) -> np.ndarray:
    differences = np.diff(np.eye(size), n=order, axis=0)
    return differences.T @ differences


def lifetimes(rng: np.random.Generator, baseline: str, eta: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """For piecewise baselines, `parameters` are the log hazards between `EDGES`."""
    if baseline == "gamma":
        return rng.gamma(np.exp(parameters[0]), np.exp(eta - parameters[0]))
    if baseline == "lognormal":
        return rng.lognormal(eta, np.exp(parameters[0]))
    spent = rng.exponential(np.exp(-eta))
    if baseline == "exponential":
        return spent
    if baseline == "weibull":
        return spent ** np.exp(-parameters[0])
    if baseline == "gompertz":
        reached = 1 + parameters[0] * spent
        return np.where(reached > 0, np.log(np.abs(reached)) / parameters[0], np.inf)
    return np.interp(spent, np.append(0, np.cumsum(np.exp(parameters) * np.diff(EDGES))), EDGES, right=np.inf)


def observe(rng: np.random.Generator, table: pd.DataFrame, lifetime: np.ndarray) -> pd.DataFrame:
    """Censor at a tenth of the time scale, and give each death the tenth in which it fell."""
    seen = rng.integers(2, 7, size=len(table)) / 10
    died = lifetime < seen
    time = np.where(died, lifetime, seen)
    lower = np.where(died, np.floor(time * 10) / 10, seen)
    return table.assign(
        time=time, event=died.astype(int), lower=lower, upper=np.where(died, lower + 0.1, np.nan).round(1)
    )


def example(seed: int = 1, size: int = 400) -> pd.DataFrame:
    """A cohort with some of every kind of effect."""
    rng = np.random.default_rng(seed)
    table = covariates(rng, size)
    frailty = rng.gamma(2, 0.5, size=600)[table["mother"]]
    eta = (
        -0.5
        + 0.6 * table["x"]
        - 0.3 * table["z"]
        + rng.normal(0, 0.4, 60)[table["cluster"]]
        + np.log(frailty)
    )
    return observe(rng, table, lifetimes(rng, "weibull", eta.to_numpy(), np.array([-0.3])))
