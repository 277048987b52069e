"""The mean rate of growth that never repeats itself."""

import math
from typing import Any

import numpy as np

from ..analysis.averages import batch_marks, mean_rate
from ..analysis.growth import GrowthRate
from ..analysis.history import History
from ..arrays import Array
from ..case.case import Case

# An error that is estimated from few batches, or looked at after each time step, will at some time
# seem small by chance. A run that stopped there would claim too much. So the error must be small
# enough twice: after these shares of the run, with at least these numbers of batches.
TO_STOP = (2 / 3, 8), (1.0, 12)
LOOK = 1.1  # it is looked at whenever the number of time steps has grown by this factor


class MeanRate:
    """All follows from the history after the time `since`, and after u was last replaced."""

    def __init__(self, case: Case, since: float) -> None:
        self._case, self._since = case, since

    def restart(self, time: float, replaced: float, saved: dict[str, Any]) -> None:
        self._since = max(self._since, replaced)

    def state(self) -> dict[str, Any]:
        return {}

    def record(self, time: float, history: History) -> bool:
        """Whether there is enough news for another look."""
        now, then = (math.floor(math.log(len(history) + more, LOOK)) for more in (0, 1))
        return now < then

    def is_precise(self, time: float, history: History) -> bool:
        due = self.record(time, history)  # more looks would find more luck
        return due and all(self._is_precise(history, *each) for each in TO_STOP)

    def rate(self, time: float, history: History, python_force: bool) -> GrowthRate | None:
        return mean_rate(*self._batches(history, time))

    def center_rates(self) -> Array:
        """Irregular growth has no steady turns from which to take them."""
        return np.full((2, len(self._case.centers)), np.nan)

    def _is_precise(self, history: History, share: float, batches: int) -> bool:
        """Whether the first `share` of the run gives the rate to time.precision."""
        until = self._since + share * (history["time"][-1] - self._since)
        marks, height = self._batches(history, until if share < 1 else np.inf)
        if len(marks) <= batches or not (rate := mean_rate(marks, height)):
            return False
        # Islands make a flat face rougher, and so faster, for up to as many layers as there are
        # islands in one. Until then its mean rate falls short by about one layer in its rise.
        precision, islands = self._case.precision, self._case.course.births / abs(rate.rate)
        roughened = abs(history["mean_height"][-1]) >= min(islands, 1 / precision)
        return roughened and rate.uncertainty <= precision * abs(rate.rate)

    def _batches(self, history: History, until: float) -> tuple[Array, float]:
        times, rise = history["time"], history["mean_height"]
        chosen, layers = times <= until, len(self._case.laws)
        return batch_marks(times[chosen], rise[chosen], layers, self._since)
