"""The nodes that stoppers cover, and the ring of nodes around each.

    o   o   o
  o   x   x   o       x  the disc: nodes within the radius
o   x   x   x   o     o  the ring: the other corners of the cells that touch them
  o   x   x   o
    o   o   o
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays import Array
from ...model.shapes import TURN

if TYPE_CHECKING:
    from ...solver.space import Space


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of a stopper and a local node, with θ on a branch that is continuous around it."""

    stopper: Array
    node: Array
    theta: Array

    @classmethod
    def joined(cls, parts: Sequence["Pairs"], counts: Sequence[int]) -> "Pairs":
        """The stoppers of each part, `counts` in number, follow those of the one before."""
        starts = np.cumsum([0, *counts[:-1]])
        shifted = [
            dataclasses.replace(part, stopper=part.stopper + start)
            for part, start in zip(parts, starts, strict=True)
        ]
        names = (field.name for field in dataclasses.fields(cls))
        return cls(*(np.concatenate([getattr(part, name) for part in shifted]) for name in names))


class Footprints:
    """Finds the discs and rings of stoppers among one rank's nodes. It needs no communication."""

    def __init__(self, space: "Space", radius: float) -> None:
        self._space = space
        self._radius = radius * (1 + 1e-9)  # so that rounding does not decide for a node on the rim
        copies, self._nodes = space.topology.copies(space.points, self._radius)
        self._tree = KDTree(copies)
        starts, ends = space.triangles.ravel(), np.roll(space.triangles, 1, axis=1).ravel()
        edges = csr_array((np.ones(len(starts)), (starts, ends)), shape=(space.nodes,) * 2)
        self._edges = edges + edges.T

    def __call__(self, places: Array) -> tuple[Pairs, Pairs]:
        """The discs and the rings."""
        near = KDTree(places).sparse_distance_matrix(
            self._tree, self._radius, output_type="ndarray"
        )
        shape = len(places), self._space.nodes
        discs = csr_array((np.ones(len(near)), (near["i"], self._nodes[near["j"]])), shape=shape)
        rings = (discs @ self._edges).astype(bool) > discs.astype(bool)
        return self.pairs(places, *discs.nonzero()), self.pairs(places, *rings.nonzero())

    def owned(self, places: Array) -> Pairs:
        """The stoppers whose nearest node belongs to this rank, each with that node."""
        distance, nearest = self._tree.query(places)
        nodes = self._nodes[nearest]
        mine = np.flatnonzero((nodes < self._space.owned_nodes) & (distance <= self._radius))
        return self.pairs(places, mine, nodes[mine])

    def pairs(self, places: Array, stoppers: Array, nodes: Array) -> Pairs:
        """θ has its principal value at the stopper's own place, whatever the mesh is."""
        space = self._space
        sheets = space.theta.sheets(places[stoppers], space.points[nodes])
        return Pairs(stoppers, nodes, TURN * (space.lift.turns[nodes] + sheets))
