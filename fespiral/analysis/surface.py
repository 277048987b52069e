"""The terraced crystal surface in 3D, cut exactly along the steps."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, ranges
from .solution import Solution, lowest_and_range


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles that face out of the crystal, with z in steps. `riser` marks the vertical ones,
    and `layer` is the layer whose top or side a triangle is."""

    points: Array
    triangles: Array
    layer: Array
    riser: Array


def terraces(snapshot: Solution) -> Surface:
    """Its points are the nodes, then the feet and then the tops of the steps on the mesh's edges.

    What is joined to what follows from whole numbers alone, so rounding cannot open a gap.
    """
    layers, triangles = len(snapshot.fields), snapshot.triangles
    terrace = sum(snapshot.levels(layer)[0] for layer in range(layers)) + np.full(3, layers - 1)
    lowest, crossed = lowest_and_range(terrace)
    nodes = np.pad(snapshot.points, ((0, 0), (0, 1)))
    nodes[triangles, 2] = snapshot.lift.turns[triangles] + snapshot.lift.sheets + terrace

    # Going round a cell, one walks up each of its steps on one side and down it on another.
    cell, step = ranges(lowest + 1, crossed)
    tops, up, down = _crossings(snapshot, terrace, cell, step)
    foot, top = len(nodes), len(nodes) + len(tops)
    walls = np.stack([up + top, down + top, down + foot, up + top, down + foot, up + foot], axis=1)
    walls = walls.reshape(-1, 3)

    # Terrace k of a cut cell is a convex polygon of corners, tops of step k and feet of step k + 1.
    cut, k = ranges(lowest, np.where(crossed > 0, crossed + 1, 0))
    ahead = (np.cumsum(crossed) - crossed - lowest)[cut] + k  # where step k + 1 is in `step`
    up, down = np.append(up, 0), np.append(down, 0)  # the highest terrace has no step ahead
    outline = np.empty((len(cut), 3, 3), dtype=int)
    for side in range(3):
        start, end = terrace[cut, side], terrace[cut, (side + 1) % 3]
        rising = start < end
        enters = np.where(rising, up[ahead - 1] + top, down[ahead] + foot)
        leaves = np.where(rising, up[ahead] + foot, down[ahead - 1] + top)
        passes = (np.minimum(start, end) <= k) & (k <= np.maximum(start, end))
        outline[:, side, 0] = np.where(start == k, triangles[cut, side], -1)
        outline[:, side, 1] = np.where(passes & (start != k), enters, -1)
        outline[:, side, 2] = np.where(passes & (end != k), leaves, -1)
    pieces, polygon = _fans(outline.reshape(-1, 9))

    faces = np.vstack([triangles[crossed == 0], pieces, walls])
    numbers = np.concatenate([lowest[crossed == 0], k[polygon], np.repeat(step, 2)])
    riser = np.arange(len(faces)) >= len(faces) - len(walls)
    return Surface(np.vstack([nodes, tops - (0, 0, 1), tops]), faces, numbers % layers, riser)


def _crossings(
    snapshot: Solution, terrace: Array, cell: Array, step: Array
) -> tuple[Array, Array, Array]:
    """The points (x, y, z) where the tops of steps cross edges, each of them once.

    With them come, for each cell and step, the indices of the way up and of the way down.
    """
    above = terrace[cell] >= step[:, None]
    next_above = np.roll(above, -1, axis=1)
    up, down = np.argmax(~above & next_above, axis=1), np.argmax(above & ~next_above, axis=1)
    ends = np.stack([np.append(up, (down + 1) % 3), np.append((up + 1) % 3, down)])  # low, high
    cell, step = np.tile(cell, 2), np.tile(step, 2)
    nodes = snapshot.triangles[cell, ends].astype(np.int64)
    climbed = step - terrace[cell, ends[0]]
    key = (nodes[0] * len(snapshot.points) + nodes[1]) * climbed.max(initial=1) + climbed
    _, kept, index = np.unique(key, return_index=True, return_inverse=True)

    cell, step, ends, nodes = cell[kept], step[kept], ends[:, kept], nodes[:, kept]
    turns = snapshot.lift.turns[nodes] + snapshot.lift.sheets[cell, ends]
    low, high = snapshot.fields[step % len(snapshot.fields), nodes] / (2 * np.pi) - turns
    t = np.clip((step - low) / np.maximum(high - low, 1e-30), 0, 1)[:, None]
    start, end = np.dstack([snapshot.points[nodes], turns + step])
    return (1 - t) * start + t * end, index[: len(up)], index[len(up) :]


def _fans(outlines: Array) -> tuple[Array, Array]:
    """Convex polygons as triangles, and the row that each came from. Entries of -1 are gaps."""
    counts, corners = np.sum(outlines >= 0, axis=1), outlines[outlines >= 0]
    starts = np.cumsum(counts) - counts
    polygon, second = ranges(starts + 1, counts - 2)
    return corners[np.stack([starts[polygon], second, second + 1], axis=1)], polygon
