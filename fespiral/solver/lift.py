"""The branch lift: one continuous branch of θ = Σ m_j arg(x - a_j) in each cell."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..model.centers import Centers


@dataclass(frozen=True, eq=False)
class Lift:
    """θ / 2π is turns[node] + sheets[cell, corner] at a cell's corner.

    `turns` sums the principal values, and the integers `sheets` undo their jumps within each
    cell. Keeping the two apart lets neighbouring cells agree on a step to the last bit.
    """

    turns: Array
    sheets: Array

    @classmethod
    def of(cls, centers: Centers, points: Array, triangles: Array) -> "Lift":
        turns = np.zeros(len(points))
        sheets = np.zeros(triangles.shape, dtype=np.int32)
        heights = points[:, 1][triangles]
        low, high = heights.min(axis=1), heights.max(axis=1)
        for (x, y), multiplicity in zip(centers.positions, centers.multiplicities, strict=True):
            angle = np.arctan2(points[:, 1] - y, points[:, 0] - x) / (2 * np.pi)
            turns += multiplicity * angle
            on_cut = np.flatnonzero((low <= y) & (y <= high))
            corners = angle[triangles[on_cut]]
            sheets[on_cut] += multiplicity * np.rint(corners[:, :1] - corners).astype(np.int32)
        return cls(turns, sheets)

    def theta(self, triangles: Array) -> Array:
        """θ at the three corners of each cell."""
        return 2 * np.pi * (self.turns[triangles] + self.sheets)
