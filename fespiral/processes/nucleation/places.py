"""Reading the nodal fields at points that every rank knows, and on the branch of θ around them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array, bearing, cross
from ...mesh.grading import equilateral_side
from ...model.centers import Centers
from ...model.shapes import TURN
from ...solver.space import Space

NEAREST = 12  # cells, by their middles, among which the one around a point is looked for


def sheets(centers: Centers, origins: Array, points: Array) -> Array:
    """The whole turns that make θ/2π continuous along the straight way from origins to points.

    They are to be added to its principal values at the points. The two arrays are broadcast.
    """
    origins, points = np.broadcast_arrays(origins, points)
    turns = np.zeros(points.shape[:-1])
    if not len(centers) or not turns.size:
        return turns
    # A center's branch cut runs to the left, so only one between the two heights can matter.
    low, high = np.sort([origins[..., 1], points[..., 1]], axis=0)[..., None]
    *way, center = np.nonzero((low <= centers.positions[:, 1]) & (centers.positions[:, 1] <= high))
    start, end = (bearing(each[*way] - centers.positions[center]) for each in (origins, points))
    np.add.at(turns, tuple(way), centers.multiplicities[center] * np.rint((start - end) / TURN))
    return turns


def cell_sizes(space: Space) -> Array:
    """The mean size of the cells at each node, in the mesh's metric. Collective."""
    sizes = equilateral_side(3 * space.mass / np.bincount(space.triangles.ravel()))
    space.exchange(sizes)
    return sizes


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
        jumps = sheets(space.centers, self.points[:, None], space.points[self.corners])
        return self._interpolated(u[self.corners] / TURN - space.lift.turns[self.corners] - jumps)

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
        self._cells = KDTree(space.mapped[space.triangles[: space.owned_cells]].mean(axis=1))
        self._nodes = KDTree(space.points)

    def places(self, points: Array) -> Places:
        space, mapped = self._space, self._space.metric.points(points)
        near = self._cells.query(mapped, range(1, min(NEAREST, space.owned_cells) + 1))[1]
        rays = space.mapped[space.triangles[near]] - mapped[:, None, None]
        weights = cross(rays[:, :, [1, 2, 0]], rays[:, :, [2, 0, 1]]) / 2 / space.areas[near, None]
        best = np.arange(len(points)), weights.min(axis=2).argmax(axis=1)
        return Places(space, points, space.triangles[near[best]], weights[best])

    def nodes_near(self, points: Array, distances: Array) -> tuple[Array, Array]:
        """The indices of a point and of a node, for each pair within that point's distance."""
        lists = self._nodes.query_ball_point(points, distances)
        counts = [len(each) for each in lists]
        return np.repeat(np.arange(len(points)), counts), np.concatenate(lists).astype(int)
