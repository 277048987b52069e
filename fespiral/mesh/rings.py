"""Nodes on concentric rings around the cores.

Left to itself, Gmsh fills the neighbourhood of a core with patches of a triangular lattice. A short
facet moves at another speed along such a lattice than across it, so the growth rate would depend on
how the shape happens to lie in the mesh. Rings favour no direction, and they give like centers the
same cells, so that one correction serves them all.
"""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, direction
from ..model.centers import Centers
from ..model.domains import Domain
from .grading import Grading

# The rings end where grading · distance is `size`, kept within these multiples of `core_size`.
REACH = 3.0, 12.0
MOST_CELLS = 700  # core sizes that the rings span at most, since Gmsh is slow with given points
PITCH = np.sqrt(3) / 2  # from ring to ring, in cells
GOLDEN = (np.sqrt(5) - 1) / 2  # each ring is turned by this share of a turn, so no nodes line up


def ring_reach(grading: Grading) -> float:
    """The distance from a core at which its rings end: about where the cells stop growing."""
    smallest = min(grading.core_size, grading.size)
    growth = np.clip(grading.size / smallest, *REACH)
    return float(smallest * min(growth / grading.grading, MOST_CELLS))


def share_outside_rings(domain: Domain, centers: Centers, grading: Grading) -> float:
    """Roughly the share of the area beyond all rings. Arguments are in the grading's metric."""
    if not len(centers):
        return 1.0
    distance = KDTree(centers.positions).query(domain.samples()[len(domain.outline) :])[0]
    return float(np.sum(distance > ring_reach(grading)) / max(len(distance), 1))


def ring_points(domain: Domain, centers: Centers, grading: Grading) -> Array:
    """Points at the spacing of `grading`, clear of the rims, the boundary and each other.

    The domain, the centers and the result are in the coordinates of the grading's metric.
    """
    if not len(centers):
        return np.empty((0, 2))
    radii, positions = grading.core_radii, centers.positions
    patterns = {radius: _rings(radius, grading) for radius in np.unique(radii)}
    tree, depths, kept = KDTree(positions), domain.depth(positions), []
    for j, position in enumerate(positions):
        offsets, cells = patterns[radii[j]]
        if depths[j] < -np.abs(offsets).max():  # a far copy in the next period
            continue
        points, own = position + offsets, np.hypot(*offsets.T)
        clear = np.ones(len(points), dtype=bool)
        near_wall = own + cells > depths[j]
        clear[near_wall] &= domain.depth(points[near_wall]) > 0.7 * cells[near_wall]
        if len(centers) > 1:
            distances, indices = tree.query(points, 2)
            gaps = np.hypot(*(positions[indices[:, 1]] - position).T)
            clear &= indices[:, 0] == j
            # Keep clear of the bisector between this center and the next, and of the latter's core.
            clear &= distances[:, 1] ** 2 - own**2 > 0.7 * cells * gaps
            clear &= distances[:, 1] > radii[indices[:, 1]] + 0.7 * cells
        kept.append(points[clear])
    return np.vstack(kept)


def _rings(core: float, grading: Grading) -> tuple[Array, Array]:
    """The points around a core at the origin, and the cell size at each."""
    points, cells = [], []
    radius, index = core, 0
    while radius < core + ring_reach(grading):
        midway = radius + PITCH / 2 * grading.cell_size(radius - core, core)
        radius += float(PITCH * grading.cell_size(midway - core, core))
        cell, index = grading.cell_size(radius - core, core), index + 1
        count = round(2 * np.pi * radius / float(cell))
        turns = (np.arange(count) + index % 2 / 2) / count + GOLDEN * index
        points.append(radius * direction(2 * np.pi * turns))
        cells.append(np.full(count, cell))
    return np.vstack(points), np.concatenate(cells)
