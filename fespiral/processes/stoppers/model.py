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
    """

    radius: float
    spacing: float
    positions: Array | None = None
    lifetime: float = math.inf

    @property
    def random(self) -> bool:
        """Whether a stopper can be anywhere on the face, sooner or later."""
        return self.positions is None or self.lifetime < math.inf
