"""A scan at one scale: where it has steps, and which way they run."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array, direction
from .clean import blemishes, filled

SHARP = 0.8  # pixels: the smoothing across a step
BROAD = 2.5  # what varies more slowly than this is background
ALONG = 4.0  # the smoothing along a step, when its direction is sought
MARGIN = 2  # left out around blemishes
CELL = 2  # the side of the squares that each get one direction
DIRECTIONS = 24
UNCLEAR, CLEAR = 2.0, 5.0  # the best direction's energy over the median one's; noise gives 2
STRONG = 2.0  # what is this much rougher than most of the image counts for less


@dataclass(frozen=True, eq=False)
class View:
    """Filtered forms of an image `[y, x]`, with y upwards.

    A step is a line in `slope[axis]` if the image shows heights, and in `ridge` if it shows a
    deflection. Both lack their background, have about the same contrast everywhere, and are 0
    where the image is not `valid`. `image` is only smoothed, and `raw` still has its line offsets.
    Each cell's lines have a normal in `angles`, modulo π, and a `clarity` from 0 to 1.
    """

    raw: Array
    image: Array
    slope: Array
    ridge: Array
    valid: Array
    angles: Array
    clarity: Array

    @classmethod
    def of(cls, values: Array, raw: Array) -> "View":
        image = ndimage.gaussian_filter(filled(values), SHARP, mode="nearest")
        gradient = np.array(np.gradient(image)[::-1])
        valid = ~ndimage.maximum_filter(np.isnan(values) | blemishes(gradient), 2 * MARGIN + 1)
        valid[:2] = valid[-2:] = valid[:, :2] = valid[:, -2:] = False
        fields = np.array([each - local_mean(each, valid, BROAD) for each in (*gradient, image)])
        energy = local_mean(fields[0] ** 2 + fields[1] ** 2, valid, 2 * BROAD) + 1e-12
        usual = np.quantile(energy[valid], 0.6) if valid.any() else 1.0
        trust = valid * np.minimum(1, STRONG**2 * usual / (energy + 0.3 * usual))
        fields *= np.sqrt(trust / (energy + 0.3 * usual))
        angles, clarity = _directions(fields[:2])
        return cls(
            raw, image, fields[:2], fields[2], valid, angles, clarity * trust[::CELL, ::CELL]
        )


def _directions(slope: Array) -> tuple[Array, Array]:
    """By the energy of the slope towards each angle, once it is smoothed along the lines."""
    rows, columns = slope.shape[1:]
    padded = [fft.next_fast_len(side + int(3 * ALONG)) for side in (rows, columns)]
    spectra = fft.rfft2(slope.astype(np.float32), padded)
    ky, kx = 2 * np.pi * fft.fftfreq(padded[0])[:, None], 2 * np.pi * fft.rfftfreq(padded[1])
    energies = []
    for c, s in direction(np.arange(DIRECTIONS) * np.pi / DIRECTIONS):
        smoothing = np.exp(-0.5 * (ALONG * (c * ky - s * kx)) ** 2)
        lines = fft.irfft2(smoothing * (c * spectra[0] + s * spectra[1]), padded)[:rows, :columns]
        energies.append(ndimage.gaussian_filter(lines**2, 2.5)[::CELL, ::CELL] + 1e-30)
    energy = np.array(energies)
    floor = np.median(energy, axis=0) + 1e-4  # for images without noise
    everywhere = np.quantile(energy, 0.3, axis=(1, 2), keepdims=True)  # as streaks and ripples are
    doubt = np.clip(everywhere / np.median(everywhere), 1, 6)
    peak = (energy / doubt).argmax(axis=0)
    around = np.take_along_axis(energy, np.add.outer([-1, 0, 1], peak) % DIRECTIONS, axis=0)
    angles = (peak + vertex(*np.log(around))) * np.pi / DIRECTIONS
    return angles, np.interp(around[1] / doubt.flat[peak] / floor, [UNCLEAR, CLEAR], [0, 1])


def local_mean(field: Array, weight: Array, width: float | tuple[float, ...]) -> Array:
    """The weighted mean within a Gaussian of this width."""
    total, cover = (
        ndimage.gaussian_filter(each, width, mode="constant", truncate=3)
        for each in (field * weight, 1.0 * weight)
    )
    return total / (cover + 1e-12)


def vertex(before: Array, at: Array, after: Array) -> Array:
    """Where the parabola through three samples peaks, in samples from the middle one."""
    return np.clip((after - before) / np.maximum(2 * (2 * at - before - after), 1e-300), -1, 1)


def sample(field: Array, points: Array, order: int = 1) -> Array:
    """The field at points (..., 2), and 0 beyond its edge."""
    return ndimage.map_coordinates(field, np.moveaxis(points[..., ::-1], -1, 0), float, order)
