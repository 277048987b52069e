"""The pixels of one sector, in coordinates that straighten its steps.

Real steps bow, wiggle and fan out a little, and a scanner bends them further. So each is followed
from the middle of the sector to both sides, and is named by its position N·x in the middle.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates

from ..arrays import Array, direction
from .edges import Edges, sample
from .sectors import Sector

BIN = 0.5  # pixels, of a profile
STRIP = 8  # pixels along the steps, within which they count as straight
TOGETHER = 8.0  # pixels across the steps, within which they bend alike
ROUNDS = 4  # of matching, for each strip
MEMORY = 0.85  # how much of the pattern of the strips so far is kept from one to the next
INERTIA = 0.05  # a pattern with this share of the usual energy is followed only half way


class Wedge:
    """`points` are the sector's valid pixels, and `positions` tell which step's line each is on.

    `frame` has as rows the unit vectors along the sector's rough `normal` and its tangent.
    """

    def __init__(self, edges: Edges, apex: Array, sector: Sector) -> None:
        rows, columns = np.indices(edges.valid.shape)
        inside = edges.valid & sector.holds(np.stack([columns, rows], axis=-1) - apex)
        self.pixels = np.nonzero(inside)
        self.points = np.column_stack(self.pixels[::-1]).astype(float)
        self.normal = sector.normal
        self.frame = direction(self.normal + np.array([0, np.pi / 2]))
        across, along = self.frame @ self.points.T
        self._middle = np.polynomial.Polynomial.fit(across, along, 1)
        self._grid = np.arange(across.min(), across.max() + 1, BIN)
        self._strips = int(np.abs(along - self._middle(across)).max() / STRIP) + 1  # to each side
        self._shifts = np.zeros((2 * self._strips + 1, len(self._grid)))
        slope = edges.across(self.normal) * inside
        limit = np.quantile(np.abs(slope[self.pixels]), 0.97)  # so that no blemish leads the way
        self._follow(np.clip(slope, -limit, limit), inside)
        self.positions = self.position(self.points)

    def position(self, points: Array) -> Array:
        across, along = np.moveaxis(points @ self.frame.T, -1, 0)
        return across - self._shift(across - self._shift(across, along), along)

    def point(self, position: Array | float, along: Array) -> Array:
        """The points at these positions, and these distances along the tangent."""
        position, along = np.broadcast_arrays(position, along)
        return np.stack([position + self._shift(position, along), along], axis=-1) @ self.frame

    def stretch(self, position: float) -> Array:
        """The distances along the tangent of the pixels near one line."""
        return self.points[np.abs(self.positions - position) < 2] @ self.frame[1]

    def profile(self, field: Array) -> tuple[Array, Array, Array]:
        """Positions, the field's mean along the line at each, and the length of that line."""
        return _profile(self.positions, field[self.pixels])

    def skewness(self, field: Array) -> float:
        """That of the profile: positive if the field has thin bright lines."""
        _, mean, length = self.profile(field)
        mean = mean - np.average(mean, weights=length)
        variance = np.average(mean**2, weights=length)
        return float(np.average(mean**3, weights=length) / (variance**1.5 + 1e-100))

    def _shift(self, position: Array, along: Array) -> Array:
        strip = (along - self._middle(position)) / STRIP + self._strips
        index = (position - self._grid[0]) / BIN
        return map_coordinates(self._shifts, [strip, index], order=1, mode="nearest")

    def _follow(self, field: Array, inside: Array) -> None:
        """Shift each strip so that it matches those before it, by Thirion's demons method."""

        def strip(index: int, shift: Array) -> tuple[Array, Array]:
            aside = STRIP * index + np.arange(1 - STRIP / 2, STRIP / 2, 2)[:, None]
            coordinates = np.broadcast_arrays(self._grid + shift, self._middle(self._grid) + aside)
            points = np.stack(coordinates, axis=-1) @ self.frame
            return sample(field, points).mean(axis=0), sample(inside, points).mean(axis=0)

        def local(values: Array) -> Array:
            return gaussian_filter1d(values, TOGETHER / BIN, mode="constant", truncate=3)

        inertia = INERTIA * np.mean(field[self.pixels] ** 2) + 1e-100
        for side in (-1, 1):
            shift = np.zeros(len(self._grid))
            total, weight = strip(0, shift)
            for index in range(side, side * (self._strips + 1), side):
                pattern = total / (weight + 1e-3)
                steepness = np.gradient(pattern, BIN)
                for _ in range(ROUNDS):
                    values, cover = strip(index, shift)
                    error = (pattern * cover - values) * np.minimum(weight, 1)
                    stiffness = local(cover * steepness**2 + error**2 / 2) + inertia
                    shift = shift + local(error * steepness) / stiffness
                values, cover = strip(index, shift)
                kept = 1 - (1 - MEMORY) * cover
                total, weight = kept * total + values, kept * weight + cover
                self._shifts[self._strips + index] = shift


def _profile(positions: Array, values: Array) -> tuple[Array, Array, Array]:
    start = positions.min()
    bins = (positions - start) / BIN
    index = bins.astype(int)
    share, size = bins - index, index.max() + 2

    def spread(weights: Array | float) -> Array:
        sums = np.bincount(index, weights * (1 - share), size)
        sums += np.bincount(index + 1, weights * share, size)
        return gaussian_filter1d(sums, 1, mode="constant") / BIN

    length = spread(1.0)
    return start + BIN * np.arange(size), spread(values) / np.maximum(length, 1e-9), length
