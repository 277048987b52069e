"""Finding centers, and the sectors around them, by the directions of the steps alone."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, median_filter
from scipy.signal import fftconvolve
from skimage.feature import peak_local_max

from ..arrays import Array, bearing, direction
from ..model.shapes import TURN
from .view import CELL, View, sample

RAYS = np.arange(180) * TURN / 180
ALIGNED = np.radians(15)  # steps this near a normal belong to its facet
ALIKE = np.exp(
    -0.7 * (np.sin(RAYS[:, None] / 2 - RAYS[::5] / 2) / ALIGNED) ** 2
)  # by degree, trial
NARROWEST = 4  # rays in a sector
CORE = 5.0  # pixels around a center, in which directions mean little
POSSIBLE, CERTAIN = (0.75, 0.9), (0.92, 0.55)  # that a center is a summit; see `Fan.surrounds`
ROUND = np.radians(8)  # the scatter of normals about their rays; an octagon has 13°


@dataclass(frozen=True)
class Sector:
    """The rays from `first` counter-clockwise over `width`, on which steps face `normal`."""

    normal: float
    first: float
    width: float

    def holds(self, offsets: Array) -> Array:
        return np.mod(bearing(offsets) - self.first, TURN) < self.width


SLICES = [Sector(first + TURN / 24, first, TURN / 12) for first in RAYS[::15]]  # of a round hillock


def wrapped(angle: Array | float) -> Array:
    return np.mod(angle + np.pi, TURN) - np.pi


def find_centers(view: View) -> Array:
    """The points around which the steps' direction turns once, the clearest first.

    This is Bigün's symmetry filter, with the same weight for each doubling of the distance.
    """
    y, x = np.meshgrid(*(np.arange(1 - n, n) for n in view.angles.shape), indexing="ij")
    weight = 1 / (x**2 + y**2 + (1.5 * CORE / CELL) ** 2)
    kernel = weight * np.exp(-2j * np.arctan2(y, x)) * (np.hypot(x, y) > 0) / weight.sum()
    field = gaussian_filter(view.clarity * np.exp(2j * view.angles), 2)
    field /= gaussian_filter(view.clarity, 2) + 0.1
    turning = fftconvolve(field, kernel, "same").real
    peaks = peak_local_max(turning, 4, max(0.3 * turning.max(), 1e-6))
    return CELL * peaks[:, ::-1].astype(float)


@dataclass(frozen=True, eq=False)
class Fan:
    """What the `RAYS` from a center meet first: steps that face `normals`, out to `reaches`.

    A normal is nan if its ray meets no clear steps.
    """

    center: Array
    normals: Array
    reaches: Array

    @classmethod
    def of(cls, view: View, center: Array) -> "Fan":
        """A ray reaches as far as it meets one direction more than all others together."""
        farthest = np.hypot(*np.maximum(center, view.valid.shape[::-1] - center))
        radii = np.arange(CORE**0.5, farthest**0.5, 0.15) ** 2  # the near steps count for more
        cells = (center + radii[:, None, None] * direction(RAYS)) / CELL
        weights, angles = sample(view.clarity, cells, 0), sample(view.angles, cells, 0)
        weights *= np.minimum(1, (np.cos(angles - RAYS) / 0.35) ** 2)  # grazing lines say little
        alike = ALIKE[np.rint(np.degrees(angles)).astype(int) % 180]
        gains = gaussian_filter1d(weights[..., None] * (alike - 0.6), 1, axis=1, mode="wrap")
        reaches = radii[np.cumsum(gains, axis=0).max(axis=2).argmax(axis=0)]
        reaches = median_filter(reaches, 21, mode="wrap")
        weights *= np.gradient(radii)[:, None] * (radii[:, None] <= reaches)
        votes = gaussian_filter1d(np.einsum("ij,ijk->jk", weights, alike), 0.7, axis=0, mode="wrap")
        weights *= alike[:, np.arange(len(RAYS)), votes.argmax(axis=1)]
        total = np.sum(weights * np.exp(2j * angles), axis=0)  # its size is a length in pixels
        normals = np.angle(total) / 2
        normals = np.mod(normals + np.pi * (np.cos(normals - RAYS) < 0), TURN)
        return cls(center, np.where(np.abs(total) < 3, np.nan, normals), reaches)

    def centered(self, view: View) -> "Fan":
        """That of the nearby point from which each ray most nearly meets only one direction."""
        cells = np.random.default_rng(0).permutation(np.argwhere(view.clarity > 0.3))
        offsets = CELL * cells[:, ::-1] - self.center
        near = np.hypot(*offsets.T) < np.interp(bearing(offsets), RAYS, self.reaches, period=TURN)
        offsets, angles = offsets[near][:3000], view.angles[tuple(cells[near][:3000].T)]
        harmonics = [wave(k * angles) for k in (2, 4) for wave in (np.cos, np.sin)]

        def order(move: Array) -> float:
            ray = (72 * (bearing(offsets - move) / TURN + 0.5)).astype(int)
            sums = np.array([np.bincount(ray, each) for each in harmonics])
            return float(np.hypot(sums[::2], sums[1::2]).sum())

        move, stride = np.zeros(2), np.median(self.reaches) / 8
        while stride > 1:
            best = max(move + stride * direction(RAYS[::15]), key=order)
            move, stride = (
                (best, stride) if order(best) > 1.02 * order(move) else (move, stride / 2)
            )
        return Fan.of(view, self.center + move) if move.any() else self

    def surrounds(self, least_turning: float, most_parallel: float) -> bool:
        """Whether on this share of the rays the lines turn onwards, and do not mostly run alike."""
        turns = wrapped(np.roll(self.normals, -10) - self.normals)
        known = max(np.sum(~np.isnan(turns)), 0.75 * len(RAYS))  # a quarter may be hidden
        turning = np.sum((turns > -ALIGNED) & (turns < 2.6)) > least_turning * known
        return bool(turning and abs(np.nanmean(np.exp(2j * self.normals))) < most_parallel)

    @property
    def is_round(self) -> bool:
        turns = wrapped(self.normals - RAYS)
        misses = np.nan_to_num(np.abs(turns - np.nanmedian(turns)), nan=np.pi)
        return bool(np.quantile(misses, 0.7) < ROUND)

    def turning(self, sector: Sector) -> float:
        """How fast the normal turns with the ray in a sector: 0 on a facet, and 1 on a circle."""
        rates = wrapped(np.roll(self.normals, -1) - self.normals) / RAYS[1]
        rates = rates[sector.holds(direction(RAYS + RAYS[1] / 2)) & ~np.isnan(rates)]
        return float(np.median(rates)) if len(rates) else 0.0

    def sectors(self) -> list[Sector]:
        """The longest runs of rays that meet one direction, counter-clockwise."""
        normals = self.normals.copy()
        found: list[Sector] = []
        while True:
            misses = np.nan_to_num(wrapped(normals - RAYS[:, None]), nan=np.pi)
            peak = np.exp(-2 * (misses / ALIGNED) ** 2).sum(axis=1).argmax()
            fits = np.abs(misses[peak]) < ALIGNED
            if fits.sum() < NARROWEST:
                return sorted(found, key=lambda sector: sector.normal)
            around = np.roll(np.arange(len(RAYS)), len(RAYS) // 2 - peak)
            run = around[best_run(np.where(fits[around], 1, -0.5))]
            own = run[fits[run]]
            if len(own) >= NARROWEST:
                normal = float(bearing(direction(normals[own]).sum(axis=0)) % TURN)
                found.append(Sector(normal, RAYS[run[0]] - RAYS[1] / 2, len(run) * RAYS[1]))
                normals[run] = np.nan
            normals[fits] = np.nan


def best_run(gains: Array) -> Array:
    """The consecutive indices whose gains have the largest sum."""
    totals = np.append(0, np.cumsum(gains))
    sums = np.triu(totals - totals[:, None])
    return np.arange(*np.unravel_index(sums.argmax(), sums.shape))
