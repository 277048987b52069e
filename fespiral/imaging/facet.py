"""A facet's normal and step spacing, with their uncertainties."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, direction
from .trains import LEAST_STEPS, Train


@dataclass(frozen=True, eq=False)
class Facet:
    """Angles are in radians, and uncertainties are standard ones.

    The steps that were counted lie at `distances` from the center along the normal. They have
    the `numbers`, the `weights`, and the points `curves` relative to the center.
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
    def of(cls, train: Train, center: Array, arms: int) -> "Facet":
        """The spacing is the mean width of the terraces, each weighted by its length in view.

        The first turn, whose facets are short and slow, is left out if enough steps remain.
        """
        normal, normal_uncertainty, centroids = _straight_lines(train)
        distances = (centroids - center) @ direction(normal)
        inner = np.sum(distances < max(1, abs(arms)) * train.gap)
        used = slice(min(inner, len(distances) - LEAST_STEPS), None)
        distances, numbers, weights = distances[used], train.numbers[used], train.lengths[used]

        # Gaps scatter, and they widen outwards, so that the mean depends on the steps in view.
        gaps = np.diff(distances) / np.diff(numbers)
        scatter = np.std(gaps, ddof=1) / np.sqrt(len(gaps))
        half = len(gaps) // 2
        drift = (gaps[-half:].mean() - gaps[:half].mean()) / 2
        grid = np.sqrt(2) * _pixelation(normal, weights.mean()) / np.ptp(numbers)
        return cls(
            normal % (2 * np.pi),
            normal_uncertainty,
            mean_gap(distances, numbers, weights),
            float(np.linalg.norm([scatter, drift, grid])),
            distances,
            numbers,
            weights,
            train.curves(np.linspace(0, 1, 41))[used] - center,
        )

    def scaled(self, factor: float) -> "Facet":
        """The same with its lengths in another unit."""
        lengths = "spacing", "uncertainty", "distances", "curves"
        return replace(self, **{name: factor * getattr(self, name) for name in lengths})


def mean_gap(distances: Array, numbers: Array, lengths: Array) -> float:
    """The area between the first step and the last, over the length of the steps in it."""
    between = lengths[1:] + lengths[:-1]
    return float(between @ np.diff(distances) / (between @ np.diff(numbers)))


def _straight_lines(train: Train) -> tuple[float, float, Array]:
    """The common normal of lines through the steps, its uncertainty, and each step's centroid."""
    wedge, centroids, tilts, weights = train.wedge, [], [], []
    for position in train.positions:
        curve = wedge.point(position, wedge.stretch(position))
        centroids.append(curve.mean(axis=0))
        across, along = wedge.frame @ (curve - centroids[-1]).T
        weights.append(along @ along)
        tilts.append(across @ along / weights[-1])
    shares = np.divide(weights, np.sum(weights))
    tilt = shares @ tilts
    normal = wedge.normal - np.arctan(tilt)
    longest = train.lengths.max()
    scatter = np.sqrt(shares @ (tilts - tilt) ** 2)  # neighbours bend alike, so no mean of many
    uncertainty = np.hypot(scatter, 2 * _pixelation(normal, longest) / longest)
    return float(normal), float(uncertainty), np.array(centroids)


def _pixelation(normal: float, length: float) -> float:
    """How well the grid fixes a line, in pixels: better for each of its rows that is crossed."""
    return float(12**-0.5 / np.sqrt(1 + length * abs(np.sin(4 * normal)) / 4))
