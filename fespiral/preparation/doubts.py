"""Warning of the sources whose fate or rate the mesh may get wrong; see face/gaps.py."""

import numpy as np

from ..case.case import Case
from ..errors import warn
from ..face.gaps import WALL
from ..mesh.grading import Grading
from ..model.shapes import Polygon
from ..numerics import defaults

# On fine cells, the fate of a lone pair is right up to the first of these shares of its critical
# distance, and its rate is within 5% from the second on.
UNDECIDED = 0.945, 1.145
LEAKY = 0.9, 0.8  # from these on, a dead pair may leak: under an exponent, and as a triangle
ALONE = 2.0  # times the pair's distance: nearer centers and walls shift its threshold


def warn_of_gaps(case: Case) -> None:
    doubts = [(gap, reason) for gap in case.gaps.near_threshold() if (reason := _doubt(case, *gap))]
    if not doubts:
        return
    (first, second, share), reason = doubts[0]
    source = f"{case.centers.name(first)} is at {share:.3f} of its critical distance from the wall"
    if second != WALL:
        names = " and ".join(case.centers.name(j) for j in (first, second))
        source = f"the opposite pair of {names} is at {share:.3f} of its critical distance"
    verdict = "grows" if share > 1 else "is dead"
    more = f" There are {len(doubts) - 1} more such sources." if len(doubts) > 1 else ""
    warn(
        f"{source}, so on its own it {verdict}. The mesh may get its fate or its rate wrong: "
        f"{reason}. `fespiral study` shows by how much.{more}"
    )


def _doubt(case: Case, first: int, second: int, share: float) -> str | None:
    grading = case.numerics.mesh
    if second == WALL:
        return "the rate at a wall depends on how the cells meet it"
    if not isinstance(grading, Grading) or not grading.lattice:
        return "cells that are not aligned with its facets let steps creep"
    cell = min(grading.core_size, grading.gap_size if first in grading.gap_centers else np.inf)
    largest = max(cell, 2 * case.core_radii[[first, second]].max())
    if largest > 1.001 * defaults.GAP_CELL * case.length:
        return "its cells or cores are too large for so narrow a gap"
    if abs(case.centers.multiplicities[[first, second]]).max() > 1 or len(case.laws) > 1:
        return "several steps share the gap"
    places, topology = case.centers.positions, case.topology
    middle = places[first] + topology.shortest(places[second] - places[first]) / 2
    distances = np.hypot(*case.metric.points(topology.shortest(places - middle)).T)
    room = 2 * ALONE * distances[first]
    depth = case.metric.domain(case.domain).depth(case.metric.points(middle[None]))[0]
    if (not case.open and depth < room) or np.sum(distances < room) > 2:
        return "its neighbours or the boundary shift the threshold"
    if UNDECIDED[0] < share < UNDECIDED[1]:
        return "this close to the threshold, a small error of the gap is a large one of the rate"
    if LEAKY[0] < share < 1 and case.laws[0].exponent != 1:
        return "under a kinetic exponent, so nearly open a gap can let a loop through in a long run"
    wulff = case.laws[0].wulff
    if LEAKY[1] < share < 1 and isinstance(wulff, Polygon) and len(wulff.angles) == 3:
        return "a triangle's long facets can creep where the two centers' lattices meet"
    return None
