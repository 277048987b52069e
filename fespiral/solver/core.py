"""Where the correction of the driving force acts around each core.

A core changes the rate at which its spiral turns in two ways. The force that would have acted on
the hole is missing, which slows it. And the facet at the center starts to move before it has its
critical length, since the cells smear the jump of u there; that speeds it up. Both are undone by
adding an area, positive or negative, to the lumped mass on which the force acts. This module
spreads such areas; preparation/core_areas.py computes them.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.spatial import KDTree

from ..arrays import Array
from .space import Space


def bells(space: Space, radii: Array, widths: Array) -> csc_array:
    """A matrix (nodes, centers) whose columns spread a unit area as Gaussians of these widths."""
    copies, whose = space.topology.copies(space.centers.positions)
    positions = space.metric.points(copies)
    near = KDTree(space.mapped).query_ball_point(positions, (radii + 3.5 * widths)[whose])
    nodes = np.concatenate([[], *near]).astype(int)
    copy = np.repeat(np.arange(len(copies)), [len(each) for each in near])
    center, squares = whose[copy], np.sum((space.mapped[nodes] - positions[copy]) ** 2, axis=1)
    values = space.mass[nodes] * np.exp(-(squares - radii[center] ** 2) / widths[center] ** 2)
    sums = space.total(np.bincount(center, values * (nodes < space.owned_nodes), len(radii)))
    return csc_array((values / sums[center], (nodes, center)), shape=(space.nodes, len(radii)))


def probes(space: Space, radii: Array, widths: Array) -> csr_array:
    """A matrix (centers, owned nodes) that gives this rank's share of a mean around each center."""
    return bells(space, radii, widths)[: space.owned_nodes].T.tocsr()
