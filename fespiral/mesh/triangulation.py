"""A triangle mesh as two plain arrays, and where its cells lie."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, cross
from ..model.topology import PLANE, Plane, Torus

Groups = Mapping[tuple[int, int], Array]


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Points (n, 2) and counter-clockwise triangles (m, 3) that index them.

    `groups` are Gmsh's physical ones: for each dimension and tag, the sides or triangles in it.

    On a torus, the cells at the right and upper side use the points of the left and lower one. So
    take a cell's place and shape from `corners`, and not from `points`.
    """

    points: Array
    triangles: Array
    groups: Groups = field(default_factory=dict)
    topology: Plane = PLANE

    @classmethod
    def tidied(
        cls, points: Array, triangles: Array, groups: Groups | None = None, topology: Plane = PLANE
    ) -> "Triangulation":
        """The mesh without its unused points, and with every triangle counter-clockwise."""
        used = np.zeros(len(points), dtype=bool)
        used[triangles] = True
        numbers = np.cumsum(used, dtype=np.int32) - 1
        groups = {
            key: numbers[rows[used[rows].all(axis=1)]] for key, rows in (groups or {}).items()
        }
        return cls(points[used], numbers[triangles], groups, topology).counter_clockwise()

    def counter_clockwise(self) -> "Triangulation":
        triangles = np.where(self.areas[:, None] < 0, self.triangles[:, ::-1], self.triangles)
        return replace(self, triangles=triangles)

    def cut_open(self) -> tuple["Triangulation", Array]:
        """The same cells in the plane, and for each of their points, its index here."""
        if not isinstance(self.topology, Torus):
            nodes, numbers = np.unique(self.triangles, return_inverse=True)
            return Triangulation(self.points[nodes], numbers.reshape(-1, 3).astype(np.int32)), nodes
        corners = self.corners().reshape(-1, 2)
        _, kept, numbers = np.unique(corners @ [1, 1j], return_index=True, return_inverse=True)
        opened = Triangulation(corners[kept], numbers.reshape(-1, 3).astype(np.int32))
        return opened, self.triangles.ravel()[kept]

    def corners(self, cells: Array | slice = slice(None)) -> Array:
        """An array (cells, 3, 2)."""
        return self.topology.in_one_piece(self.points[self.triangles[cells]])

    def middles(self) -> Array:
        return self.corners().mean(axis=1)

    def spans(self) -> Array:
        """The vectors from corner 0 of each cell to its corners 1 and 2: an array (2, cells, 2)."""
        first, second, third = self.corners().swapaxes(0, 1)
        return np.array([second - first, third - first])

    @cached_property
    def areas(self) -> Array:
        """They are negative for clockwise triangles."""
        return cross(*self.spans()) / 2

    def sides(self) -> Array:
        """The three sides of each triangle as pairs of points, with the triangle on their left."""
        return self.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)

    def boundary(self) -> Array:
        """The sides that belong to one triangle only."""
        sides = self.sides()
        first, second = sides.T
        key = np.minimum(first, second).astype(np.int64) * len(self.points)
        key += np.maximum(first, second)
        _, index, count = np.unique(key, return_index=True, return_counts=True)
        return sides[index[count == 1]]

    def side_lengths(self) -> Array:
        """An array (m, 3)."""
        corners = self.corners()
        return np.hypot(*(np.roll(corners, -1, axis=1) - corners).T).T

    def smallest_angles(self) -> Array:
        """The smallest angle of each triangle, in degrees."""
        _, middle, longest = np.sort(self.side_lengths(), axis=1).T
        return np.degrees(np.arcsin(2 * self.areas / (middle * longest)))


def cell_keys(triangles: Array) -> Array:
    """A sortable number for each triangle that does not depend on the order of its corners."""
    low, middle, high = np.sort(triangles, axis=1).T
    return (low * 2.0**27 + middle) + 1j * high
