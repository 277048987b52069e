"""The paper's two errors, against a tracked front or against another snapshot."""

import numpy as np
import shapely

from ..model.domains import Domain
from ..reference.tracking import TrackedSpiral
from .curves import all_segments
from .heights import Lattice, heights
from .solution import Solution

SAMPLES = 700  # a side of the lattice on which A is integrated

Reference = TrackedSpiral | Solution


def area_error(snapshot: Solution, reference: Reference, domain: Domain) -> float:
    """A: the mean of |H - H_reference| over the domain."""
    lattice = Lattice.oblique(domain.bounds, SAMPLES)
    ours = heights(snapshot, lattice)
    inside = np.isfinite(ours)
    if isinstance(reference, Solution):
        theirs = heights(reference, lattice)[inside]
    else:
        theirs = reference.heights(snapshot.time, lattice.points()[inside])
    # The surfaces differ by whole steps; the rest is the interpolation of θ.
    return float(np.nanmean(np.abs(np.rint(ours[inside] - theirs))))


def distance_error(snapshot: Solution, reference: Reference, domain: Domain) -> float:
    """D: the largest distance from the reference's steps in the domain to the snapshot's."""
    if isinstance(reference, Solution):
        points = np.concatenate(all_segments(reference)).reshape(-1, 2)
    else:
        front = shapely.LineString(reference.polyline(snapshot.time, 4 * domain.diameter))
        dense = front.intersection(domain.polygon).segmentize(domain.diameter / 2000)
        points = shapely.get_coordinates(dense)
    ours = np.concatenate(all_segments(snapshot))
    if not len(points) or not len(ours):
        return np.inf if len(points) else 0.0
    tree = shapely.STRtree(shapely.linestrings(ours))
    return float(tree.query_nearest(shapely.points(points), return_distance=True)[1].max())
