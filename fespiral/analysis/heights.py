"""The height of the terraced surface on a lattice of points.

In units of one step it is H = θ/2π + floor((u - θ)/2π), which is the same on every branch of θ.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, cross, direction, ranges
from ..errors import InputError
from .solution import Solution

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
        rows, columns = (np.arange(count)[:, None] for count in self.shape)
        return (self.origin + rows * self.axes[1])[:, None] + columns * self.axes[0]


def heights(snapshot: Solution, lattice: Lattice) -> Array:
    """H at the lattice's points, and nan where the snapshot has no cell."""
    result = np.full(lattice.shape, np.nan)
    layers, lift = len(snapshot.fields), snapshot.lift
    for cells, places, at in _chunks(snapshot, lattice):
        triangles = snapshot.triangles[cells]
        turns = lift.turns[triangles] + lift.sheets[cells]
        height = _interpolate(turns, *at) + (layers - 1)
        for layer, field in enumerate(snapshot.fields):
            level = (field[triangles] / (2 * np.pi) - turns - layer) / layers
            height += np.floor(_interpolate(level, *at))
        result.ravel()[places] = height
    return result


def sampled(snapshot: Solution, nodal: Array, lattice: Lattice) -> Array:
    """A linear function at the lattice's points, and nan where the snapshot has no cell."""
    result = np.full(lattice.shape, np.nan)
    for cells, places, at in _chunks(snapshot, lattice):
        result.ravel()[places] = _interpolate(nodal[snapshot.triangles[cells]], *at)
    return result


def height_map(snapshot: Solution, pixels: int = 512) -> tuple[Array, Array]:
    """The height of the terraced surface as an image.

    Args:
        snapshot: from `Result.snapshot` or `Simulation.snapshot`.
        pixels: how many there are on the image's longer side.

    Returns:
        heights[row, column] in steps, with rows along increasing y and nan off the crystal; and
        the corners [[x0, y0], [x1, y1]] of the image's box.

    Raises:
        InputError: `pixels` is less than 1.
    """
    if not pixels >= 1:
        raise InputError(f"a height map needs at least 1 pixel, not {pixels}")
    bounds = np.array([snapshot.points.min(axis=0), snapshot.points.max(axis=0)])
    return heights(snapshot, Lattice.pixels(bounds, pixels)), bounds


def _chunks(
    snapshot: Solution, lattice: Lattice
) -> Iterator[tuple[slice, Array, tuple[Array, ...]]]:
    """Some cells, the flat indices of the points in them, and the arguments of `_interpolate`."""
    nodes = (snapshot.points - lattice.origin) @ np.linalg.inv(lattice.axes)
    for start in range(0, len(snapshot.triangles), CHUNK):
        cells = slice(start, start + CHUNK)
        corners = nodes[snapshot.triangles[cells]]
        cell, row, first, count = _runs(corners, lattice.shape)
        column = np.arange(count.sum()) + np.repeat(first - (np.cumsum(count) - count), count)
        places = np.repeat(row * lattice.shape[1], count) + column
        yield cells, places, (corners, cell, row, count, column)


def _runs(corners: Array, shape: tuple[int, int]) -> tuple[Array, Array, Array, Array]:
    """The lattice points in triangles, as runs: each has a cell, row, first column and count."""

    def between(low: Array, high: Array, limit: int) -> tuple[Array, Array]:
        first = np.clip(np.ceil(low - 1e-9), 0, limit).astype(int)
        last = np.clip(np.floor(high + 1e-9), -1, limit - 1).astype(int)
        return first, np.maximum(0, last - first + 1)

    x, y = np.ascontiguousarray(corners.T)  # NumPy is slow to reduce along a short last axis
    bottom, top = y.min(axis=0), y.max(axis=0)
    cell, row = ranges(*between(bottom, top, shape[0]))
    x, y = x.take(cell, axis=1), np.clip(row, bottom[cell], top[cell]) - y.take(cell, axis=1)
    next_x, next_y = np.roll(x, -1, axis=0), np.roll(y, -1, axis=0)
    meets = (y * next_y <= 0) & (y != next_y)
    at = x + (next_x - x) * y / np.where(meets, y - next_y, 1)
    left, right = np.where(meets, at, np.inf).min(axis=0), np.where(meets, at, -np.inf).max(axis=0)
    return cell, row, *between(left, right, shape[1])


def _interpolate(
    values: Array, corners: Array, cell: Array, row: Array, count: Array, column: Array
) -> Array:
    """The linear interpolant of each cell's corner values, at the points of all runs."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    rise = (values[:, 1:] - values[:, :1]) / cross(first, second)[:, None]
    slope_x = rise[:, 0] * second[:, 1] - rise[:, 1] * first[:, 1]
    slope_y = rise[:, 1] * first[:, 0] - rise[:, 0] * second[:, 0]
    offset = values[:, 0] - slope_x * corners[:, 0, 0] - slope_y * corners[:, 0, 1]
    at_column_0 = offset[cell] + slope_y[cell] * row
    return np.repeat(at_column_0, count) + np.repeat(slope_x[cell], count) * column
