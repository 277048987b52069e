"""The step law from what is measured: each facet's normal, speed and critical length."""

from collections.abc import Iterable

import numpy as np
import shapely

from ..arrays import Array, cross
from ..errors import InputError, warn
from .shapes import Polygon, from_normals

ROUNDING = 1e-3  # lengths that close to within this share are taken to be merely rounded


def critical_island(normals: Array, lengths: Array) -> Polygon:
    """The polygon with these normals in degrees and these side lengths, around its centroid.

    Sides close only if Σ lengths[j] N_j = 0. Otherwise it warns, and takes the lengths that do
    and are nearest in the sense of least squares. Raises InputError if the normals enclose no
    polygon, or if one of those lengths is not positive.
    """
    frame = from_normals(normals, np.ones(len(normals)))
    given = lengths[frame.listed]
    closed = given - frame.normals @ np.linalg.lstsq(frame.normals, given, rcond=None)[0]
    as_listed = closed[np.argsort(frame.listed)]
    if closed.min() <= ROUNDING * given[closed.argmin()]:
        raise InputError(
            f"the critical lengths {_listing(lengths)} are far from closing into a polygon: the "
            f"nearest that do leave nothing of the facet at {normals[as_listed.argmin()]:g}°"
        )
    if np.abs(closed / given - 1).max() > ROUNDING:
        warn(
            f"the critical lengths {_listing(lengths)} do not close into a polygon; using the "
            f"nearest that do: {_listing(as_listed)}"
        )
    ends = np.cumsum(closed[:, None] * frame.tangents, axis=0)
    ends -= np.array(shapely.Polygon(ends).centroid.coords[0])
    return Polygon(frame.angles, cross(ends, frame.tangents), frame.listed)


def warn_of_growing_out(shape: Polygon, normals: Array, velocity: float) -> None:
    """Warn of each facet that outruns its neighbours. Speeds are `velocity` · `shape.distances`."""
    speeds = velocity * shape.distances[np.argsort(shape.listed)]
    for index in np.setdiff1d(shape.listed, shape.hull().listed):
        warn(
            f"the facet at {normals[index]:g}° is so fast, at {speeds[index]:g}, that it will "
            "grow out: it stays short, and far from a center its neighbours meet in a corner"
        )


def normalized(shape: Polygon) -> tuple[float, Polygon]:
    """The shape's size, and the similar shape of size 1."""
    size = shape.hull().size
    return size, Polygon(shape.angles, shape.distances / size, shape.listed)


def _listing(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.4g}" for value in values)
