"""A correction of the driving force around each core, which cancels the core's leading error.

A core changes the rate at which its spiral turns in two ways. The force that would have acted on
the hole is missing, which slows it. And a hole lets a center facet start short of its critical
length, which speeds it up, the more so the sharper the Wulff shape's corners. Both are undone by
adding an area, positive or negative, to the lumped mass on which the force acts. It vanishes with
the core radius and the cell size. docs/method.md has the formula and its calibration.
"""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array
from ..model.shapes import TURN, Polygon, Shape
from .space import Space

SPREAD = 0.7  # cells of size Δ blur a core over SPREAD · √Δ, in critical lengths
STRENGTH = 0.42


def core_areas(space: Space, wulff: Shape, length: float, radii: Array) -> Array:
    """The area to add at each node. `length` is the critical length."""
    areas = np.zeros(space.nodes)
    if not len(radii):
        return areas
    positions, radius = space.centers.positions, radii / length
    tree = KDTree(space.points)

    def around(j: int, reach: float) -> tuple[Array, Array, Array]:
        """The nodes near center j, their distances in critical lengths, and their owned mass."""
        nodes = np.array(tree.query_ball_point(positions[j], reach * length), dtype=int)
        distance = np.hypot(*(space.points[nodes] - positions[j]).T) / length
        return nodes, distance, np.where(nodes < space.owned_nodes, space.mass[nodes], 0.0)

    # The size of the cells where the center facets grow, from the area that each node has there.
    counts = np.zeros((2, len(radii)))
    for j in range(len(radii)):
        _, distance, mass = around(j, 2.0)
        counts[:, j] = mass[distance > 1].sum(), np.count_nonzero(mass[distance > 1])
    area, count = space.total(counts)
    cell = np.sqrt(2 / np.sqrt(3) * area / np.maximum(count, 1)) / length
    width = np.maximum(radius, SPREAD * np.sqrt(cell))
    missing = np.pi * radius**2 / (1 + radius / 2)
    excess = TURN * sharpness(wulff) * STRENGTH * width
    # The formula holds only where the mesh resolves the critical length.
    total = np.where((radius <= 1) & (count > 0), (missing - excess) * length**2, 0.0)

    bells, sums = [], np.zeros(len(radii))
    for j in range(len(radii)):
        nodes, distance, mass = around(j, radius[j] + 4 * width[j])
        bell = np.exp(-(distance**2 - radius[j] ** 2) / width[j] ** 2)
        bells.append((nodes, bell))
        sums[j] = mass @ bell
    for (nodes, bell), share in zip(bells, total / space.total(sums), strict=True):
        areas[nodes] += share * bell * space.mass[nodes]
    return areas


def sharpness(wulff: Shape) -> float:
    """The mean over all directions of sec(Δϑ/2) - 1, where Δϑ is the turn at a corner.

    It is 0 for the disc, and is capped at 1, its value for an equilateral triangle.
    """
    if not isinstance(wulff, Polygon):
        return 0.0
    turns = np.diff(wulff.angles, append=wulff.angles[0] + TURN)
    return min(1.0, float(turns @ (1 / np.cos(turns / 2) - 1)) / TURN)
