"""The order at which a study's errors fall, and what its growth rates say about the exact one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .sources import PRECISION

LOWEST_ORDER, HIGHEST_ORDER = 0.4, 2.0  # a lower one is no convergence; a higher one is luck
CONVERGING, AGREED, NOT_CONVERGING, TOO_FEW = "converging", "agreed", "not converging", "too few"


@dataclass(frozen=True)
class FittedOrder:
    """`uncertainty` is the standard error of `order`. It needs three levels, and the order two."""

    order: float | None = None
    uncertainty: float | None = None


def fit_order(errors: Sequence[float | None], ratio: float) -> FittedOrder:
    """The slope of the least-squares line through log(error) against log(cell size).

    Each level is `ratio` times as fine as the last. Those without a positive error are left out.
    """
    known = [(-level, math.log(e, ratio)) for level, e in enumerate(errors) if e and e < math.inf]
    if len(known) < 2:
        return FittedOrder()
    x, y = (np.array(known) - np.mean(known, axis=0)).T
    order = float(x @ y / (x @ x))
    if len(known) == 2:
        return FittedOrder(order)
    return FittedOrder(order, math.sqrt(np.sum((y - order * x) ** 2) / (len(x) - 2) / (x @ x)))


def last_order(errors: Sequence[float | None], ratio: float) -> float | None:
    """That from the last level but one to the last."""
    return fit_order(errors[-2:], ratio).order


@dataclass(frozen=True)
class Estimate:
    """`error` bounds the distance of the finest level's rate from the exact one."""

    verdict: str
    order: float | None = None
    extrapolated: float | None = None
    error: float | None = None


def estimate(rates: Sequence[float | None], scatter: float, ratio: float) -> Estimate:
    """By Richardson's extrapolation from the last three levels, each `ratio` times as fine.

    `scatter` is that of the finest level. No rate counts as known better than PRECISION.
    """
    known: list[float] = []
    for rate in rates[-3:]:
        known = [] if rate is None else [*known, rate]
    if len(known) < 2:
        return Estimate(TOO_FEW)
    finest, last = known[-1], known[-1] - known[-2]
    noise = max(scatter, PRECISION * abs(finest))
    if len(known) == 2:
        return Estimate(TOO_FEW, error=max(noise, abs(last) / (ratio**0.5 - 1)))
    first = known[1] - known[0]
    # The method is of first order, with a factor that scatters. So two levels can agree by chance,
    # and the last change counts as no less than the one before it foretells.
    change = max(abs(last), abs(first) / ratio)
    at_first_order = noise + change / (ratio - 1)
    if abs(last) <= noise and abs(first) <= ratio * noise:
        return Estimate(AGREED, None, finest, at_first_order)
    if last * first < 0 or abs(first) < ratio**LOWEST_ORDER * abs(last):
        if abs(last) <= noise:  # the finest two agree, whatever the coarsest did
            return Estimate(AGREED, None, finest, at_first_order)
        return Estimate(NOT_CONVERGING, error=2 * max(abs(first), abs(last)))
    order = math.log(abs(first) / max(abs(last), 1e-9 * noise), ratio)
    extrapolated = finest + last / (ratio ** min(order, HIGHEST_ORDER) - 1)
    error = noise + change / (ratio ** min(order, 1) - 1)
    return Estimate(CONVERGING, order, extrapolated, error)
