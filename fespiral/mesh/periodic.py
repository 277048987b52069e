"""What the mesh of a periodic face needs beyond that of its rectangle."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..model.centers import Centers
from ..model.topology import Plane, Torus
from .grading import Grading
from .triangulation import Triangulation


def with_copies(centers: Centers, grading: Grading, topology: Plane) -> tuple[Centers, Grading]:
    """The centers followed by their copies, which make the cells small across a side too."""
    copies, whose = topology.with_copies(centers)
    grading = dataclasses.replace(
        grading,
        core_radii=grading.core_radii[whose],
        corners=topology.copies(grading.corners, grading.size / grading.corner_grading)[0],
        gap_centers=tuple(np.flatnonzero(np.isin(whose, grading.gap_centers)).tolist()),
    )
    return copies, grading


def pair_sides(gmsh: Any, lines: list[int], corners: Array) -> None:
    """Let Gmsh give the same nodes to the opposite `lines`. Line i ends at `corners[i]`."""
    for side in (0, 1):
        translation = np.eye(4)
        translation[:2, 3] = corners[side + 1] - corners[side]
        gmsh.model.mesh.setPeriodic(1, [lines[side + 2]], [lines[side]], translation.ravel())


def paired_outline(corners: Array, divided: Callable[[Array, Array], Array]) -> Array:
    """The nodes around a parallelogram. `divided` gives those from one corner up to the next."""
    first, second = (divided(corners[i], corners[i + 1]) for i in (0, 1))
    third = np.vstack([corners[2], first[:0:-1] + corners[2] - corners[1]])
    fourth = np.vstack([corners[3], second[:0:-1] + corners[0] - corners[1]])
    return np.vstack([first, second, third, fourth])


def joined(mesh: Triangulation, torus: Torus) -> Triangulation:
    """The mesh of the rectangle, with its opposite sides made one."""
    if np.any(np.ptp(mesh.corners(), axis=1) > 0.49 * torus.size):
        raise InputError("a periodic face needs at least 3 cells each way; lower mesh.size")
    triangles = torus.originals(mesh.points)[mesh.triangles]
    return Triangulation.tidied(mesh.points, triangles, topology=torus)
