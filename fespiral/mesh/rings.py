"""Nodes on concentric rings around the cores.

Left to itself, Gmsh fills the neighbourhood of a core with patches of a triangular lattice. A short
facet moves at another speed along such a lattice than across it, so the growth rate would depend on
how the shape happens to lie in the mesh. Rings favour no direction.
"""

import numpy as np

from ..arrays import Array, direction
from ..model.centers import Centers
from ..model.domains import Domain
from .grading import Grading

REACH = 3.0  # the rings end where grading has added this many core sizes to the cells
MOST_CELLS = 400  # or after this many core sizes, since Gmsh is slow with given points
PITCH = np.sqrt(3) / 2  # from ring to ring, in cells
GOLDEN = (np.sqrt(5) - 1) / 2  # of a turn from ring to ring, so that no direction has a seam


def ring_points(domain: Domain, centers: Centers, grading: Grading) -> Array:
    """Points at the spacing of `grading`, clear of the rims, the boundary and other centers."""
    rings = [np.empty((0, 2))]
    if not len(centers):
        return rings[0]
    gaps = centers.nearest()[0]
    room = np.minimum(gaps / 2, gaps - grading.core_radii.max())
    room = np.minimum(room, domain.depth(centers.positions))
    reach = min(grading.core_size, grading.size) * min(REACH / grading.grading, MOST_CELLS)
    for position, core, limit in zip(centers.positions, grading.core_radii, room, strict=True):
        radius, index = core, 0
        while radius < core + reach:
            midway = radius + PITCH / 2 * grading.cell_size(radius - core, core)
            radius += PITCH * grading.cell_size(midway - core, core)
            cell, index = grading.cell_size(radius - core, core), index + 1
            if radius + 1.5 * cell > limit:
                break
            count = round(2 * np.pi * radius / cell)
            turns = (np.arange(count) + index % 2 / 2) / count + GOLDEN * index
            rings.append(position + radius * direction(2 * np.pi * turns))
    return np.vstack(rings)
