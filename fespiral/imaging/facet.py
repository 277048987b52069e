"""A facet's normal and step spacing, with their uncertainties."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, direction
from .contrast import lies_along
from .trains import LEAST_STEPS, Train

STRAY = 0.15  # of the usual gap


@dataclass(frozen=True, eq=False)
class Facet:
    """Angles are in radians, and uncertainties are standard ones.

    The steps that were counted lie at `distances` from the center along the normal. They have
    the `numbers`, the `weights`, and the points `curves` relative to the center, with nan
    where they are not seen.
    """

    normal: float
    normal_uncertainty: float
    spacing: float
    uncertainty: float
    distances: Array
    numbers: Array
    weights: Array
    curves: Array

    @classmethod
    def of(cls, train: Train, center: Array, arms: int, is_round: bool) -> "Facet":
        """The spacing is the mean width of the terraces, each weighted by its length in view.

        The first turn, whose facets are short and slow, is left out if enough steps remain. So is
        a last line that runs along the scan lines and is out of step: it may be a streak, and as
        the longest line it would weigh most.
        """
        curves = np.where(train.seen[..., None], train.points - center, np.nan)
        normal, longest = train.normal, train.seen.sum(axis=1).max()
        normal_uncertainty = float(
            np.hypot(train.scatter, 2 * _pixelation(normal, longest) / longest)
        )
        distances, lengths = np.nanmean(curves, axis=1) @ direction(normal), train.seen.sum(axis=1)
        if is_round:
            distances = np.nanmean(np.linalg.norm(curves, axis=-1), axis=1)
        inner = np.sum(distances < abs(arms) * train.period)
        end, gaps = len(distances), np.diff(distances) / np.diff(train.numbers)
        if lies_along(normal) and not is_round and end > LEAST_STEPS + 1:
            end -= int(abs(gaps[-1] / np.median(gaps) - 1) > STRAY)
        used = slice(min(inner, end - LEAST_STEPS), end)
        distances, numbers, weights = distances[used], train.numbers[used], lengths[used]

        # Gaps scatter, and they widen outwards, so that the mean depends on the steps in view.
        gaps = np.diff(distances) / np.diff(numbers)
        scatter = np.std(gaps, ddof=1) / np.sqrt(len(gaps))
        half = len(gaps) // 2
        drift = (gaps[-half:].mean() - gaps[:half].mean()) / 2
        grid = np.sqrt(2) * _pixelation(normal, weights.mean()) / np.ptp(numbers)
        spacing = (
            mean_gap(distances, numbers, weights),
            float(np.linalg.norm([scatter, drift, grid])),
        )
        return cls(normal, normal_uncertainty, *spacing, distances, numbers, weights, curves[used])

    def scaled(self, factor: float) -> "Facet":
        """The same with its lengths in another unit."""
        lengths = "spacing", "uncertainty", "distances", "curves"
        return replace(self, **{name: factor * getattr(self, name) for name in lengths})


def mean_gap(distances: Array, numbers: Array, lengths: Array) -> float:
    """The area between the first step and the last, over the length of the steps in it."""
    between = lengths[1:] + lengths[:-1]
    return float(between @ np.diff(distances) / (between @ np.diff(numbers)))


def _pixelation(normal: float, length: float) -> float:
    """How well the grid fixes a line, in pixels: better for each of its rows that is crossed."""
    return float(12**-0.5 / np.sqrt(1 + length * abs(np.sin(4 * normal)) / 4))
