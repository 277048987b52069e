"""A triangle mesh as two plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array, cross

Groups = Mapping[tuple[int, int], Array]


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Points (n, 2) and counter-clockwise triangles (m, 3) that index them.

    `groups` are Gmsh's physical ones: for each dimension and tag, the sides or triangles in it.
    """

    points: Array
    triangles: Array
    groups: Groups = field(default_factory=dict)

    @classmethod
    def tidied(
        cls, points: Array, triangles: Array, groups: Groups | None = None
    ) -> "Triangulation":
        """The mesh without its unused points, and with every triangle counter-clockwise."""
        used = np.zeros(len(points), dtype=bool)
        used[triangles] = True
        numbers = np.cumsum(used, dtype=np.int32) - 1
        groups = {
            key: numbers[rows[used[rows].all(axis=1)]] for key, rows in (groups or {}).items()
        }
        return cls(points[used], counter_clockwise(points[used], numbers[triangles]), groups)

    @cached_property
    def areas(self) -> Array:
        return signed_areas(self.points, self.triangles)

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
        start, end = self.sides().T
        return np.hypot(*(self.points[end] - self.points[start]).T).reshape(-1, 3)

    def smallest_angles(self) -> Array:
        """The smallest angle of each triangle, in degrees."""
        _, middle, longest = np.sort(self.side_lengths(), axis=1).T
        return np.degrees(np.arcsin(2 * self.areas / (middle * longest)))


def signed_areas(points: Array, triangles: Array) -> Array:
    origin = points[triangles[:, 0]]
    return cross(points[triangles[:, 1]] - origin, points[triangles[:, 2]] - origin) / 2


def counter_clockwise(points: Array, triangles: Array) -> Array:
    clockwise = signed_areas(points, triangles) < 0
    return np.where(clockwise[:, None], triangles[:, ::-1], triangles)


def cell_keys(triangles: Array) -> Array:
    """A sortable number for each triangle that does not depend on the order of its corners."""
    low, middle, high = np.sort(triangles, axis=1).T
    return (low * 2.0**27 + middle) + 1j * high
