"""Stoppers: adsorbed impurities, as discs that pin the steps."""

import math
from dataclasses import dataclass

from ...arrays import Array


@dataclass(frozen=True, eq=False)
class Stoppers:
    """They lie at the `positions` (n, 2) for all steps, or else at random, anew for each step.

    Attributes:
        spacing: one over the root of their number per area.
        lifetime: the mean time for which one stays. Others land at random to keep up the number.
        adsorption_time: the mean time that one takes to land on a fresh terrace.
        times: the first and the last at which any can land.
    """

    radius: float
    spacing: float
    positions: Array | None = None
    lifetime: float = math.inf
    adsorption_time: float = 0.0
    times: tuple[float, float] = (0.0, math.inf)

    @property
    def adsorbing(self) -> bool:
        """Whether a fresh terrace can lack its stoppers."""
        return self.adsorption_time > 0 or self.times != (0, math.inf)

    @property
    def random(self) -> bool:
        """Whether a stopper can be anywhere on the face, sooner or later."""
        return self.positions is None or self.lifetime < math.inf
