"""Which source feeds which part of a face: the one whose summit is reached by walking uphill."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..arrays import Array, cross
from ..model.metric import Metric
from ..model.shapes import TURN
from .solution import Solution, combined

FLAT = 0.2  # of the mean slope up to the summit; where the slope is less, no steps pass


def group_centers(positions: Array, reach: float) -> Array:
    """Each center's source, numbered from 0. Centers within `reach` of each other are one."""
    tree = KDTree(positions)
    return connected_components(tree.sparse_distance_matrix(tree, reach), directed=False)[1]


def shares(snapshot: Solution, metric: Metric, groups: Array, sign: int, reach: float) -> Array:
    """Each source's share of the face's area. For pits `sign` is -1, and the walk goes downhill.

    u is the height, smoothed over the terraces. A summit is a source's if it lies within `reach`
    of one of its centers, in the `metric`. The flat part of the face, which no source has reached,
    is no one's.
    """
    points, triangles = metric.points(snapshot.points), snapshot.triangles
    centers = metric.centers(snapshot.centers)
    height = sign * combined(snapshot.fields, snapshot.lift.turns) / TURN
    ends = np.roll(triangles, 1, axis=1)
    edges = np.append(triangles, ends), np.append(ends, triangles)
    summit, slope = _climb(points, height, *edges)
    distance, center = KDTree(centers.positions).query(points[summit])
    owner = np.where(distance < reach, groups[center], -1)
    _bury(owner, height, np.bincount(groups, np.abs(centers.multiplicities)), *edges)
    flat = slope * np.hypot(*(points[summit] - points).T) < FLAT * (height[summit] - height)
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    areas = np.bincount(triangles.ravel(), np.repeat(np.abs(cross(sides[:, 0], sides[:, 1])), 3))
    fed = (owner >= 0) & ~flat
    return np.bincount(owner[fed], areas[fed], groups.max() + 1) / areas.sum()


def _climb(points: Array, height: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """For each node, the summit to which the steepest edges lead, and the slope of the first."""
    slopes = (height[end] - height[start]) / np.hypot(*(points[end] - points[start]).T)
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
