"""When a case can be measured against front tracking."""

import numpy as np

from ..errors import InputError
from ..model.shapes import Polygon
from ..reference.tracking import TrackedSpiral
from .case import Case, PathLike, as_case

MOST_FACETS = 400  # beyond this many, tracking would take longer than the run
LEAST_DEPTH = 10  # critical lengths; a boundary nearer than this slows the first facets a lot


def track(case: Case | PathLike) -> TrackedSpiral:
    """The exact spiral of a case with one center, in the whole plane. Needs no Firedrake."""
    case = as_case(case)
    if len(case.laws) != 1 or isinstance(case.initial, tuple):
        raise InputError("front tracking needs one layer, and initial.angle rather than a drawing")
    return TrackedSpiral(case.laws[0], case.centers, case.initial)


def tracked_reference(case: Case) -> TrackedSpiral | None:
    """The tracked spiral, if the case has one and no obstacle casts a shadow on it."""
    outline, wulff, scales = case.domain.polygon, case.laws[0].wulff, case.scales[0]
    if case.obstacles or not np.isclose(outline.convex_hull.area, outline.area, 1e-9, 0):
        return None
    if np.any(case.domain.depth(case.centers.positions) < LEAST_DEPTH * scales.length):
        return None
    turns = case.end / scales.period
    if isinstance(wulff, Polygon) and turns * len(wulff.angles) > MOST_FACETS:
        return None
    try:
        return track(case)
    except InputError:
        return None
