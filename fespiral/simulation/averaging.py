"""Watching growth that never repeats itself, for its mean rate."""

import math
from typing import Any

import numpy as np

from ..analysis.averages import batch_marks, mean_rate
from ..analysis.growth import GrowthRate, medians_of_thirds
from ..analysis.history import History
from ..arrays import Array
from ..case.case import Case
from .growth import final_force

# An error that is estimated from few batches, or looked at after each time step, will at some time
# seem small by chance. A run that stopped there would claim too much. So the error must be small
# enough twice: after these shares of the run, with at least these numbers of batches.
TO_STOP = (2 / 3, 8), (1.0, 12)
LOOK = 1.1  # it is looked at whenever the number of time steps has grown by this factor

REST = 3.0  # a face has stopped if, for this many turns of a free spiral,
STALLED = 0.01  # it has risen by less than this many steps,
CREEP = 0.1  # and its steps' length has changed by less than this many critical lengths,
UNCHANGED = 5e-3  # or by less than this share, or than the spacing of random stoppers


class Averaging:
    """It takes the place of `Growth`. All follows from the history since u was last replaced."""

    def __init__(self, case: Case) -> None:
        self._case, self.known, self._replaced = case, False, 0.0
        self._rest = REST * max(case.period, *(each.longest_period for each in case.scales))
        self._since = max(final_force(case)[0], case.births.constant_since)
        if case.nucleation and not case.may_revive:
            times = case.nucleation.events[:, 0]
            self._since = max(self._since, times[times < case.end].max(initial=0.0))

    def restart(self, time: float, saved: dict[str, Any] | None) -> None:
        self.known = False
        self._replaced = time if saved is None else saved.get("replaced", 0.0)
        self._since = max(self._since, self._replaced)

    def state(self) -> dict[str, Any]:
        return {"replaced": self._replaced}

    def record(self, time: float, history: History, python_force: bool) -> None:
        looks = (math.floor(math.log(count, LOOK)) for count in (len(history), len(history) + 1))
        if not self._case.until_steady or len(set(looks)) == 1:
            return
        precise = all(self._is_precise(history, *each) for each in TO_STOP)
        self.known = precise or self._has_stopped(time, history)

    def rate(self, time: float, history: History, python_force: bool) -> GrowthRate | None:
        if not len(history):
            return None
        if self._has_stopped(time, history):
            return GrowthRate(0.0, 0.0, time - self._rest)
        return mean_rate(*self._batches(history, time))

    def center_rates(self) -> Array:
        """As in `Growth`. Irregular growth has no steady turns from which to take them."""
        return np.full((2, len(self._case.centers)), np.nan)

    def _is_precise(self, history: History, share: float, batches: int) -> bool:
        """Whether the first `share` of the run gives the rate to time.precision."""
        until = self._since + share * (history["time"][-1] - self._since)
        marks, height = self._batches(history, until if share < 1 else np.inf)
        if len(marks) <= batches or not (rate := mean_rate(marks, height)):
            return False
        # Islands make a flat face rougher, and so faster, for up to as many layers as there are
        # islands in one. Until then its mean rate falls short by about one layer in its rise.
        precision, islands = self._case.precision, self._case.births.per_time / abs(rate.rate)
        roughened = abs(history["mean_height"][-1]) >= min(islands, 1 / precision)
        return roughened and rate.uncertainty <= precision * abs(rate.rate)

    def _batches(self, history: History, until: float) -> tuple[Array, float]:
        times, rise = history["time"], history["mean_height"]
        chosen, layers = times <= until, len(self._case.laws)
        return batch_marks(times[chosen], rise[chosen], layers, self._since)

    def _has_stopped(self, time: float, history: History) -> bool:
        """For good. A pause proves nothing where a later event could end it."""
        case, start = self._case, time - self._rest
        if case.may_revive or start < self._since:
            return False
        late = slice(max(0, int(np.searchsorted(history["time"], start)) - 1), None)
        heights, lengths = history["mean_height"][late], history["step_length"][late]
        thirds = medians_of_thirds(lengths)
        spacing = case.stoppers.spacing if case.stoppers and case.stoppers.random else 0.0
        still = np.ptp(thirds) <= max(CREEP * case.length, UNCHANGED * thirds[-1], spacing)
        return bool(still and np.ptp(heights) < STALLED)
