"""Tracing a colour scale that has no name, from the curve on which a picture's colours lie."""

import numpy as np
from scipy.cluster.vq import vq
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import cdist

from ..arrays import Array

CELL = 10  # the side of the cubes into which colours are gathered, out of 255
LINKS = 36, 54, 20  # cubes this near each other are neighbours; each is tried
CUBES = 1500  # more than this are a cloud, and no curve
FEWEST = 3  # colours that make a cube, or a point of the curve
ON_CURVE = 0.85  # the share of the colours that a scale must explain; the rest may be labels


def traced_scale(sample: Array, brightness: Array, tolerance: float) -> Array | None:
    """Colours at even distances along the curve. None if the sample lies on no one curve.

    Most scales grow brighter all the way. Others are followed from one end to the other.
    """
    rising = _curve(sample, brightness, 4)
    tries = [_curve(sample, _way_along(sample, link), CELL) for link in LINKS]
    followed = max(tries, key=lambda curve: round(_share(sample, curve, 2 * tolerance), 2))
    near = _share(sample, rising, tolerance)
    if near > max(ON_CURVE, _share(sample, followed, tolerance) - 0.02) and _is_steady(rising):
        return rising
    return followed if _share(sample, followed, 2 * tolerance) > ON_CURVE else None


def _curve(sample: Array, key: Array, width: float) -> Array:
    """The line through the middle of each group of colours with a like key."""
    groups = np.floor(key / width)
    numbers, counts = np.unique(groups[np.isfinite(groups)], return_counts=True)
    points = [np.median(sample[groups == number], axis=0) for number in numbers[counts >= FEWEST]]
    if len(points) < 2:
        return sample[:1]
    line = np.array(points)
    line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    even = np.linspace(0, length[-1], int(length[-1] / 1.5) + 2)
    return np.stack([np.interp(even, length, band) for band in line.T], axis=1)


def _share(sample: Array, curve: Array, tolerance: float) -> float:
    return float(np.mean(vq(sample[:2000], curve)[1] < tolerance))


def _is_steady(curve: Array) -> bool:
    """Whether it is at most twice as long as a straight line, and so jumps between no branches."""
    length = np.linalg.norm(np.diff(curve, axis=0), axis=1).sum()
    return bool(length < 2 * np.linalg.norm(curve[-1] - curve[0]))


def _way_along(sample: Array, link: float) -> Array:
    """Each colour's distance from one end of the curve, through the others; inf if it is apart."""
    _, cube, counts = np.unique(
        sample // CELL @ [1, 2**8, 2**16], return_inverse=True, return_counts=True
    )
    kept, way = np.flatnonzero(counts >= FEWEST), np.full(len(counts), np.inf)
    if not 0 < len(kept) <= CUBES:
        return way[cube]
    middles = np.stack([np.bincount(cube, band) / counts for band in sample.T], axis=1)[kept]
    distances = cdist(middles, middles)
    links = np.where(distances < link, distances, 0)
    parts = connected_components(links, directed=False)[1]
    end = np.argmax(parts == np.argmax(np.bincount(parts, counts[kept])))
    for _ in range(2):  # the farthest point from any is an end
        way[kept] = dijkstra(links, indices=end)
        end = np.argmax(np.nan_to_num(way[kept], posinf=-1))
    return way[cube]
