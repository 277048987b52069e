"""Dividing a hillock into the sectors of its facets, by the directions of its steps."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from ..arrays import Array, bearing, direction
from ..model.shapes import TURN
from .edges import CELL, Strokes

RAYS = 180  # directions from the apex
ALIGNED = np.radians(7)  # a stroke this near a normal belongs to its facet
NARROWEST = 3  # rays in a sector
LEAST_STROKES = 30  # in a sector


@dataclass(frozen=True)
class Sector:
    """The rays from `first` counter-clockwise over `width`, on which steps face `normal`."""

    normal: float
    first: float
    width: float

    def holds(self, offsets: Array) -> Array:
        return np.mod(bearing(offsets) - self.first, TURN) < self.width


def wrapped(angle: Array) -> Array:
    return np.mod(angle + np.pi, TURN) - np.pi


def find_apex(strokes: Strokes, size: Array) -> Array:
    """The point from which every ray meets steps of only one direction, as nearly as can be."""
    chosen = np.random.default_rng(0).permutation(len(strokes.angles))[:4000]
    points, angles = strokes.points[chosen], strokes.angles[chosen]
    harmonics = [wave(k * angles) for k in (2, 4) for wave in (np.cos, np.sin)]

    def order(apex: Array) -> float:
        ray = (72 * (bearing(points - apex) / TURN + 0.5)).astype(int)
        sums = np.array([np.bincount(ray, each) for each in harmonics])
        return float(np.hypot(sums[::2], sums[1::2]).sum())

    best, reach = size / 2, size / 2
    for count in (21, 7, 7):
        ticks = np.linspace(-1, 1, count)
        grid = best + reach * np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
        best, reach = max(np.clip(grid, 0, size - 1), key=order), 3 * reach / (count - 1)
    return best


def _outward(strokes: Strokes, apex: Array) -> tuple[Array, Array]:
    """For each stroke, the ray from the apex and the normal that faces away from it."""
    rays = bearing(strokes.points - apex)
    return rays, np.mod(strokes.angles + np.pi * (np.cos(strokes.angles - rays) < 0), TURN)


def _common_normals(strokes: Strokes, apex: Array) -> Array:
    """The peaks in the histogram of outward normals, in increasing order."""
    facing = _outward(strokes, apex)[1]
    counts = np.histogram(facing, 360, (0, TURN))[0]
    smooth = gaussian_filter1d(counts.astype(float), 2.5, mode="wrap")
    around = np.array([np.roll(smooth, shift) for shift in range(-10, 11)])
    peaks = np.flatnonzero((around.argmax(axis=0) == 10) & (around.sum(axis=0) >= LEAST_STROKES))
    normals = np.radians(peaks + 0.5)
    misses = wrapped(facing - normals[:, None])
    near = np.abs(misses) < ALIGNED
    return normals + np.sum(misses * near, axis=1) / np.maximum(near.sum(axis=1), 1)


def find_sectors(strokes: Strokes, apex: Array) -> list[Sector]:
    """A sector for each normal that prevails in some range of rays, counter-clockwise."""
    normals = _common_normals(strokes, apex)
    rays, facing = _outward(strokes, apex)
    ray = (RAYS * np.mod(rays, TURN) / TURN).astype(int) % RAYS
    aligned = np.abs(wrapped(facing - normals[:, None])) < ALIGNED
    votes = np.array([np.bincount(ray, each, RAYS) for each in aligned]).reshape(-1, RAYS)
    smooth = gaussian_filter1d(votes, 1, mode="wrap")
    wins = smooth > 0.5 * smooth.sum(axis=0) + 0.1
    wins &= np.cos(normals[:, None] - TURN * (np.arange(RAYS) + 0.5) / RAYS) > 0.1
    kept = (wins.sum(axis=1) >= NARROWEST) & ((votes * wins).sum(axis=1) >= LEAST_STROKES)
    if not kept.any():
        return []
    normals, votes = normals[kept], votes[kept]
    middles = bearing((votes * wins[kept]) @ direction(TURN * (np.arange(RAYS) + 0.5) / RAYS))
    middles = (RAYS * np.mod(middles, TURN) / TURN).astype(int)
    firsts = np.empty(len(normals))
    for j in range(len(normals)):
        between = (middles[j - 1] + np.arange((middles[j] - middles[j - 1]) % RAYS + 1)) % RAYS
        lead = np.cumsum(votes[j - 1, between] - votes[j, between])
        firsts[j] = TURN * (middles[j - 1] + np.flatnonzero(lead == lead.max()).mean() + 1) / RAYS
    widths = np.mod(np.roll(firsts, -1) - firsts, TURN)
    return [Sector(*each) for each in zip(normals, firsts, widths, strict=True)]


def _near(sector: Sector, offsets: Array) -> Array:
    """Whether points are in the sector, or so near that a rounded corner could put them there."""
    shifts = np.vstack([[0, 0], 12 * direction(np.arange(6) * TURN / 6)])
    return np.any(sector.holds(offsets + shifts[:, None]), axis=0)


def foreign_strokes(strokes: Strokes, apex: Array, sectors: list[Sector], sign: int) -> Array:
    """For each facet, how many full-strength strokes look like its steps but lie in other sectors.

    `sign` is that of the jumps outwards, or 0 if a step's two sides look alike.
    """
    cosines = np.cos(strokes.angles - np.array([[sector.normal] for sector in sectors]))
    parallel, rising = np.abs(cosines) > np.cos(ALIGNED), sign * cosines * strokes.skews
    near = [_near(sector, strokes.points - apex) for sector in sectors]
    at_home = np.any(parallel & near & (rising > -1), axis=0)
    strong = strokes.strengths > 0.5 * np.quantile(strokes.strengths[parallel.any(axis=0)], 0.75)
    foreign = parallel & (rising >= 0) & strong & ~at_home
    return np.bincount(foreign.argmax(axis=0)[foreign.any(axis=0)], minlength=len(sectors))


def stray_share(strokes: Strokes, apex: Array, sectors: list[Sector]) -> float:
    """The share of strokes that run across the steps of their sector, in places where most do.

    A label adds such strokes too, but among others that fit.
    """
    stray = np.ones(len(strokes.angles), dtype=bool)
    for sector in sectors:
        askew = np.abs(np.sin(strokes.angles - sector.normal)) > np.sin(2 * ALIGNED)
        stray &= askew | ~_near(sector, strokes.points - apex)
    cells = tuple((strokes.points // CELL).astype(int).T)
    maps = np.zeros((2, *np.max(cells, axis=1) + 1))
    maps[0][cells], maps[1][cells] = stray, ~stray
    strays, fits = gaussian_filter(maps, max(maps.shape) / 16, mode="constant", axes=(1, 2))
    crowded = strays > np.maximum(fits, maps.mean())
    return float(np.mean(stray & crowded[cells]))
