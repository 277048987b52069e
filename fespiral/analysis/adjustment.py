"""Adjusting a model's values to measurements by least squares, and how well that fixes them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError

MOST_EVALUATIONS = 60  # of the model, without those for its derivatives
LEAST_GAIN = 1e-4  # of χ², in one iteration; less moves no value by a tenth of its uncertainty
CORRELATED = 0.9  # two values are not told apart if they are correlated as much as this,
LOOSE = 0.5  # and one of them is uncertain by this share of itself

Residuals = Callable[[Array], Array]  # raises InputError for values that the model cannot take


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`uncertainties` are standard deviations, and inf for a value that the data leave free.

    `confounded` are the pairs of values of which the data fix only a combination.
    """

    values: Array
    uncertainties: Array
    correlations: Array
    confounded: list[tuple[int, int]]
    converged: bool


def adjust(
    residuals: Residuals,
    start: Array,
    bounds: Sequence[tuple[float, float]],
    step: float,
    weighted: bool,
) -> Adjustment:
    """`weighted` says that each residual is divided by its measurement's standard error.

    Derivatives are differences over the share `step` of each value, which must be well above
    the model's own noise.
    """
    from scipy.optimize import least_squares  # slow to import

    # SciPy sees values of about 1 and residuals of about 1, whatever their units are.
    scale, first = np.where(start != 0, np.abs(start), 1.0), residuals(start)
    size = np.linalg.norm(first) or 1.0

    def scaled(x: Array) -> Array:
        try:
            return residuals(x * scale) / size
        except InputError:  # SciPy then tries a shorter step
            return np.full(len(first), np.nan)

    low, high = np.transpose(bounds) / scale
    found = least_squares(
        scaled,
        np.clip(start / scale, low + step, high - step),  # on a bound, SciPy would not move
        lambda x: _jacobian(scaled, x, step, central=False),
        (low, high),
        ftol=max(step**2, LEAST_GAIN),
        xtol=step**2,
        gtol=1e-12,
        max_nfev=MOST_EVALUATIONS,
    )
    jacobian = size * _jacobian(scaled, found.x, step, central=True) / scale
    spread = _spread(jacobian, size * found.fun, weighted, step / 10)
    values = found.x * scale
    uncertainties, correlations = spread
    loose = uncertainties > LOOSE * np.abs(values)
    pairs = np.argwhere(np.triu(np.abs(correlations) > CORRELATED, 1) & (loose | loose[:, None]))
    confounded = [(i, j) for i, j in pairs.tolist()]
    return Adjustment(values, uncertainties, correlations, confounded, found.status > 0)


def _jacobian(function: Residuals, x: Array, step: float, central: bool) -> Array:
    """Where the model cannot take a value on one side, the difference is taken on the other."""
    here, columns = function(x), []
    for shift in np.diag(step * np.maximum(np.abs(x), 0.01)):
        slopes: list[Array] = []
        for sign in (1, -1):
            if central or not slopes:
                slope = (function(x + sign * shift) - here) / (sign * shift.sum())
                slopes += [slope] if np.isfinite(slope).all() else []
        columns.append(np.mean(slopes or [0 * here], axis=0))
    return np.transpose(columns)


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
    deviations = np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(deviations, deviations)
    return np.where(is_free, np.inf, np.sqrt(variances) / norms), correlations
