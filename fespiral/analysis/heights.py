"""The height of the terraced surface on a lattice of points.

In units of one step it is H = θ/2π + floor((u - θ)/2π), which is the same on every branch of θ.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, cross, direction, ranges
from .snapshot import Snapshot

CHUNK = 50_000  # cells handled at once, to bound the memory


@dataclass(frozen=True, eq=False)
class Lattice:
    """The points origin + (column, row) @ axes, for a grid of shape (rows, columns)."""

    origin: Array
    axes: Array
    shape: tuple[int, int]

    @classmethod
    def pixels(cls, bounds: Array, count: int) -> "Lattice":
        """The pixel centers of an image of the box, with `count` pixels on its longer side."""
        extent = bounds[1] - bounds[0]
        columns, rows = np.maximum(1, np.rint(count * extent / extent.max())).astype(int)
        pitch = extent / (columns, rows)
        return cls(bounds[0] + pitch / 2, np.diag(pitch), (rows, columns))

    @classmethod
    def oblique(cls, bounds: Array, count: int) -> "Lattice":
        """About count² points in the box, in rows that no likely facet runs along."""
        extent = bounds[1] - bounds[0]
        turn = direction(np.arctan(1 / (4 + np.sqrt(2))) + np.array([0, np.pi / 2]))
        side = int(count * np.abs(turn[0]).sum()) + 2
        axes = turn * extent / count
        return cls(bounds.mean(axis=0) - axes.sum(axis=0) * (side - 1) / 2, axes, (side, side))

    def points(self) -> Array:
        """An array (rows, columns, 2)."""
        return self.origin + np.moveaxis(np.indices(self.shape)[::-1], 0, -1) @ self.axes


def heights(snapshot: Snapshot, lattice: Lattice) -> Array:
    """H at the lattice's points, and nan where the snapshot has no cell."""
    result = np.full(lattice.shape, np.nan)
    nodes = (snapshot.points - lattice.origin) @ np.linalg.inv(lattice.axes)
    layers, lift = len(snapshot.fields), snapshot.lift
    for start in range(0, len(snapshot.triangles), CHUNK):
        triangles = snapshot.triangles[start : start + CHUNK]
        cell, row, column = _covered(nodes[triangles], lattice.shape)
        turns = lift.turns[triangles] + lift.sheets[start : start + CHUNK]
        at = nodes[triangles], cell, row, column
        height = _interpolate(turns, *at) + (layers - 1)
        for layer, field in enumerate(snapshot.fields):
            level = (field[triangles] / (2 * np.pi) - turns - layer) / layers
            height += np.floor(_interpolate(level, *at))
        result[row, column] = height
    return result


def height_map(snapshot: Snapshot, pixels: int = 512) -> tuple[Array, Array]:
    """An image of H in steps, with `pixels` on its longer side, and the corners of its box.

    Rows run along increasing y. Pixels off the crystal are nan.
    """
    bounds = np.array([snapshot.points.min(axis=0), snapshot.points.max(axis=0)])
    return heights(snapshot, Lattice.pixels(bounds, pixels)), bounds


def _covered(corners: Array, shape: tuple[int, int]) -> tuple[Array, Array, Array]:
    """The cell, row and column of every lattice point in a triangle, found row by row."""

    def between(low: Array, high: Array, limit: int) -> tuple[Array, Array]:
        first = np.clip(np.ceil(low - 1e-9), 0, limit).astype(int)
        last = np.clip(np.floor(high + 1e-9), -1, limit - 1).astype(int)
        return ranges(first, np.maximum(0, last - first + 1))

    cell, row = between(corners[..., 1].min(axis=1), corners[..., 1].max(axis=1), shape[0])
    x, y = corners[cell, :, 0], corners[cell, :, 1]
    y = np.clip(row, y.min(axis=1), y.max(axis=1))[:, None] - y
    next_x, next_y = np.roll(x, -1, axis=1), np.roll(y, -1, axis=1)
    meets = (y * next_y <= 0) & (y != next_y)
    at = x + (next_x - x) * y / np.where(meets, y - next_y, 1)
    left, right = np.where(meets, at, np.inf).min(axis=1), np.where(meets, at, -np.inf).max(axis=1)
    line, column = between(left, right, shape[1])
    return cell[line], row[line], column


def _interpolate(values: Array, corners: Array, cell: Array, row: Array, column: Array) -> Array:
    """The linear interpolant of each cell's corner values, at lattice points."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    rise = (values[:, 1:] - values[:, :1]) / cross(first, second)[:, None]
    slope_x = rise[:, 0] * second[:, 1] - rise[:, 1] * first[:, 1]
    slope_y = rise[:, 1] * first[:, 0] - rise[:, 0] * second[:, 0]
    offset = values[:, 0] - slope_x * corners[:, 0, 0] - slope_y * corners[:, 0, 1]
    return offset[cell] + slope_x[cell] * column + slope_y[cell] * row
