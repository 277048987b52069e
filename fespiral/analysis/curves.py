"""The steps of a snapshot, as segments and as connected polylines."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Array, ranges
from ..model.drawing import Step
from .solution import Solution, lowest_and_range


def segments(snapshot: Solution, layer: int, nodal: Array | None = None) -> Array:
    """Where one layer's steps cross the cells: an array (n, 2, 2), each advancing to its left.

    With values at the nodes, each point has the value there as a third coordinate.
    """
    points = snapshot.points if nodal is None else np.column_stack([snapshot.points, nodal])
    integer, fraction = snapshot.levels(layer)
    lowest, crossed = lowest_and_range(integer)
    cell, level = ranges(lowest + 1, crossed)
    above = integer[cell] >= level[:, None]
    next_above = np.roll(above, -1, axis=1)

    def crossing(low: Array, high: Array) -> Array:
        # Both cells on an edge evaluate exactly this expression, so their points are equal.
        rise = (integer[cell, high] - integer[cell, low]) + (
            fraction[cell, high] - fraction[cell, low]
        )
        t = (((level - integer[cell, low]) - fraction[cell, low]) / rise)[:, None]
        start, end = (points[snapshot.triangles[cell, i]] for i in (low, high))
        return (1 - t) * start + t * end

    up, down = np.argmax(~above & next_above, axis=1), np.argmax(above & ~next_above, axis=1)
    found = np.stack([crossing(up, (up + 1) % 3), crossing((down + 1) % 3, down)], axis=1)
    return found[np.any(found[:, 0, :2] != found[:, 1, :2], axis=1)]


def connect(layers: Sequence[Array]) -> list[Step]:
    """Join each layer's segments end to start."""
    steps = []
    for layer, pieces in enumerate(layers):
        if len(pieces):
            lines = shapely.multilinestrings(shapely.linestrings(pieces))
            merged = shapely.get_parts(shapely.line_merge(lines, directed=True))
            steps += [
                Step(shapely.get_coordinates(line, include_z=line.has_z), layer) for line in merged
            ]
    return steps


def all_segments(snapshot: Solution) -> list[Array]:
    return [segments(snapshot, layer) for layer in range(len(snapshot.fields))]


def step_curves(snapshot: Solution) -> list[Step]:
    """The steps as connected polylines.

    Args:
        snapshot: from `Result.snapshot` or `Simulation.snapshot`.

    Returns:
        The steps, each with its `points` (n, 2), its `layer`, and whether it is `closed`. A step
        advances to its left, and a closed one ends with its first point.
    """
    return connect(all_segments(snapshot))
