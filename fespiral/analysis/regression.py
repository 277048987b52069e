"""Adjusting the values of a noisy model, such as a simulation, to measurements.

Differences between two runs would be noise. So the model is run at several places in a bracket
around the values, a polynomial is fitted to each of its predictions, and the polynomials are fitted
to the measurements. The bracket moves until it holds the minimum, widens until it holds the
uncertainty, and narrows where parabolas do not follow the model.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .adjustment import Adjustment, Bounds, correlated
from .trials import FELT, LEAST_NOISE, NoisyModel, Surface, Trials

CONFIDENCE = 0.95  # that the uncertainty holds the truth
FIRST_REACH, MOST_REACH = np.log(1.4), np.log(4)  # of the bracket, to each side
MOST_ROUNDS = 20
MOST_EFFORT = 3  # times the usual number of trials
INNER = 0.7  # of the reach: the minimum must lie so near to the bracket's middle
CLEAR = 5.0  # slopes are known if they are so many times their noise

# After each round: the best values so far, and the least and the largest that were looked at.
Progress = Callable[[Array, Array, Array], None]


def regress(
    model: NoisyModel,
    measured: Array,
    errors: Array | None,
    start: Array,
    bounds: Bounds,
    progress: Progress = lambda *_: None,
) -> Adjustment:
    """The uncertainties hold the noise of both the model and the measurements."""
    trials = Trials(model, start, bounds, measured, errors)
    middle, reach = np.zeros(len(start)), np.full(len(start), FIRST_REACH)
    curved, narrowed, last_move = False, False, np.zeros(len(start))
    effort = 1
    for _ in range(MOST_ROUNDS):
        low, high = np.maximum(middle - reach, trials.low), np.minimum(middle + reach, trials.high)
        surface = trials.surface(low, high, curved, effort)
        if surface is None:  # the model fails in much of the bracket
            if (best := trials.best()) is None:
                break
            middle, reach, narrowed = best, reach / 2, True
            continue
        beyond = reach * (not curved)  # a straight line may point out of the bracket
        limits = np.maximum(low - beyond, trials.low), np.minimum(high + beyond, trials.high)
        found = _minimum(surface, measured, errors, middle, limits)
        progress(*map(trials.values, (found.place, low, high)))
        move = found.place - middle
        loose = found.spread > reach * (0.5 if curved else 2)
        faint = curved & (surface.signal < CLEAR)
        widening = (loose | faint) & (reach < MOST_REACH) & (not narrowed)
        needless = np.all(reach > np.maximum(FIRST_REACH, 6 * found.spread))
        can_narrow = np.all((found.spread < reach / 3) & (surface.signal > 2 * CLEAR))
        if found.is_downhill and np.any(far := np.abs(move) > INNER * reach):
            # Strides get longer, but shorter after a turn.
            onwards = np.sign(move * last_move) * far
            middle, last_move = found.place, move
            reach = np.minimum(reach * 1.6**onwards, MOST_REACH)
        elif widening.any():
            reach = np.where(widening, np.minimum(2 * reach, MOST_REACH), reach)
        elif not curved:  # lines have found the place, and parabolas take over
            middle, curved = np.where(found.spread > reach, middle, found.place), True
            reach = np.minimum(reach, np.maximum(FIRST_REACH, found.spread))
        elif np.any(faint & surface.responds) and effort < MOST_EFFORT:
            effort += 1  # the bracket can widen no more, so only more trials can make slopes clear
        elif can_narrow and (surface.misses or needless):
            middle, reach, narrowed = found.place, reach / 2, True
        else:
            return _result(trials, found, surface, reach)
        # A dead zone has no slope to follow, but one trial may have left it.
        if not surface.responds.any() and (best := trials.best()) is not None:
            middle = best
    best = trials.best()
    return Adjustment.failed(start if best is None else trials.values(best), CONFIDENCE)


@dataclass(frozen=True, eq=False)
class _Minimum:
    """`spread` is the reach of the interval of CONFIDENCE around the `place`.

    Attributes:
        is_downhill: whether it fits better than the bracket's middle by more than noise.
    """

    place: Array
    spread: Array
    covariance: Array
    is_downhill: bool


def _minimum(
    surface: Surface,
    measured: Array,
    errors: Array | None,
    middle: Array,
    limits: tuple[Array, Array],
) -> _Minimum:
    """Without `errors`, the measurements get the scatter that the model's noise leaves over."""
    from scipy.optimize import least_squares  # slow to import
    from scipy.special import ndtri, stdtrit

    def residuals(place: Array, deviations: Array) -> Array:
        # The slight pull leaves a value where it is if nothing depends on it.
        return np.append((surface(place) - measured) / deviations, 1e-4 * (place - middle))

    place, spare = np.clip(middle, *limits), max(1, len(measured) - len(middle))
    least = LEAST_NOISE**2 * np.mean(measured**2)
    for _ in range(3):  # the weights depend a little on the place
        noise, misses = surface.variances(surface.terms(place)), surface(place) - measured
        scatter = max(least, misses @ misses / spare - noise.mean())
        variances = noise + surface.doubts + (scatter if errors is None else errors**2)
        weights = [np.sqrt(variances)]
        place = least_squares(residuals, place, bounds=limits, args=weights, ftol=1e-12).x
    before, after = surface(middle) - measured, surface(place) - measured
    gain = np.sum((before**2 - after**2) / variances)
    noise_of_change = surface.variances(surface.terms(place) - surface.terms(middle))
    noise_of_gain = np.sqrt(np.sum(((before + after) / variances) ** 2 * noise_of_change))

    slopes = surface.slopes(place)
    information = slopes.T / variances @ slopes
    covariance = np.linalg.inv(information + (1e-9 * information.max() + 1e-8) * np.eye(len(place)))
    share = (1 + CONFIDENCE) / 2
    misfit, student = np.sum(after**2 / variances) / spare, stdtrit(spare, share)
    factor = (student if errors is None else ndtri(share)) * np.sqrt(max(1.0, misfit))
    # Where the polynomials miss the model, they may miss all predictions in the same direction.
    gains = covariance @ (slopes.T / variances)
    together = np.sum((surface.residuals @ gains.T) ** 2, axis=0)
    apart = gains**2 @ np.sum(surface.residuals**2, axis=0)
    shared = np.maximum(together - apart, 0) * surface.leverage(surface.terms(place))
    return _Minimum(
        place,
        factor * np.sqrt(np.diag(covariance) + shared),
        covariance,
        bool(gain > 2 * noise_of_gain),
    )


def _result(trials: Trials, found: _Minimum, surface: Surface, reach: Array) -> Adjustment:
    """The polynomials say nothing of an interval that is wider than their bracket."""
    values = trials.values(found.place)
    if not surface.responds.any():
        best = trials.best()
        return Adjustment.failed(values if best is None else trials.values(best), CONFIDENCE, True)
    spread = np.minimum(found.spread, 2 * reach)
    sides = [np.abs(trials.values(found.place + sign * spread) - values) for sign in (1, -1)]
    # Noise alone gives slopes, also along a combination of values on which nothing depends.
    weakest = np.linalg.eigh(found.covariance)[1][:, -1]
    free = (surface.signal_along(weakest[None]) < (FELT + CLEAR) / 2) & (np.abs(weakest) > 0.3)
    known = surface.responds & ~free & (found.spread < 2 * reach)
    uncertainties = np.where(known, np.max(sides, axis=0), np.inf)
    signs = np.sign(trials.values(found.place + 1) - values)
    covariance = found.covariance * np.outer(signs, signs)
    return Adjustment(
        values, uncertainties, correlated(covariance), ~surface.responds, True, CONFIDENCE
    )
