"""Holding nodes still by a vanishing ψ, and keeping the levels that pile up on them from leaking.

All levels of u - θ come to rest on one curve where a step is pinned. Cells smear that pile, and
give it a tail on the terrace ahead. The levels of the tail are too flat to feel what pins them, so
they would run away one by one, and the step itself in the end. Therefore ψ also vanishes wherever
it is only a small share of its largest value nearby, and where it is at its floor.
"""

import numpy as np

from ..arrays import Array
from .native import Kernels
from .space import Space

TAIL = 0.02  # the share
RINGS = 3  # of neighbours, which count as nearby: about the width of a pile
VANISHING = 1e-4  # times the usual floor of ψ


class Holding:
    """Calling it lowers `psi` at the `nodes`, and in the tails. Collective."""

    def __init__(self, space: Space, psi: Array, floor: float) -> None:
        self._space, self._psi, self._floor = space, psi, floor
        self.nodes = np.empty(0, dtype=int)
        self._nearby, spare = np.zeros((2, space.nodes))
        self._spread = Kernels(__file__, space.comm).bind(
            "spread", *space.layout, self._nearby, spare
        )

    def __call__(self) -> None:
        psi, nearby = self._psi, self._nearby
        psi[self.nodes] = 0
        nearby[:] = psi
        for _ in range(RINGS):
            self._spread()
            self._space.exchange(nearby)
        psi[psi <= np.maximum(TAIL * nearby, 1.001 * self._floor)] = VANISHING * self._floor
