"""The train of parallel steps in one sector: their normal, positions and ends."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ..arrays import Array
from ..errors import InputError
from .edges import sample, vertex
from .wedge import BIN, Wedge

SHORTEST = 8  # pixels of a step that must be in view
SIGNIFICANT = 4.5  # standard deviations of the profile's noise
WEAKEST = 0.3  # of the typical step's contrast
CORRELATION = 3.5  # pixels along a line over which the smoothed noise is alike
LEAST_STEPS = 3


@dataclass(frozen=True, eq=False)
class Train:
    """The steps at these `positions` of a wedge.

    numbers: count the steps outwards, including any that were missed.
    lengths: how much of each is in view.
    ends: (steps, 2), along the wedge's tangent, the clockwise end first.
    evidence: an image that is about 1 on these steps, and 0 on average elsewhere.
    """

    wedge: Wedge
    positions: Array
    numbers: Array
    lengths: Array
    ends: Array
    evidence: Array

    @property
    def normal(self) -> float:
        return self.wedge.normal

    @property
    def gap(self) -> float:
        """The mean distance between the steps."""
        return float(np.ptp(self.positions) / np.ptp(self.numbers))

    @property
    def frame(self) -> Array:
        """The wedge's rough normal and counter-clockwise tangent, as rows."""
        return self.wedge.frame

    def curves(self, shares: Array, offset: Array | float = 0.0) -> Array:
        """Points (steps, shares, 2) at these shares of the way along each step.

        An `offset` moves them outwards, and may have leading axes of its own.
        """
        along = self.ends[:, :1] + np.diff(self.ends) * shares
        return self.wedge.point(np.add.outer(offset, self.positions)[..., None], along)

    def number_at(self, position: Array) -> Array:
        return _extended(position, self.positions, self.numbers, 1 / self.gap)

    def position_of(self, number: Array) -> Array:
        return _extended(number, self.numbers, self.positions, self.gap)


def _extended(x: Array, xs: Array, ys: Array, slope: float) -> Array:
    return np.interp(x, xs, ys) + slope * (x - np.clip(x, xs[0], xs[-1]))


def find_train(wedge: Wedge, field: Array, valid: Array) -> Train:
    """The steps of a wedge, which are bright lines in `field`. Raises InputError if too few."""
    distances, mean, length = wedge.profile(field)
    noise = np.std(field[wedge.pixels] - np.interp(wedge.positions, distances, mean))
    floor = SIGNIFICANT * noise * np.sqrt(CORRELATION / np.maximum(length, 1e-9))
    peaks = find_peaks(mean, height=np.where(length < SHORTEST, np.inf, floor))[0]
    contrast = 0.0
    if len(peaks):
        strengths = np.sort(mean[peaks])
        total = np.cumsum((mean * length)[peaks][np.argsort(mean[peaks])])
        contrast = strengths[np.searchsorted(total, total[-1] / 2)]  # a weighted median
        distinct = find_peaks(mean, height=WEAKEST * contrast, prominence=WEAKEST * contrast)[0]
        peaks = _without_extras(np.intersect1d(peaks, distinct))
    if len(peaks) < LEAST_STEPS:
        raise InputError(
            f"the facet near {np.degrees(wedge.normal) % 360:.0f}° shows only {len(peaks)} clear "
            f"steps, and a spacing needs {LEAST_STEPS}; scan a wider area around the center"
        )
    positions = distances[peaks] + BIN * vertex(mean[peaks - 1], mean[peaks], mean[peaks + 1])
    usual = np.median(positions[2:] - positions[:-2]) / 2
    counts = np.maximum(1, np.floor(np.diff(positions) / usual + 0.4))
    evidence = field / contrast
    ends = [
        _ends(wedge, position, evidence, valid, min(1, strength) / 2)
        for position, strength in zip(positions, mean[peaks] / contrast, strict=True)
    ]
    numbers = np.append(0, np.cumsum(counts))
    return Train(wedge, positions, numbers, length[peaks], np.array(ends), evidence)


def _without_extras(peaks: Array) -> Array:
    """Without the few lines, such as a scratch or a bad scan line, that split a usual terrace."""
    while len(peaks) > 5:
        pairs = peaks[2:] - peaks[:-2]
        if pairs.min() > 0.62 * np.median(pairs):
            break
        peaks = np.delete(peaks, pairs.argmin() + 1)
    return peaks


def _ends(wedge: Wedge, position: float, evidence: Array, valid: Array, level: float) -> Array:
    """The stretch of a line, through the middle of the wedge, with most evidence above `level`."""
    normal, middle = wedge.frame[0], np.median(wedge.stretch(position))
    reach = np.arange(np.hypot(*valid.shape))
    ends = []
    for along in (middle - reach, middle + reach):
        points = wedge.point(position, along)
        near = [sample(evidence, points + shift * normal) for shift in (-1, 0, 1)]
        line = gaussian_filter1d(near, 2, axis=1).max(axis=0)
        gain = np.minimum(line, 2 * level) - level * np.maximum(sample(valid, points), 0.01)
        ends.append(along[np.argmax(np.cumsum(gain))])
    return np.array(ends)
