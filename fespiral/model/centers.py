"""Screw dislocations."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Centers:
    """The positions a_j and multiplicities m_j in θ(x) = Σ m_j arg(x - a_j).

    `origins` says where in the case each was given.
    """

    positions: Array
    multiplicities: Array
    origins: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.multiplicities)

    def name(self, j: int | np.integer) -> str:
        """How messages refer to center j."""
        x, y = self.positions[j]
        return f"{self.origin(j)} at ({x:g}, {y:g})"

    def origin(self, j: int | np.integer) -> str:
        """Its table in the case, or its row in a file."""
        return self.origins[j] if self.origins else f"centers.{j}"

    def nearest(self) -> tuple[Array, Array]:
        """For each center, the distance to the nearest other one (or inf), and its index."""
        distance, index = np.empty(len(self)), np.empty(len(self), dtype=int)
        for j, position in enumerate(self.positions):
            gaps = np.hypot(*(self.positions - position).T)
            gaps[j] = np.inf
            distance[j], index[j] = gaps.min(), gaps.argmin()
        return distance, index
