"""Whether the face lies in the plane, or is a rectangle whose opposite sides are joined."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..arrays import Array
from .centers import Centers
from .metric import EUCLIDEAN, Metric

NEIGHBOURS = np.array([(i, j) for i in (0, -1, 1) for j in (0, -1, 1)])  # in periods; itself first


class Plane:
    """Each place has one point, so most methods are trivial. `Torus` explains them."""

    def level(self) -> "Plane":
        return self

    def fall(self, points: Array) -> Array:
        return np.zeros(points.shape[:-1])

    def wrapped(self, points: Array) -> Array:
        return points

    def shortest(self, vectors: Array) -> Array:
        return vectors

    def copies(self, points: Array, reach: Array | float = np.inf) -> tuple[Array, Array]:
        return points, np.arange(len(points))

    def in_one_piece(self, corners: Array) -> Array:
        return corners

    def with_copies(self, centers: Centers) -> tuple[Centers, Array]:
        """The centers followed by their `copies`, and whose each is."""
        positions, whose = self.copies(centers.positions)
        return Centers(positions, centers.multiplicities[whose]), whose

    def pairs(self, points: Array, reach: float, metric: Metric = EUCLIDEAN) -> Array:
        """The indices (n, 2) of all two points within `reach` of each other."""
        copies, whose = self.copies(points)
        found = whose[KDTree(metric.points(copies)).query_pairs(reach, output_type="ndarray")]
        return np.unique(np.sort(found[found[:, 0] != found[:, 1]], axis=1), axis=0)

    def groups(self, points: Array, reach: float, metric: Metric) -> Array:
        """Each point's group, numbered from 0. Points within `reach` of each other share one."""
        pairs = self.pairs(points, reach, metric)
        graph = coo_array((np.ones(len(pairs)), pairs.T), (len(points),) * 2)
        return connected_components(graph, directed=False)[1]

    def originals(self, points: Array) -> Array:
        return np.arange(len(points))


@dataclass(frozen=True, eq=False)
class Torus(Plane):
    """A periodic face.

    Attributes:
        bounds: the lower left and the upper right corner of one period.
        steps: how many go down along x and along y in one period.
        layers: after how many steps the crystal's layers repeat.
    """

    bounds: Array
    steps: Array
    layers: int = 1

    @property
    def size(self) -> Array:
        return self.bounds[1] - self.bounds[0]

    @property
    def slope(self) -> Array:
        """The vector that points down the train, and has the length 1 / `terrace`."""
        return self.steps / self.size

    @property
    def terrace(self) -> float:
        """The mean distance between the steps of the train; inf on a flat face."""
        return float(1 / np.hypot(*self.slope)) if self.steps.any() else np.inf

    def level(self) -> "Torus":
        """The same face without its train."""
        return replace(self, steps=np.zeros(2, dtype=int))

    def fall(self, points: Array) -> Array:
        """By how many steps the mean plane at these points lies below that at the origin."""
        return points[..., 0] * self.slope[0] + points[..., 1] * self.slope[1]

    def wrapped(self, points: Array) -> Array:
        """The same places within the rectangle. Points that lie in it stay as they are."""
        low, high = self.bounds
        moved = np.clip(low + np.mod(points - low, self.size), low, high)
        return np.where((points < low) | (points > high), moved, points)

    def periods(self, vectors: Array) -> Array:
        """The nearest whole numbers of them."""
        return np.rint(vectors / self.size)

    def shortest(self, vectors: Array) -> Array:
        """The shortest ways between the same places."""
        return vectors - self.size * self.periods(vectors)

    def copies(self, points: Array, reach: Array | float = np.inf) -> tuple[Array, Array]:
        """The points, and then their copies within `reach` of the rectangle; and whose each is."""
        every = points + self.size * NEIGHBOURS[:, None]
        outside = np.maximum(self.bounds[0] - every, every - self.bounds[1]).max(axis=2)
        copy, index = np.nonzero((outside <= reach) | ~NEIGHBOURS.any(axis=1)[:, None])
        return every[copy, index], index

    def in_one_piece(self, corners: Array) -> Array:
        """The `corners` (cells, 3, 2), moved from the left and lower side to where the cell is."""
        shifts = self.periods(corners[:, :1] - corners)
        return corners + self.size * (shifts - shifts.min(axis=1, keepdims=True))

    def originals(self, points: Array) -> Array:
        """For each node of a mesh of the rectangle, the one that stands for it on the torus.

        That is its partner on the left or lower side, or else itself.
        """
        far = self.bounds[1] - points < 1e-9 * self.size
        on_side, index = far.any(axis=1), np.arange(len(points))
        index[on_side] = KDTree(points).query((points - far * self.size)[on_side])[1]
        return index


PLANE = Plane()
