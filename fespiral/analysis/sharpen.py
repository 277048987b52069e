"""Steepening a level-set function across its steps, without moving them.

A constant u₀ gives u - θ a jump at each center, which spreads along the first facets and leaves
the step at a kink. Numerical diffusion then shifts the step by an amount that falls only like the
square root of the cell size. A function that is linear in the distance to the steps has no kink.
"""

import numpy as np
import shapely

from ..arrays import Array

HALF_WIDTH = 6.0  # in critical lengths: the distance from a step at which u - θ has changed by π
CELLS = 1.3  # and the least such distance, in the largest cells


def sharpened(u: Array, points: Array, turns: Array, segments: Array, reach: float) -> Array:
    """`turns` is θ/2π at the points, and `segments` (n, 2, 2) are all the steps.

    u - θ moves away from its nearest multiple of 2π by π · distance / reach, and at most by π.
    Where it is steeper than that already, as near a core, it stays.
    """
    if not len(segments):
        return u
    phase = np.mod(u - 2 * np.pi * turns + np.pi, 2 * np.pi) - np.pi
    tree = shapely.STRtree(shapely.linestrings(segments))
    distance = np.full(len(points), reach)
    for start in range(0, len(points), 50_000):  # Shapely's points take much memory
        chunk = shapely.points(points[start : start + 50_000])
        (near, _), found = tree.query_nearest(chunk, reach, True, all_matches=False)
        distance[start + near] = found
    return u - phase + np.sign(phase) * np.maximum(np.abs(phase), np.pi * distance / reach)
