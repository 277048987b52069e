"""Where an image has steps, and which way they run."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array, direction
from .clean import blemishes, filled

SHARP = 1.0  # pixels: the smoothing across a step
BROAD = 4.0  # what varies more slowly than this is background
ALONG = 6.0  # the smoothing along a step, when its direction is sought
MARGIN = 3  # left out around blemishes
CELL = 4  # the side of the squares that each get one direction
DIRECTIONS = 24
CLEAR = 6.0  # the best direction must be this much stronger than the median one; noise gives 3
FAINT = 0.005  # and have this share of the energy of the strong steps


@dataclass(frozen=True, eq=False)
class Edges:
    """Filtered forms of an image `[y, x]`, with y upwards. They are 0 where it is not `valid`.

    A step is a line in `slope[axis]` if the image shows heights, and in `ridge` if it shows a
    deflection. Both have their background removed; `image` is only smoothed, and `raw` still has
    its line offsets.
    """

    raw: Array
    image: Array
    slope: Array
    ridge: Array
    valid: Array

    @classmethod
    def of(cls, values: Array, raw: Array) -> "Edges":
        whole = filled(values)
        image = ndimage.gaussian_filter(whole, SHARP, mode="nearest")
        slope = np.array(np.gradient(image)[::-1])
        valid = ~ndimage.maximum_filter(np.isnan(values) | blemishes(slope), 2 * MARGIN + 1)
        valid[:2] = valid[-2:] = valid[:, :2] = valid[:, -2:] = False
        cover = ndimage.gaussian_filter(valid.astype(float), BROAD, mode="constant") + 1e-12

        def detail(field: Array) -> Array:
            background = ndimage.gaussian_filter(field * valid, BROAD, mode="constant") / cover
            return (field - background) * valid

        return cls(raw, image, np.array([detail(each) for each in slope]), detail(image), valid)

    def across(self, angle: float) -> Array:
        """The slope towards this angle."""
        return np.tensordot(direction(angle), self.slope, 1)


@dataclass(frozen=True, eq=False)
class Strokes:
    """The `points` near which lines are clear, and their normals' `angles`, modulo π.

    `strengths` are the root mean squares of the slope towards that angle, and `skews` its
    skewness: positive at a step up, and about 0 for a line or a wave.
    """

    points: Array
    angles: Array
    strengths: Array
    skews: Array

    @classmethod
    def of(cls, edges: Edges) -> "Strokes":
        rows, columns = (side // CELL for side in edges.valid.shape)
        padded = [fft.next_fast_len(side + int(3 * ALONG)) for side in edges.valid.shape]
        spectra = fft.rfft2(edges.slope.astype(np.float32), padded)
        ky, kx = 2 * np.pi * fft.fftfreq(padded[0])[:, None], 2 * np.pi * fft.rfftfreq(padded[1])
        energy, cubes = np.empty((2, DIRECTIONS, rows, columns))
        for index, (c, s) in enumerate(direction(np.arange(DIRECTIONS) * np.pi / DIRECTIONS)):
            smoothing = np.exp(-0.5 * (ALONG * (c * ky - s * kx)) ** 2)
            lines = fft.irfft2(smoothing * (c * spectra[0] + s * spectra[1]), padded)
            lines = lines[: CELL * rows, : CELL * columns]
            energy[index], cubes[index] = _by_cell(lines * lines), _by_cell(lines * lines * lines)
        best = energy.max(axis=0)
        clear = best > np.maximum(
            CLEAR * np.median(energy, axis=0), FAINT * np.quantile(best, 0.95) + 1e-16
        )
        y, x = np.nonzero(
            clear & edges.valid[CELL // 2 :: CELL, CELL // 2 :: CELL][:rows, :columns]
        )
        peak = energy[:, y, x].argmax(axis=0)
        around = (np.log(energy[(peak + i) % DIRECTIONS, y, x] + 1e-300) for i in (-1, 0, 1))
        angles = (peak + vertex(*around)) * np.pi / DIRECTIONS
        points, strengths = CELL * np.column_stack([x, y]) + (CELL - 1) / 2, np.sqrt(best[y, x])
        return cls(points, angles, strengths, cubes[peak, y, x] / strengths**3)


def _by_cell(field: Array) -> Array:
    """The means over the cells, smoothed over their neighbours."""
    rows = field.reshape(-1, CELL, field.shape[1]).mean(axis=1)
    return ndimage.gaussian_filter(rows.reshape(len(rows), -1, CELL) @ np.full(CELL, 1 / CELL), 1)


def vertex(before: Array, at: Array, after: Array) -> Array:
    """Where the parabola through three samples peaks, in samples from the middle one."""
    return np.clip((after - before) / np.maximum(2 * (2 * at - before - after), 1e-300), -1, 1)


def sample(field: Array, points: Array) -> Array:
    """The field at points (..., 2), and 0 beyond its edge."""
    return ndimage.map_coordinates(field, np.moveaxis(points[..., ::-1], -1, 0), float, order=1)
