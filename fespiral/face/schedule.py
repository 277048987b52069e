"""When a run ends, and when it writes frames."""

import math
from collections.abc import Sequence

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError
from ..model.law import Law
from .table import Table

TIME_KEYS = ("end", "step", "adapt", "until_steady", "precision")
MOST_PERIODS = 300  # a run until steady gives up after about this many turns of a spiral,
SLOW_PERIODS = 30  # but not before its slowest facet could have made this many
PRECISION = 0.02  # by default, the standard error at which irregular growth counts as known
FRAMES = 10  # by default, after the first


def read_end(table: Table, until_steady: bool, laws: Sequence[Law]) -> float:
    """time.end, or 0 if it may be left to a default that is not known yet."""
    if "end" in table or not until_steady:
        return table.positive("end")
    if any("t" in law.force.variables for law in laws):
        raise InputError("time.end is missing; time.until_steady needs it if the force varies in t")
    return 0.0


def read_precision(table: Table) -> float:
    """It is not filled in, since it has no meaning for most cases."""
    if "precision" not in table:
        return PRECISION
    if (precision := table.positive("precision")) >= 1:
        raise table.fail("precision", "a share below 1, such as 0.01 for 1%")
    return precision


def default_end(period: float, longest_period: float) -> float:
    return max(MOST_PERIODS * period, SLOW_PERIODS * longest_period)


def read_times(table: Table, end: float, period: float | None) -> Array:
    """The output times. A run that may stop early gives the rough `period` of its spirals."""
    if "times" in table:
        table.one_of("every", "times")
        times = table.numbers("times", limits.FRAMES)
        if times.min() < 0:
            raise table.fail("times", "times that are not negative")
    else:
        every = end / FRAMES
        if period is not None:
            every = max(min(every, float(f"{2 * period:.1g}")), end / (limits.FRAMES - 1))
        every = table.positive("every", every)
        if end / every > limits.FRAMES:
            raise InputError(f"output.every gives more than the limit of {limits.FRAMES} frames")
        times = np.array([f"{k * every:.14g}" for k in range(math.ceil(end / every))], float)
    inner = [time for time in np.unique(times) if 0 < time < end * (1 - 1e-9)]
    return np.array([0.0, *inner, end])
