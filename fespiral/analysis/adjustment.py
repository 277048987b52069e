"""Adjusting a smooth model's values to measurements by least squares, and how well that fixes them.

`regression.py` does the same for a noisy model.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

MOST_EVALUATIONS = 40  # of the model in one descent, without those for its derivatives
MOST_DESCENTS = 8
DECADES = 9  # by so many a start may be off
STEP = 1e-3  # of each value, for derivatives
NOISE = 1e-6  # of the measurements; a smaller change of the predictions counts as none
LEAST_GAIN = 1e-4  # of χ², in one iteration; less moves no value by a tenth of its uncertainty
CORRELATED = 0.9  # two values are not told apart if they are correlated as much as this,
LOOSE = 0.5  # and one of them is uncertain by this share of itself
ONE_DEVIATION = 0.68

Model = Callable[[Array], Array]  # the predictions; nan for values that it cannot take
Bounds = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Unless it has `converged`, the values are only the best that were tried.

    Attributes:
        uncertainties: each holds the truth with the `confidence`; inf for a value that is free.
        idle: for each value, whether the predictions do not change with it.
    """

    values: Array
    uncertainties: Array
    correlations: Array
    idle: Array
    converged: bool
    confidence: float = ONE_DEVIATION

    @classmethod
    def failed(cls, values: Array, confidence: float, idle: bool = False) -> "Adjustment":
        count = len(values)
        unknown, flags = np.full(count, np.inf), np.full(count, idle)
        return cls(values, unknown, np.eye(count), flags, False, confidence)

    @property
    def confounded(self) -> list[tuple[int, int]]:
        """The pairs of values of which the data fix only a combination."""
        loose = self.uncertainties > LOOSE * np.abs(self.values)
        close = (np.abs(self.correlations) > CORRELATED) & ~(self.idle | self.idle[:, None])
        return [(i, j) for i, j in np.argwhere(np.triu(close, 1) & (loose | loose[:, None]))]


def adjust(
    model: Model, measured: Array, errors: Array | None, start: Array, bounds: Bounds
) -> Adjustment:
    """Descend from the start, and also from better orders of magnitude if there are any.

    The result has converged only if no nearby values fit better.
    """
    problem = _Problem(model, measured, errors, bounds)
    values = start
    for _ in range(MOST_DESCENTS):
        rough = problem.magnitudes(values)
        starts = [values] if np.array_equal(rough, values) else [values, rough]
        values = min(map(problem.descend, starts), key=problem.cost)
        if (better := problem.better_nearby(values)) is not None:
            values = better
            continue
        jacobian = problem.jacobian(values, central=True)
        if (idle := ~jacobian.any(axis=0)).all():
            return Adjustment.failed(values, ONE_DEVIATION, idle=True)
        spread = _spread(jacobian, problem.residuals(values), errors is not None, STEP / 10)
        return Adjustment(values, *spread, idle, True)
    return Adjustment.failed(values, ONE_DEVIATION)


def correlated(covariance: Array) -> Array:
    deviations = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviations, deviations)


