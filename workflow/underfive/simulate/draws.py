"""Random draws and column handling that several parts of the simulator share."""

import numpy as np

Columns = dict[str, np.ndarray]
"""A table as plain arrays. DHS names hold what is reported; other names hold what no file shows."""


def happens(rng: np.random.Generator, log_odds: np.ndarray) -> np.ndarray:
    return rng.logistic(size=len(log_odds)) < log_odds


def sometimes(rng: np.random.Generator, values: np.ndarray, code: float, share: float) -> np.ndarray:
    """`values`, with a random share replaced by a special code."""
    return np.where(rng.random(len(values)) < share, code, values)


def graded(rng: np.random.Generator, score: np.ndarray, codes: list[int], cuts: list[float]) -> np.ndarray:
    """Ordered answers: the code of the band in which `score` falls after noise."""
    return np.array(codes)[np.searchsorted(cuts, score + rng.normal(0, 0.7, len(score)))]


def gamma_effects(rng: np.random.Generator, variance: float, count: int) -> np.ndarray:
    """Logs of gamma frailties of mean one."""
    if variance == 0:
        return np.zeros(count)
    return np.log(np.maximum(rng.gamma(1 / variance, variance, count), 1e-100))


def take(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}
