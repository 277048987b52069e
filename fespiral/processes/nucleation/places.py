"""Reading the nodal fields at points that every rank knows, and on the branch of θ around them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array, cross
from ...model.shapes import TURN
from ...solver.space import Space

NEAREST = 12  # cells, by their middles, among which the one around a point is looked for


@dataclass(frozen=True, eq=False)
class Places:
    """For each of the `points`, the `corners` of this rank's best cell, and their `weights`.

    The least weight is negative if the point lies outside that cell.
    """

    space: Space
    points: Array
    corners: Array
    weights: Array

    @property
    def fit(self) -> Array:
        return self.weights.min(axis=1)

    def values(self, nodal: Array) -> Array:
        """Collective, as is `levels`: each point is read by the rank whose cell fits it best."""
        return self._from_best_rank(self._interpolated(nodal[self.corners]))

    def levels(self, u: Array) -> Array:
        return self._from_best_rank(self.own_levels(u))

    def own_levels(self, u: Array) -> Array:
        """(u - θ)/2π by this rank's cells, with the principal value of θ. Steps are at integers."""
        space = self.space
        ways = np.repeat(self.points, 3, axis=0), space.points[self.corners.ravel()]
        theta = space.lift.turns[self.corners] + space.theta.sheets(*ways).reshape(-1, 3)
        return self._interpolated(u[self.corners] / TURN - theta)

    def _interpolated(self, at_corners: Array) -> Array:
        weights = np.maximum(self.weights, 0)  # beside the mesh, nothing is extrapolated
        return np.sum(weights * at_corners, axis=1) / weights.sum(axis=1)

    def _from_best_rank(self, values: Array) -> Array:
        best = self.fit == self.space.largest(self.fit)
        return self.space.largest(np.where(best, values, -np.inf))


class Locator:
    """Searches the cells that this rank owns, and all nodes that it holds."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._corners = space.metric.points(space.local.corners(slice(space.owned_cells)))
        self._cells = KDTree(self._corners.mean(axis=1))
        self._nodes = KDTree(space.points)

    def places(self, points: Array) -> Places:
        space, mapped = self._space, self._space.metric.points(points)
        near = self._cells.query(mapped, range(1, min(NEAREST, space.owned_cells) + 1))[1]
        rays = self._corners[near] - mapped[:, None, None]
        weights = cross(rays[:, :, [1, 2, 0]], rays[:, :, [2, 0, 1]]) / 2 / space.areas[near, None]
        best = np.arange(len(points)), weights.min(axis=2).argmax(axis=1)
        return Places(space, points, space.triangles[near[best]], weights[best])

    def nodes_near(self, points: Array, distances: Array) -> tuple[Array, Array]:
        """The indices of a point and of a node, for each pair within that point's distance."""
        copies, whose = self._space.topology.copies(points, distances)
        lists = self._nodes.query_ball_point(copies, distances[whose])
        return np.repeat(whose, [len(each) for each in lists]), np.concatenate(lists).astype(int)
