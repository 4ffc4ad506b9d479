"""The neighbour graph of a map."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


@dataclass(frozen=True)
class Graph:
    """Named areas, and each pair of neighbours once, as positions in `areas`."""

    areas: tuple[str, ...]
    edges: tuple[tuple[int, int], ...]

    def adjacency(self) -> np.ndarray:
        """The symmetric 0/1 matrix W."""
        matrix = np.zeros((len(self.areas), len(self.areas)))
        for first, second in self.edges:
            matrix[first, second] = matrix[second, first] = 1
        return matrix

    def parts(self) -> list[list[int]]:
        """The connected parts, largest first. A part of one area is an island."""
        ends = np.array(self.edges, dtype=int).reshape(-1, 2).T
        links = coo_array((np.ones(len(self.edges)), tuple(ends)), shape=(len(self.areas),) * 2)
        count, label = connected_components(links, directed=False)
        parts: list[list[int]] = [[] for _ in range(count)]
        for area, part in enumerate(label):
            parts[part].append(area)
        return sorted(parts, key=len, reverse=True)
