"""How long each time step is.

ψ is explicit, so no step of the crystal may cross much more than one cell in a time step. The
usual size, `time.step`, ensures that for the force that the case expects. A time step is shorter

- at the start, while the straight initial steps bend and their corners cross the smallest cells;
- while the force, or a process, drives the steps faster than expected (the overdrive);
- where its measured error is too large, in the cores' trials or in the run (stepping/control.py);
- by a little, so that a whole number of time steps lands on each output time.

While all steps rest, it is longer.
"""

import math
from dataclasses import dataclass
from typing import Any

from ..mesh.grading import Grading
from . import defaults

FIRST = 1 / 8  # of the usual size
GROWTH = 1.25  # from one time step to the next
LEEWAY = 1.05  # an overdrive up to this does not shorten a time step


@dataclass(frozen=True, eq=False)
class TimeSteps:
    """Unless it `adapts`, the `usual` size is kept under any overdrive or error, with a warning.

    The first corners move at `speed` through the cells of `grading`, until those are as large as
    the `cell` for which the usual size is meant.
    """

    usual: float
    limit: float
    adapts: bool
    grading: Grading | None
    speed: float
    cell: float

    @property
    def before_first(self) -> float:
        """The size to take for the last time step, when there has been none."""
        return FIRST * self.usual / GROWTH

    def longest(self, time: float, last: float, share: float) -> float:
        """After a time step of the size `last`, if the error allows this `share` of the usual."""
        if self.grading and (cell := defaults.cell_at(self.grading, self.speed * time)) < self.cell:
            share = min(share, cell / self.cell)
        return min(share * self.usual, GROWTH * last)

    def must_shrink(self, size: float, overdrive: float) -> bool:
        return self.adapts and overdrive * min(size, self.usual) > LEEWAY * self.usual

    def breaks_limit(self, size: float, overdrive: float) -> bool:
        """Whether the overdrive takes a given size, which was sound, beyond the limit."""
        return not self.adapts and self.usual <= self.limit < overdrive * size

    def summary(self) -> dict[str, Any]:
        return {"usual": self.usual, "limit": self.limit, "adapts_to_force": self.adapts}


def divided(longest: float, time: float, until: float | None) -> tuple[float, int]:
    """The size and the number of equal time steps from `time` to `until`, if that is given."""
    if until is None:
        return longest, 0
    count = max(1, math.ceil((until - time) / longest - 1e-6))
    return (until - time) / count, count
