"""Solving with an information matrix that is dense but for one large diagonal block."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse


@dataclass(frozen=True)
class Factor:
    """The matrix plus a diagonal, with the diagonal block eliminated."""

    arrow: "Arrow"
    pivots: np.ndarray
    cholesky: np.ndarray

    def solve(self, right: np.ndarray) -> np.ndarray:
        arrow = self.arrow
        pivots = self.pivots if right.ndim == 1 else self.pivots[:, None]
        result = np.empty_like(right)
        reduced = right[arrow.rest] - arrow.border.T @ (right[arrow.inner] / pivots)
        result[arrow.rest] = linalg.cho_solve((self.cholesky, True), reduced, check_finite=False)
        result[arrow.inner] = (right[arrow.inner] - arrow.border @ result[arrow.rest]) / pivots
        return result

    def covariance(self, positions: np.ndarray) -> np.ndarray:
        """Those rows and columns of the inverse."""
        units = np.zeros((len(self.arrow.rest) + len(self.pivots), len(positions)))
        units[positions, np.arange(len(positions))] = 1
        block = self.solve(units)[positions]
        return (block + block.T) / 2

    @property
    def log_determinant(self) -> float:
        return float(np.log(self.pivots).sum() + 2 * np.log(np.diag(self.cholesky)).sum())


class Arrow:
    """A symmetric matrix whose `inner` block is diagonal, as that of thousands of groups is."""

    def __init__(self, matrix: sparse.csr_array, inner: slice) -> None:
        self.matrix, self.inner = matrix, inner
        self.rest = np.delete(np.arange(matrix.shape[0]), inner)
        self.diagonal = matrix.diagonal()[inner]
        self.dense = matrix[self.rest][:, self.rest].toarray()
        border = matrix[inner][:, self.rest]
        self.border = border.toarray() if len(self.rest) < 200 else border

    def factor(self, precision: np.ndarray) -> Factor:
        """Of the matrix plus diag(precision). Raises LinAlgError unless that is positive definite."""
        pivots = self.diagonal + precision[self.inner]
        removed = self.border.T @ (self.border * (1 / pivots)[:, None])
        reduced = self.dense + np.diag(precision[self.rest]) - removed
        return Factor(self, pivots, np.linalg.cholesky(reduced))