class _Problem:
    """The model with its measurements. It computes no prediction twice."""

    def __init__(self, model: Model, measured: Array, errors: Array | None, bounds: Bounds) -> None:
        self._model, self._measured = model, measured
        self._errors = 1.0 if errors is None else errors
        self._low, self._high = np.transpose(bounds)
        self._size = float(np.linalg.norm(measured / self._errors))
        self._known: dict[bytes, Array] = {}

    def predicted(self, values: Array) -> Array:
        if (name := values.tobytes()) not in self._known:
            allowed = np.all((self._low <= values) & (values <= self._high))
            self._known[name] = self._model(values) if allowed else np.nan * self._measured
        return self._known[name]

    def residuals(self, values: Array) -> Array:
        return (self.predicted(values) - self._measured) / self._errors

    def cost(self, values: Array) -> float:
        return float(np.nan_to_num(np.sum(self.residuals(values) ** 2), nan=np.inf))

    def descend(self, start: Array) -> Array:
        from scipy.optimize import least_squares  # slow to import

        # SciPy sees values of about 1 and residuals of about 1, whatever their units are.
        shifts = np.array([self._shift(start, k)[k] for k in range(len(start))])
        scale, size = shifts / STEP, np.sqrt(self.cost(start))
        if not self.jacobian(start).any() or not size:
            return start
        inside = np.clip(start, self._low + shifts, self._high - shifts)  # or it would not move
        origin = inside if self.cost(inside) < np.inf else start
        with np.errstate(divide="ignore", invalid="ignore"):  # at a Jacobian of zeros
            found = least_squares(
                lambda x: self.residuals(origin + (x - 1) * scale) / size,
                np.ones(len(start)),
                lambda x: self.jacobian(origin + (x - 1) * scale) * scale / size,
                [1 + (each - origin) / scale for each in (self._low, self._high)],
                ftol=LEAST_GAIN,
                xtol=STEP**2,
                gtol=1e-14,
                max_nfev=MOST_EVALUATIONS,
            )
        return min(start, origin + (found.x - 1) * scale, key=self.cost)

    def magnitudes(self, values: Array) -> Array:
        """Change each value by powers of ten, for as long as the predictions get no worse.

        Their ratios to the measurements decide. By differences, a model that is at rest would
        seem better than one that is three times too fast, and no slope would lead away from it.
        """
        moving = self._measured != 0

        def distance(values: Array) -> float:
            ratios = np.abs(self.predicted(values)[moving] / self._measured[moving])
            return float(np.mean(np.log10(ratios + 1e-40) ** 2))

        for k in [*range(len(values))] * len(values):
            for factor in (10.0, 0.1):
                trial = values.copy()
                for _ in range(DECADES):
                    trial[k] *= factor
                    if not distance(trial) <= distance(values) * (1 + STEP):
                        break
                    if distance(trial) < distance(values) - 0.1:
                        values = trial.copy()
        return values

    def better_nearby(self, values: Array) -> Array | None:
        """Tries each value on both sides, and the way that the slopes point."""
        cost, residuals = self.cost(values), self.residuals(values)
        if (needed := cost * (1 - 10 * LEAST_GAIN) - (NOISE * self._size) ** 2) <= 0:
            return None
        shifts = np.array([self._shift(values, k) for k in range(len(values))])
        slopes = self.jacobian(values, central=True) @ shifts
        newton = np.linalg.lstsq(slopes, -residuals, rcond=None)[0]
        moves = [*shifts, *-shifts, newton @ shifts, newton @ shifts / 10]
        best = min((np.clip(values + each, self._low, self._high) for each in moves), key=self.cost)
        # In a dead zone slopes hide gains, and in a bent valley they promise ones that no straight
        # step gets. Then the search starts afresh, in the valley with each value at 0 in turn.
        others = [] if self.predicted(values).all() else [values]
        if self.cost(best) >= needed > np.sum((residuals + slopes @ newton) ** 2):
            others += [each for each in values - np.diag(values) if self.cost(each) < np.inf]
        best = min([best, *(self.descend(self.magnitudes(each)) for each in others)], key=self.cost)
        return best if self.cost(best) < needed else None

    def jacobian(self, values: Array, central: bool = False) -> Array:
        """Where the model cannot take a value on one side, the difference is taken on the other."""
        columns = []
        for k in range(len(values)):
            shift, slopes = self._shift(values, k), list[Array]()
            for sign in (1, -1):
                if central or not slopes:
                    change = self._change(values, sign * shift)
                    slopes += [change / (sign * shift[k])] if np.isfinite(change).all() else []
            columns.append(np.mean(slopes or [0 * self._measured], axis=0))
        return np.transpose(columns)

    def _change(self, values: Array, shift: Array) -> Array:
        """Of the residuals; 0 if it is as small as rounding."""
        here = self.predicted(values) / self._errors
        change = self.predicted(values + shift) / self._errors - here
        return change * (not np.linalg.norm(change) <= NOISE * np.linalg.norm(here))

    def _shift(self, values: Array, k: int) -> Array:
        """A change of one value that the predictions feel, also if that value is nearly 0."""
        least = np.eye(len(values))[k] * STEP * (abs(values[k]) or STEP)
        longer = (least * 10.0**power for power in range(DECADES * self.predicted(values).any()))
        return next((shift for shift in longer if self._change(values, shift).any()), least)


def _spread(jacobian: Array, residuals: Array, weighted: bool, noise: float) -> tuple[Array, Array]:
    """The values' standard deviations and correlations. `noise` is the Jacobian's relative error.

    Given errors are scaled up if the misfit is larger than they allow. Without them the scatter
    is taken from the residuals, both as one for all points and as each point's own (the HC3
    estimate, since fast rates tend to scatter more); whichever gives more counts.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1.0
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    fixed = singular > noise  # the combinations of values on which the residuals depend
    inverse = right[fixed].T / singular[fixed] @ left[:, fixed].T
    common = residuals @ residuals / max(1, len(residuals) - fixed.sum())
    plain = inverse @ inverse.T
    variances = np.diag(plain) * (max(common, 1.0) if weighted else common)
    if not weighted:
        leverage = np.sum(left[:, fixed] ** 2, axis=1)
        own = (residuals / np.maximum(1 - leverage, 0.1)) ** 2
        variances = np.maximum(variances, inverse**2 @ own)
    free = right[~fixed].T @ right[~fixed]
    is_free = np.diag(free) > 1e-3
    covariance = np.where(is_free | is_free[:, None], free, plain)
    return np.where(is_free, np.inf, np.sqrt(variances) / norms), correlated(covariance)
