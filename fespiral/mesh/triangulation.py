"""A triangle mesh as two plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, cross


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Points (n, 2) and counter-clockwise triangles (m, 3) that index them."""

    points: Array
    triangles: Array

    @classmethod
    def tidied(cls, points: Array, triangles: Array) -> "Triangulation":
        """The mesh without its unused points, and with every triangle counter-clockwise."""
        used = np.zeros(len(points), dtype=bool)
        used[triangles] = True
        triangles = (np.cumsum(used, dtype=np.int32) - 1)[triangles]
        points = points[used]
        return cls(points, counter_clockwise(points, triangles))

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
