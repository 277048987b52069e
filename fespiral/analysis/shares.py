"""Which source feeds which part of a face: the one whose summit is reached by walking uphill."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array
from ..model.metric import Metric
from .solution import Solution

FLAT = 0.2  # of the mean slope up to the summit; where the slope is less, no steps pass


def shares(snapshot: Solution, metric: Metric, groups: Array, sign: int, reach: float) -> Array:
    """Each source's share of the face's area. For pits `sign` is -1, and the walk goes downhill.

    A summit is a source's if it lies within `reach` of one of its centers, in the `metric`. The
    flat part of the face, which no source has reached, is no one's.
    """
    topology = snapshot.topology
    nodes, numbers = np.unique(topology.originals(snapshot.points), return_inverse=True)
    points, triangles = snapshot.points[nodes], numbers[snapshot.triangles]
    centers, height = snapshot.centers, sign * snapshot.levelled()[nodes]

    def distances(start: Array, end: Array) -> Array:
        return np.hypot(*metric.points(topology.shortest(end - start)).T)

    ends = np.roll(triangles, 1, axis=1)
    start, end = np.append(triangles, ends), np.append(ends, triangles)
    summit, slope = _climb(distances(points[start], points[end]), height, start, end)
    copies, whose = topology.copies(centers.positions)
    distance, nearest = KDTree(metric.points(copies)).query(metric.points(points[summit]))
    owner = np.where(distance < reach, groups[whose[nearest]], -1)
    _bury(owner, height, np.bincount(groups, np.abs(centers.multiplicities)), start, end)
    flat = slope * distances(points, points[summit]) < FLAT * (height[summit] - height)
    areas = np.bincount(triangles.ravel(), np.repeat(snapshot.mesh.areas, 3))
    fed = (owner >= 0) & ~flat
    return np.bincount(owner[fed], areas[fed], groups.max() + 1) / areas.sum()


def _climb(lengths: Array, height: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """For each node, the summit to which the steepest edges lead, and the slope of the first."""
    slopes = (height[end] - height[start]) / lengths
    order = np.lexsort((slopes, start))
    steepest = order[np.append(np.diff(start[order]) > 0, True)]
    summit = np.where(slopes[steepest] > 0, end[steepest], start[steepest])
    while not np.array_equal(summit, further := summit[summit]):  # each round doubles the walks
        summit = further
    return summit, slopes[steepest]


def _bury(owner: Array, height: Array, arms: Array, start: Array, end: Array) -> None:
    """Give away the nodes of each source that another's steps run over.

    Such a source keeps only a bump, which stands less than one turn, of `arms` steps, above the
    highest pass to a higher neighbour.
    """
    tops = np.full(len(arms) + 1, -np.inf)  # the last is for the owner -1
    np.maximum.at(tops, owner[owner >= 0], height[owner >= 0])
    border = owner[start] != owner[end]
    start, end = start[border], end[border]
    passes = np.minimum(height[start], height[end])
    for source in np.argsort(tops[:-1]):
        upward = (owner[start] == source) & (tops[owner[end]] > tops[source])
        if upward.any() and tops[source] - passes[upward].max() < arms[source]:
            owner[owner == source] = owner[end[upward][passes[upward].argmax()]]
