"""A grading that is refined along the paths of corners, within a budget of nodes."""

import dataclasses

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, ranges
from ..model.centers import Centers
from ..model.domains import Domain
from .grading import NODES_PER_AREA, Grading, halved
from .rings import ring_reach

KEPT = 4.0  # no path is refined within this many times the radius of a lattice's finest part
SAMPLES = 160  # on a side of the grid on which added nodes are counted


def adapted(
    grading: Grading, domain: Domain, centers: Centers, paths: Array, budget: float
) -> Grading:
    """`paths` are segments (n, 2, 2). The cells around the cores stay as they are.

    If the corners would add more than `budget` nodes, their cells are made larger.
    """
    metric = grading.metric
    points = _along(metric.points(paths), grading.corner_size)
    if len(centers) and len(points):
        distance, nearest = KDTree(metric.points(centers.positions)).query(points)
        points = points[distance > _kept_around(grading, grading.core_radii[nearest])]
    if not len(points):
        return grading

    image = metric.domain(domain)
    samples = image.samples(SAMPLES)
    distance, size = KDTree(points).query(samples)[0], grading.corner_size
    while size < grading.size:
        cells = np.minimum(grading.size, size + grading.corner_grading * distance)
        cells = halved(cells, grading.size) if grading.lattice else cells
        if NODES_PER_AREA * image.polygon.area * np.mean(cells**-2 - grading.size**-2) <= budget:
            corners = metric.inverse.points(points)
            return dataclasses.replace(grading, corner_size=size, corners=corners)
        size *= 2 if grading.lattice else 1.1
    return grading


def _kept_around(grading: Grading, radii: Array) -> Array | float:
    """How far from a center no path is refined, since the cores' correction relies on its cells."""
    if grading.lattice:
        return KEPT * grading.resting
    # Leave room for a path's small cells to grow to the size of those on the outermost ring.
    edge = grading.cell_size(ring_reach(grading), radii)
    margin = np.maximum(0, edge - grading.corner_size) / grading.corner_grading / 2
    return radii + ring_reach(grading) + margin


def _along(segments: Array, spacing: float) -> Array:
    """Points on the segments, about `spacing` apart. Where segments overlap they are thinned."""
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    counts = np.ceil(np.hypot(*along.T) / spacing).astype(int) + 1
    segment, k = ranges(np.zeros_like(counts), counts)
    points = start[segment] + (k / np.maximum(counts[segment] - 1, 1))[:, None] * along[segment]
    if not len(points):
        return points
    boxes = np.rint((points - points[0]) / spacing)
    return points[np.sort(np.unique(boxes, axis=0, return_index=True)[1])]
