"""The control of the time step by its measured error; see solver/step_error.py for the measures."""

import dataclasses
import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..solver.step_error import StepError

MOST_AT_CENTERS = 0.15  # on average over a few turns; spirals slow down from about 0.2 on
MOST_OF_SPEEDS = 0.03  # in each time step
RESTING = 0.03  # with less `StepError.motion` than this, the time step grows in proportion
SHORTEST, LONGEST = 1 / 16, 16.0  # times the usual size
# A spiral's first turn and each collision raise the error at the centers for a while, and do no
# harm. So `for_centers` changes slowly, and starts above 1, where it has no effect yet.
GAIN, RESERVE, LEAST_FOR_CENTERS = 0.5, 1.5, 1 / 4
MEMORY = 5  # time steps, over which errors of the speeds add up before they are warned of
LEVELS = 4  # sizes in an octave; rounding to them keeps the iteration's error out of the sizes


@dataclasses.dataclass(frozen=True)
class Control:
    """The sizes that the errors so far allow, as multiples of the usual one.

    `recent` is the mean error of the speeds in the last few time steps, weighted by their sizes.
    """

    for_centers: float = RESERVE
    for_speeds: float = LONGEST
    for_rest: float = 1.0
    recent: float = 0.0

    def after(self, error: "StepError", share: float, turns: float) -> "Control":
        """After a time step of this `share` of the usual size, and this share of a period.

        With `turns` = 0 the error at the centers is passed over.
        """
        excess = min(error.at_centers, 1.0) / MOST_AT_CENTERS - 1
        for_centers = self.for_centers * math.exp(-GAIN * turns * excess)
        return Control(
            _within(for_centers, LEAST_FOR_CENTERS, RESERVE),
            _within(share * MOST_OF_SPEEDS / max(error.of_speeds, 1e-9), SHORTEST, LONGEST),
            _within(RESTING / max(error.motion, 1e-9), 1.0, LONGEST),
            self.recent + (share * min(error.of_speeds, 1.0) - self.recent) / MEMORY,
        )

    def share(self, may_grow: bool) -> float:
        """Of the usual size, for the next time step."""
        most = self.for_rest if may_grow else 1.0
        share = min(self.for_speeds, self.for_centers if self.for_centers < 1 else most)
        return 2 ** (math.floor(LEVELS * math.log2(min(share, most)) + 1e-9) / LEVELS)

    def objects(self) -> bool:
        """Whether it would take time steps that are much shorter than those given."""
        return self.for_centers < 0.8 or self.recent > 2 * MOST_OF_SPEEDS


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
