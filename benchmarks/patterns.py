"""Measuring the shapes that steps make."""

import itertools

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fespiral.arrays import Array, bearing, direction
from fespiral.model.drawing import Step


def pieces(steps: list[Step]) -> tuple[Array, Array, Array]:
    """The midpoints, lengths and normals in degrees of all segments."""
    start = np.vstack([step.points[:-1] for step in steps])
    along = np.vstack([np.diff(step.points, axis=0) for step in steps])
    return start + along / 2, np.hypot(*along.T), np.degrees(bearing(along)) + 90


def facing(normals: Array, angles: Array, slack: float) -> Array:
    """For each normal, the index of the angle within `slack` degrees of it, or -1."""
    gaps = np.abs((normals[:, None] - angles + 180) % 360 - 180)
    return np.where(gaps.min(axis=1) <= slack, gaps.argmin(axis=1), -1)


def share_facing(steps: list[Step], angles: Array, inner: float, outer: float) -> float:
    """The percentage of the steps' length in an annulus that is within 6° of these normals."""
    middles, lengths, normals = pieces(steps)
    inside = (inner <= np.hypot(*middles.T)) & (np.hypot(*middles.T) <= outer)
    return float(
        100 * lengths[inside & (facing(normals, angles, 6) >= 0)].sum() / (lengths @ inside)
    )


def facets(step: Step, angles: Array, shortest: float) -> list[tuple[float, float]]:
    """The normal and the length of each straight part of a step, in order."""
    _, lengths, normals = pieces([step])
    runs = itertools.groupby(zip(facing(normals, angles, 20), lengths, strict=True), lambda p: p[0])
    found = [(index, sum(length for _, length in run)) for index, run in runs]
    return [(float(angles[i]), length) for i, length in found if i >= 0 and length >= shortest]


def step_from(steps: list[Step], position: Array) -> Step:
    return min(steps, key=lambda step: np.hypot(*(step.points[0] - position)))


def turns(step: Step) -> float:
    """How often the step goes around the origin."""
    return float(abs(np.diff(np.unwrap(bearing(step.points))).sum()) / (2 * np.pi))


def crossing(steps: list[Step], start: tuple[float, float], end: tuple[float, float]) -> Array:
    """The point at which a segment meets the steps."""
    lines = shapely.MultiLineString([step.points for step in steps])
    return shapely.get_coordinates(lines.intersection(shapely.LineString([start, end])))[0]


def bunch_arms(steps: list[Step], inner: float, outer: float, width: float = 0.02) -> int:
    """The number of bunches that wind through a hexagonal ring: 0 if they are closed.

    A bunch is where most layers have a step within `width`.
    """
    layers = sorted({step.layer for step in steps})
    trees = [KDTree(pieces([step for step in steps if step.layer == k])[0]) for k in layers]
    points = pieces(steps)[0]
    points = points[sum(tree.query(points)[0] < width for tree in trees) > len(layers) / 2]
    distance = (points @ direction(np.arange(6) * np.pi / 3).T).max(axis=1)
    inside = (inner - 2 * width < distance) & (distance < outer + 2 * width)
    points, distance = points[inside], distance[inside]
    pairs = KDTree(points).query_pairs(2 * width, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2)
    labels = connected_components(graph, directed=False)[1]
    return len(set(labels[distance < inner]) & set(labels[distance > outer]))
