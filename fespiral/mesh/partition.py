"""Sharing a mesh's cells among ranks, and ordering them within one.

Most iterations are on patches in the smallest cells. A partition that only counts cells would give
one rank a whole core, and leave the others waiting. So the mesh is cut in two again and again, each
time by the line that also divides the small cells most evenly.
"""

import numpy as np

from ..arrays import Array, direction
from .triangulation import Triangulation

DIRECTIONS = direction(np.linspace(0, 2 * np.pi, 120, endpoint=False))  # of the lines' normals
SAMPLE = 10_000  # a line is chosen from about this many of the cells
SMALLEST = 5  # percentile of the areas; smaller cells, as on a core's rim, count as that large
CUT = 5.0  # the weight of the share of cells that a line cuts, against the imbalance of work


def partition(mesh: Triangulation, ranks: int) -> list[Array]:
    """The indices of each rank's cells."""
    middles, areas = mesh.middles(), mesh.areas
    work = 1 / np.maximum(areas, np.percentile(areas, SMALLEST))

    def divided(cells: Array, parts: int) -> list[Array]:
        if parts == 1 or not len(cells):
            return np.array_split(cells, parts)
        first, sample = parts // 2, cells[:: 1 + len(cells) // SAMPLE]
        normal = _best_normal(middles[sample], np.sqrt(areas[sample]), work[sample], first / parts)
        order, count = np.argsort(middles[cells] @ normal), len(cells) * first // parts
        low, high = np.sort(cells[order[:count]]), np.sort(cells[order[count:]])
        return divided(low, first) + divided(high, parts - first)

    return divided(np.arange(len(areas)), ranks)


def _best_normal(middles: Array, sizes: Array, work: Array, share: float) -> Array:
    """Of the lines that leave `share` of the cells behind them, the normal of the best one."""
    beyond = DIRECTIONS @ middles.T
    beyond -= np.quantile(beyond, share, axis=1, keepdims=True)
    imbalance = np.abs((beyond < 0) @ work / work.sum() - share)
    return DIRECTIONS[np.argmin(imbalance + CUT * np.mean(np.abs(beyond) < sizes / 2, axis=1))]


def z_order(points: Array) -> Array:
    """The indices that sort points along Morton's curve, which fills one quadrant after another."""
    if not len(points):
        return np.arange(0)
    offsets = points - points.min(axis=0)
    pixels = (offsets / (offsets.max() or 1.0) * (2**24 - 1)).astype(np.int64)
    # A point's key has the bits of its x and y in turn. So put a 0 before each bit, byte by byte.
    spread = np.array([int(f"{byte:b}", 4) for byte in range(256)])
    x, y = np.sum([spread[(pixels.T >> bit) & 255] << 2 * bit for bit in (0, 8, 16)], axis=0)
    return np.argsort(x + 2 * y, kind="stable")
