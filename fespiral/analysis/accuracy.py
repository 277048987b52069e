"""The paper's two errors, against a tracked front, an exact solution or another snapshot."""

import numpy as np
import shapely

from ..arrays import Array, bearing, direction, ranges
from ..model.domains import Domain
from ..reference.front import Front
from .curves import all_segments
from .exact import Exact
from .heights import Lattice, heights
from .solution import Solution

SAMPLES = 700  # a side of the lattice on which A is integrated

Reference = Front | Exact | Solution


def area_error(snapshot: Solution, reference: Reference, domain: Domain) -> float:
    """A: the mean of |H - H_reference| over the domain."""
    return sum(areas_above_and_below(snapshot, reference, domain))


def areas_above_and_below(
    snapshot: Solution, reference: Reference, domain: Domain
) -> tuple[float, float]:
    """The two parts of A: where our surface is the higher one, and where it is the lower."""
    if isinstance(reference, Solution) and _share_a_mesh(snapshot, reference):
        return _exact_areas(snapshot, reference)
    lattice = Lattice.oblique(domain.bounds, SAMPLES)
    ours = heights(snapshot, lattice)
    inside = np.isfinite(ours)
    if isinstance(reference, Solution):
        theirs = heights(reference, lattice)[inside]
    else:
        theirs = reference.heights(snapshot.time, lattice.points()[inside])
    # The surfaces differ by whole steps; the rest is the interpolation of θ.
    excess = np.rint(ours[inside] - theirs)
    above, below = (float(np.nanmean(np.maximum(each, 0))) for each in (excess, -excess))
    return above, below


def distance_error(snapshot: Solution, reference: Reference, domain: Domain) -> float:
    """D: the largest distance from the reference's steps in the domain to the snapshot's.

    The snapshot's cores are left out. It has no steps there, so D would be at least their radius.
    """
    if isinstance(reference, Exact):
        reference = reference.near_steps(snapshot)
    if isinstance(reference, Solution):
        points = np.concatenate(all_segments(reference)).reshape(-1, 2)
    else:
        front = shapely.LineString(reference.polyline(snapshot.time, 4 * domain.diameter))
        dense = front.intersection(domain.polygon).segmentize(domain.diameter / 2000)
        points = shapely.get_coordinates(dense)
    points = points[~shapely.contains_xy(_cores(snapshot), *points.T)]
    ours = np.concatenate(all_segments(snapshot))
    if not len(points) or not len(ours):
        return np.inf if len(points) else 0.0
    tree = shapely.STRtree(shapely.linestrings(ours))
    return float(tree.query_nearest(shapely.points(points), return_distance=True)[1].max())


def _share_a_mesh(first: Solution, second: Solution) -> bool:
    same_points = np.array_equal(first.points, second.points)
    return same_points and np.array_equal(first.triangles, second.triangles)


def _exact_areas(first: Solution, second: Solution) -> tuple[float, float]:
    """The areas between like steps, cell by cell.

    Runs that differ only in their time step are too close for the samples, which resolve 1e-5.
    """
    areas, total = first.mesh.areas, np.zeros(2)
    for layer in range(len(first.fields)):
        levels = np.array([np.add(*each.levels(layer)) for each in (first, second)])
        lowest, highest = (np.floor(f(levels, axis=(0, 2))).astype(int) for f in (np.min, np.max))
        cells, steps = ranges(lowest + 1, highest - lowest)
        ours, theirs = (_covered(each[cells] - steps[:, None]) for each in levels)
        total += 2 * shapely.area(shapely.difference([ours, theirs], [theirs, ours])) @ areas[cells]
    above, below = (total / areas.sum()).tolist()
    return above, below


def _covered(corners: Array) -> Array:
    """The parts of the unit triangle where linear functions with these values are positive."""
    gradient = corners[:, 1:] - corners[:, :1]
    uphill = direction(bearing(gradient))
    zero = np.clip(-corners[:, :1] / (np.hypot(*gradient.T)[:, None] + 1e-30), -2, 2) * uphill
    along = 3 * uphill[:, ::-1] * (-1, 1)
    half_planes = shapely.polygons(
        np.stack([zero + along, zero - along, zero + 9 * uphill], axis=1)
    )
    return shapely.intersection(half_planes, shapely.Polygon([(0, 0), (1, 0), (0, 1)]))


def _cores(snapshot: Solution) -> shapely.MultiPolygon:
    """The holes of its mesh that have a center."""
    sides = snapshot.points[snapshot.mesh.boundary()]
    parts = shapely.get_parts(shapely.polygonize(shapely.linestrings(sides)))
    centers = shapely.MultiPoint(snapshot.centers.positions)
    cores = shapely.MultiPolygon(list(parts[shapely.intersects(parts, centers)]))
    shapely.prepare(cores)
    return cores
