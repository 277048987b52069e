"""Runs of a noisy model within a bracket of its values, and polynomials through their results.

The work is in places z, with the values start * exp(z); for a start of 0 they are z itself.
"""

import itertools
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from .adjustment import Bounds

LEAST_NOISE = 1e-3  # of a prediction
FELT = 2.5  # slopes exist if they are so many times their noise
MISSED = 2.0  # parabolas do not follow the model if it scatters about them by so many errors

# For each row of values: the predictions and their standard errors, nan where the model fails.
# Its noise must be independent between rows, predictions and calls.
NoisyModel = Callable[[Array], tuple[Array, Array]]


class Surface:
    """A polynomial in the place for each prediction, with the variance that noise gives it.

    Attributes:
        misses: whether the trials lie farther from the polynomials than their errors allow.
        signal: for each value, the predictions' slopes over their noise.
        responds: for each value, whether those slopes are more than noise.
        residuals: [trial, prediction], scaled so that their squares add up to a variance.
        doubts: a further variance for predictions that leave a dead zone, as no parabola does.
    """

    def __init__(self, places: Array, means: Array, errors: Array, curved: bool) -> None:
        self._middle, self._curved = places.mean(axis=0), curved
        design = self.terms(places)
        self._covariance = np.linalg.pinv(design.T @ design)
        self._coefficients = self._covariance @ design.T @ means
        spare = len(places) - design.shape[1]
        self.residuals = (means - design @ self._coefficients) / np.sqrt(spare)
        scatter, stated = np.sum(self.residuals**2, axis=0), np.mean(errors**2, axis=0)
        self._variances = np.maximum(scatter, stated)
        kinked = curved & means.any(axis=0) & ~means.all(axis=0) & means.all(axis=0).any()
        self.doubts = np.where(kinked, MISSED**2 * scatter, 0)
        self.misses = bool(np.mean((scatter / stated)[~kinked]) > MISSED**2)
        self._live = means.any(axis=0)
        self.signal = self.signal_along(np.eye(places.shape[1]))
        self.responds = self.signal > FELT

    def __call__(self, place: Array) -> Array:
        return self.terms(place) @ self._coefficients

    def signal_along(self, directions: Array) -> Array:
        """For each row: the slopes in that direction, at the trials' middle, over their noise."""
        linear = slice(1, 1 + len(self._middle))
        leverages = np.diag(directions @ self._covariance[linear, linear] @ directions.T)
        slopes = directions @ self._coefficients[linear]
        excess = slopes**2 / np.outer(leverages, self._variances) - 1
        return np.sqrt(np.maximum(excess[:, self._live].sum(axis=1), 0))

    def terms(self, places: Array) -> Array:
        z = (places - self._middle).T
        pairs = itertools.combinations_with_replacement(z, 2) if self._curved else ()
        return np.array([np.ones_like(z[0]), *z, *(a * b for a, b in pairs)]).T

    def slopes(self, place: Array) -> Array:
        """[prediction, value]. A central difference is exact for a parabola."""
        return np.transpose([(self(place + e) - self(place - e)) / 2 for e in np.eye(len(place))])

    def variances(self, terms: Array) -> Array:
        return self._variances * self.leverage(terms)

    def leverage(self, terms: Array) -> float:
        """The variance of the polynomials with these terms, over that of one trial."""
        return float(terms @ self._covariance @ terms)


class Trials:
    """The places at which the model has been run. A later bracket uses those that it holds."""

    def __init__(
        self, model: NoisyModel, start: Array, bounds: Bounds, measured: Array, errors: Array | None
    ) -> None:
        self._model, self._start, self._measured = model, start, measured
        self._weights = 1.0 if errors is None else errors**-2.0
        self._least_error = 1e-15 * np.abs(measured).max()
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = np.transpose(bounds)
            ends = np.where(start == 0, ends, np.log(np.maximum(ends / start, 0)))
        self.low, self.high = np.sort(ends, axis=0)
        self._places = np.empty((0, len(start)))
        self._means = self._errors = np.empty((0, len(measured)))

    def values(self, places: Array) -> Array:
        return np.where(self._start == 0, places, self._start * np.exp(places))

    def best(self) -> Array | None:
        """The trial with the least misfit; of equal ones the first. None if all have failed."""
        misfits = np.sum(self._weights * (self._means - self._measured) ** 2, axis=1)
        return self._places[np.nanargmin(misfits)] if np.isfinite(misfits).any() else None

    def surface(self, low: Array, high: Array, curved: bool, effort: int) -> Surface | None:
        """Runs the model until the bracket holds enough trials. None if too many of them fail."""
        count = len(low)
        terms = (count + 1) * (count + 2) // 2 if curved else count + 1
        wanted = effort * (2 * terms + 1) if curved else 2 * count + 1
        self._run(low + (high - low) * _gaps(self._within(low, high)[1], wanted))
        usable = self._within(low, high)[0] & np.isfinite(self._means).all(axis=1)
        places = self._places[usable]
        if len(places) <= terms or np.linalg.matrix_rank(places - places[0]) < count:
            return None
        means = self._means[usable]
        errors = np.fmax(self._errors[usable], LEAST_NOISE * np.abs(means) + self._least_error)
        return Surface(places, means, errors, curved)

    def _within(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Which trials the bracket holds, and where they are on a scale from 0 to 1."""
        shares = (self._places - low) / (high - low)
        inside = np.all(np.abs(shares - 0.5) < 0.55, axis=1)
        return inside, shares[inside]

    def _run(self, places: Array) -> None:
        if len(places):
            means, errors = self._model(self.values(places))
            self._places = np.vstack([self._places, places])
            self._means = np.vstack([self._means, means])
            self._errors = np.vstack([self._errors, errors])


def _gaps(taken: Array, wanted: int) -> Array:
    """Places in the unit cube, each farthest from those before, until enough of them span it."""
    count = taken.shape[1]
    levels = np.linspace(0, 1, {1: 25, 2: 13, 3: 13}.get(count, 3))
    grid = np.array(list(itertools.product(levels, repeat=count)))
    places = list(taken) or [np.full(count, 0.5)]
    while True:
        if len(places) >= wanted and np.ptp(places, axis=0).min() > 0.75:
            return np.reshape(places[len(taken) :], (-1, count))
        distances = np.linalg.norm(grid[:, None] - np.array(places), axis=2).min(axis=1)
        places.append(grid[distances.argmax()])
