"""How long each time step is.

ψ is explicit, so no step of the crystal may cross much more than one cell in a time step. The
usual size, `time.step`, ensures that for the force that the case expects. A time step is shorter

- at the start, while the straight initial steps bend and their corners cross the smallest cells;
- while the force, or a process, drives the steps faster than expected (the overdrive);
- by a little, so that a whole number of time steps lands on each output time.
"""

import math
from dataclasses import dataclass
from typing import Any

from ..case import defaults
from ..case.case import Case
from ..mesh.grading import Grading

FIRST = 1 / 8  # of the usual size
GROWTH = 1.25  # from one time step to the next
LEEWAY = 1.05  # an overdrive up to this does not shorten a time step


@dataclass(frozen=True, eq=False)
class TimeSteps:
    """A `usual` size that the user has `given` is kept under an overdrive, and at most warned of.

    The first corners move at `speed` through the cells of `grading`, until those are as large as
    the `cell` for which the usual size is meant.
    """

    usual: float
    limit: float
    given: bool
    grading: Grading | None
    speed: float
    cell: float

    @classmethod
    def of(cls, case: Case) -> "TimeSteps":
        source = case.mesh_source
        grading = source if isinstance(source, Grading) and case.scheme == "fast" else None
        given = "time.step" in case.given
        return cls(case.step, case.step_limit, given, grading, case.speed, case.cell)

    @property
    def before_first(self) -> float:
        """The size to take for the last time step, when there has been none."""
        return FIRST * self.usual / GROWTH

    def longest(self, time: float, last: float) -> float:
        """Without an overdrive, after a time step of the size `last`."""
        share = 1.0
        if self.grading:
            share = min(1.0, defaults.cell_at(self.grading, self.speed * time) / self.cell)
        return min(share * self.usual, GROWTH * last)

    def must_shrink(self, size: float, overdrive: float) -> bool:
        return not self.given and overdrive * size > LEEWAY * self.usual

    def breaks_limit(self, size: float, overdrive: float) -> bool:
        """Whether the overdrive takes a given size, which was sound, beyond the limit."""
        return self.given and self.usual <= self.limit < overdrive * size

    def summary(self) -> dict[str, Any]:
        return {"usual": self.usual, "limit": self.limit, "adapts_to_force": not self.given}


def divided(longest: float, time: float, until: float | None) -> tuple[float, int]:
    """The size and the number of equal time steps from `time` to `until`, if that is given."""
    if until is None:
        return longest, 0
    count = max(1, math.ceil((until - time) / longest - 1e-6))
    return (until - time) / count, count
