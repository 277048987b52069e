"""Which of a scan's hillocks the case is to be of."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, direction
from ..errors import InputError, warn
from ..imaging.hillock import Hillock

MINOR = 0.25  # a partly measured hillock with less of the largest one's area is no rival
NEAR = 3  # spacings, within which a given center names a hillock


def choose(hillocks: list[Hillock], center: Array | None) -> Hillock:
    """The one at `center`, or else the only one. The largest comes first in the list.

    The center stays as given if it fits the steps. Raises InputError if no hillock is meant.
    """
    if center is None:
        largest = hillocks[0]
        if any(not each.flaw or each.area > MINOR * largest.area for each in hillocks[1:]):
            raise InputError("there are several hillocks; choose one with --center COLUMN,ROW")
        return largest
    nearest = min(hillocks, key=lambda each: float(np.hypot(*(each.center - center))))
    miss = np.hypot(*(nearest.center - center)) / nearest.spacing
    if miss > NEAR + abs(nearest.arms or 0):
        raise InputError("the steps do not wind around the given center; choose one of those found")
    if miss > 1 + abs(nearest.arms or 1):
        warn(f"the steps wind around a point {miss:.1f} spacings from --center; the case has that")
        return nearest
    shift = nearest.center - center
    facets = [
        replace(f, distances=f.distances + shift @ direction(f.normal), curves=f.curves + shift)
        for f in nearest.facets
    ]
    return replace(nearest, center=center, facets=facets)
