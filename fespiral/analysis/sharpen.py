"""A level-set function with the same steps, whose other levels are evenly spaced in time.

Every level of u - θ moves by the law of the steps, and numerical diffusion mixes neighbouring
levels. That does no harm if each is the step itself, a little earlier or later. A constant u₀ is
not like that: its step lies at a kink, and lags by an amount that falls only slowly with the cell
size. So u - θ is made linear in the time that a step takes to reach each point, with the slope of
a steady spiral.
"""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, bearing, direction
from ..model.centers import Centers
from ..model.shapes import Disc

CELLS = 1.3  # u - θ changes by π over no fewer cells than this
WIGGLE = 0.1  # in cells
RADIAL = 0.25  # the sine of the angle by which a step may miss its center, and count as straight


def sharpened(
    phase: Array,
    points: Array,
    segments: Array,
    centers: Centers,
    core_radii: Array,
    spacing: Callable[[Array], Array],
    fanned: Callable[[Array, Array, Array], Array],
    cells: Array,
    typical: float,
) -> Array:
    """The new u - θ, from the old `phase` in [-π, π]. `segments` (n, 2, 2) are all the steps.

    `spacing` gives the distance between steps on a steady spiral, for unit normals. `fanned` gives
    the levels near a step's end, from the multiplicity, the step's direction and the points as seen
    from the center. `cells` is about the size of the cells at each point, and `typical` is their
    size on most of the face.
    """
    if not len(segments):
        return phase
    widest = max(spacing(Disc.outline).max() / 2, CELLS * cells.max())
    foot = _nearest(points, segments, 1.05 * widest)
    found = np.isfinite(foot[:, 0])
    size = np.full(len(points), np.pi)
    sign = np.sign(phase)
    points, foot, cells = points[found], foot[found], cells[found]
    distance = np.hypot(*(points - foot).T)
    # The direction in which the step comes is taken without the wiggles that the cells give it.
    offset = points - _nearest(points, _straightened(segments, WIGGLE * typical), None)
    normals = direction(bearing(-sign[found, None] * offset))
    fan, from_center = np.zeros(len(points)), np.full(len(points), np.inf)
    at_end, leaving = np.zeros((2, len(points)), dtype=bool)
    if len(centers):
        tree = KDTree(centers.positions)
        from_center, (foot_from_center, center) = tree.query(points)[0], tree.query(foot)
        hub, multiplicity = centers.positions[center], centers.multiplicities[center]
        along = bearing(foot - hub)
        at_end = foot_from_center < 1.001 * core_radii[center]
        # Where a step leaves a core straight, the levels beside it run parallel to it.
        leaving = at_end | (np.abs(np.sum(normals * direction(along), axis=1)) < RADIAL)
        normals[at_end] = direction(along + np.sign(multiplicity) * np.pi / 2)[at_end]
        distance[at_end] = np.abs(np.sum((points - hub) * normals, axis=1))[at_end]
    half_terrace = spacing(normals) / 2
    reach = np.maximum(half_terrace, CELLS * cells)
    if leaving.any():
        rays = (points - hub) * (half_terrace / reach)[:, None]
        fan[leaving] = fanned(multiplicity[leaving], along[leaving], rays[leaving])
    near = np.minimum(np.pi, np.maximum(fan, np.pi * distance / reach))
    # Away from the cores, steps that are close together keep their slope.
    far = np.maximum(np.abs(phase[found]), near)
    nearness = np.where(at_end, 1, np.clip(2 - 2 * from_center / reach, 0, 1))
    size[found] = far + nearness * (near - far)
    return sign * size


def _straightened(segments: Array, tolerance: float) -> Array:
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(segments)))
    parts = shapely.get_parts(shapely.simplify(lines, tolerance))
    points, part = shapely.get_coordinates(parts, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[part[:-1] == part[1:]]


def _nearest(points: Array, segments: Array, within: float | None) -> Array:
    """The nearest point on the segments; nan if there is none `within` this distance."""
    tree, foot = shapely.STRtree(shapely.linestrings(segments)), np.full(points.shape, np.nan)
    for start in range(0, len(points), 50_000):  # Shapely's points take much memory
        chunk = shapely.points(points[start : start + 50_000])
        near, index = tree.query_nearest(chunk, within, all_matches=False)
        first, along = segments[index, 0], segments[index, 1] - segments[index, 0]
        share = np.sum((points[start + near] - first) * along, axis=1)
        share /= np.maximum(np.sum(along**2, axis=1), 1e-300)
        foot[start + near] = first + np.clip(share, 0, 1)[:, None] * along
    return foot
