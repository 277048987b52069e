"""Larger default cells for a face that is many hundred critical lengths wide.

Far from the centers, a train of steps is a smooth slope of u, which cells as large as a terrace
still carry. So there the cells follow the face's width and not the critical length. Their number
then hardly grows with the width, and a run's time grows only as its duration does.
"""

import numpy as np

from ..face.face import Face
from ..mesh.grading import nearest_halved
from ..model.domains import Domain
from ..model.law import Law
from . import defaults

WIDE = 500.0  # critical lengths
CELLS_ACROSS = 100
NEAR_CORES = 2.0  # the cells around the cores, and so the time step, are this much larger too,
CLOSE = 10.0  # unless a center is within so many critical lengths of an opposite one or a wall
SMOOTH = 0.01  # of the largest force: how far it may depart from a straight line across a cell


def far_size(face: Face) -> float | None:
    """The default of mesh.size; None if the face is not wide, or has fine details."""
    drawn = isinstance(face.initial, tuple)
    if face.choices.size or face.scheme != "fast" or face.acting or drawn or not len(face.centers):
        return None
    width, length = face.metric.domain(face.domain).width, face.length
    size = nearest_halved(width / CELLS_ACROSS, defaults.SIZE * length)
    while width > WIDE * length and size > 1.5 * defaults.SIZE * length:
        if all(_resolves(size, law, face.domain, face.end) for law in face.laws):
            return size
        size /= 2
    return None


def near_cores(face: Face) -> float:
    """The factor on the defaults of mesh.core_size and mesh.grading.

    It is 1 where some source's rate needs the usual cells: that of layers, or of a close pair.
    """
    centers, reach = face.centers, CLOSE * face.length
    pairs = face.topology.pairs(centers.positions, reach, face.metric)
    first, second = centers.multiplicities[pairs.T]
    depth = face.metric.domain(face.domain).depth(face.metric.points(centers.positions))
    at_wall = bool(face.walls) and depth.min() < reach
    return 1.0 if len(face.laws) > 1 or at_wall or np.any(first * second < 0) else NEAR_CORES


def _resolves(size: float, law: Law, domain: Domain, end: float) -> bool:
    if not law.force.variables & {"x", "y"}:
        return True
    points = domain.samples(5 * CELLS_ACROSS)
    for time in np.linspace(0, end, 5 if "t" in law.force.variables else 1):
        force = law.force(points, time)
        for half in size / 2 * np.eye(2):
            between = (law.force(points - half, time) + law.force(points + half, time)) / 2
            if np.any(np.abs(between - force) > SMOOTH * np.abs(force).max()):
                return False
    return True
