"""One sector on a grid of its own, and the wave that its steps make."""

import numpy as np
from scipy import fft
from scipy.ndimage import map_coordinates, median_filter
from scipy.signal import fftconvolve
from scipy.signal.windows import gaussian
from skimage.restoration import unwrap_phase

from ..arrays import Array, direction
from ..model.shapes import TURN
from .clean import filled
from .sectors import RAYS, Fan, Sector
from .view import CELL, View, local_mean, sample

STRAIGHT = 3.0  # pixels along a step, within which it is averaged
FINEST = 2.5  # pixels: the shortest period that is tried
STIFF = 0.7  # periods, within which steps bend alike
ASKEW = np.radians(25)  # lines this far from a sector's direction are not its steps
SHORTEST = 8  # pixels of a step that must be in view
LEAST_DEPTH = 25  # pixels from the center, within which no foot is looked for
BEYOND = 30  # pixels by which the grid is wider than the sector


class Wedge:
    """`points[i, j]` lies `out[i]` along the sector's normal and `along[j]` along its tangent.

    `frame` has those two unit vectors as rows. `inside` marks the sector's valid points on this
    hillock, and `own` those of them that no label or other step clearly crosses.
    """

    def __init__(self, view: View, fan: Fan, sector: Sector) -> None:
        self.sector, self.center = sector, fan.center
        self.frame = direction(sector.normal + np.array([0, np.pi / 2]))
        reach = 1.2 * fan.reaches[sector.holds(direction(RAYS))].max(initial=1)
        rim = reach * direction(sector.first + sector.width * np.linspace(0, 1, 30)) @ self.frame.T
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * view.valid.shape[::-1]
        corners = (corners - fan.center) @ self.frame.T
        out, along = np.clip(rim, corners.min(axis=0), corners.max(axis=0)).T
        self.out = np.arange(max(out.max(), 1) + 1)
        self.along = np.arange(along.min(initial=0) - BEYOND, along.max(initial=0) + BEYOND)
        self.points = self.point(self.out[:, None], self.along)

        inside = sector.holds(self.points - fan.center) & (sample(view.valid, self.points, 0) > 0)
        last = _foot(self.values(view.image, inside), inside)
        self.inside = inside & (self.out <= max(last, LEAST_DEPTH))[:, None]
        angles, clarity = (
            sample(each, self.points / CELL, 0) for each in (view.angles, view.clarity)
        )
        askew = np.abs(np.sin(angles - sector.normal)) > np.sin(ASKEW)
        self.own = self.inside & ~(askew & (clarity > 0.8))

    def point(self, out: Array, along: Array) -> Array:
        return self.center + np.stack(np.broadcast_arrays(out, along), axis=-1) @ self.frame

    def values(self, field: Array, where: Array) -> Array:
        """The field on a part of the grid, and 0 elsewhere."""
        values = np.zeros(where.shape)
        values[where] = sample(field, self.points[where])
        return values

    def lines(self, field: Array) -> Array:
        """The field at the sector's own points, averaged along the steps."""
        return local_mean(self.values(field, self.own), self.own, (0, STRAIGHT))[self.own]


def _foot(heights: Array, inside: Array) -> int:
    """The row at which a clear flank levels out or meets the next hillock; or else the last."""
    both = inside[1:] & inside[:-1]
    rises = np.sum(np.diff(heights, axis=0) * both, axis=1) / np.maximum(both.sum(axis=1), 1)
    tooth = 4 * np.quantile(np.abs(rises - median_filter(rises, 9)), 0.99)  # of the sawtooth
    depth, rows = np.abs(np.cumsum(rises)), np.cumsum(both.any(axis=1))
    lead = depth - 0.5 * np.quantile(depth / (rows + 1), 0.8) * rows  # falls where it is less steep
    most = np.maximum.accumulate(lead)
    ended = (most > 2 * tooth) & (most - lead > tooth)
    return int(lead[: ended.argmax()].argmax()) if ended.any() else len(inside)


class Wave:
    """The periodic part of the bright lines of `field` in a wedge.

    period: the distance between the lines.
    regularity: how well they repeat at it; about 0 for noise, and 1 at best.
    """

    def __init__(self, wedge: Wedge, field: Array) -> None:
        self.wedge, self.field = wedge, field
        bright, lines = wedge.lines(field), np.zeros(wedge.own.shape)
        bright = np.clip(bright, *np.quantile(bright, [0.6, 0.95]))
        lines[wedge.own] = bright - bright.mean()
        self.period, self.regularity = _period(lines, int(wedge.inside.any(axis=1).sum()))
        bell = gaussian(4 * int(self.period) + 1, STIFF * self.period)
        carrier = np.exp(-1j * TURN * wedge.out / self.period)[:, None]
        wave, cover = (
            fftconvolve(each, np.outer(bell, bell), "same") for each in (lines * carrier, wedge.own)
        )
        phase = np.ma.array(np.angle(wave), mask=cover < 0.1 * bell.sum())
        self._lead = filled(unwrap_phase(phase, rng=0).filled(np.nan)) / TURN

    def number_at(self, points: Array) -> Array:
        """It rises outwards, and is whole on the steps."""
        out, along = np.moveaxis((points - self.wedge.center) @ self.wedge.frame.T, -1, 0)
        index = [out, along - self.wedge.along[0]]
        return out / self.period + map_coordinates(self._lead, index, order=1, mode="nearest")

    def crests(self) -> tuple[Array, Array]:
        """The steps' numbers, and how far out each lies at every place along the wedge."""
        out = self.wedge.out
        number = np.maximum.accumulate(out[:, None] / self.period + self._lead)
        inside = number[self.wedge.inside]
        numbers = np.arange(np.ceil(inside.min()), inside.max())
        return numbers, np.transpose([np.interp(numbers, each, out) for each in number.T])


def _period(lines: Array, depth: int) -> tuple[float, float]:
    """The shortest distance at which the lines are clearly more alike than at half of it.

    The likeness comes from the power spectrum across the lines, so they may bend. For each trial
    it lacks the ripples that are much finer or much coarser.
    """
    size = fft.next_fast_len(2 * len(lines))
    power = np.sum(np.abs(fft.rfft(lines[:, ::2], size, axis=0)) ** 2, axis=1)
    periods = np.exp(np.arange(np.log(FINEST), np.log(max(depth / 2, 2 * FINEST)), 0.01))
    turns = TURN * np.outer(periods, fft.rfftfreq(size))
    band = power * np.exp(-((turns / 6.5) ** 2)) * (1 - np.exp(-((turns / 4) ** 2))) ** 2 + 1e-100
    whole, half = (np.average(np.cos(turns / n), axis=1, weights=band) for n in (1, 2))
    scores = whole - np.maximum(half, 0)
    first = periods[np.argmax(scores >= min(0.7 * scores.max(), scores.max()))]
    best = np.argmax(np.where(periods < 1.5 * first, scores, -np.inf))
    overlap = max(1 - periods[best] / depth, 0.75)  # the last line has none to be alike to
    return float(periods[best]), float(scores[best] / overlap)
