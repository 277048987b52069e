"""A warning if the movements are too long for the explicit ψ. It changes no result."""

from typing import Any

import firedrake as fd
from firedrake.assemble import get_assembler

from ..errors import warn
from .shapes import Expression

FAST = 0.5  # of the distance between nodes; only where the force drives steps farther can it swing
MOST_SWING, MEMORY = 0.15, 40  # on average over about so many movements, since a start swings too


class Stability:
    """Too long an h makes u_t swing from one movement to the next. Call it after each.

    `change` is w - g, `expected` that at the last rate, and `travel` the way of a straight step.
    """

    def __init__(
        self, change: Expression, expected: Expression, travel: Expression, spacing: Any, dx: Any
    ) -> None:
        swing = fd.conditional(travel > FAST * spacing, abs(change - expected), 0)
        self._sums = [get_assembler(each / spacing**2 * dx) for each in (swing, abs(change))]
        self._speaks, self._mean = dx.ufl_domain().comm.rank == 0, 0.0

    def __call__(self) -> None:
        swing, size = (each.assemble() for each in self._sums)
        self._mean += (min(swing / (size or 1), 1) - self._mean) / MEMORY
        if self._mean > MOST_SWING and self._speaks:
            self._speaks = False
            warn("the movements are unstable; lower h, so that steps cross at most half a cell")
