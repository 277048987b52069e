"""Holding nodes still by a vanishing ψ, and keeping the levels that pile up on them from leaking.

All levels of u - θ come to rest on one curve where a step is pinned. Cells smear that pile, and
give it a tail on the terrace ahead. The levels of the tail are too flat to feel what pins them, so
they would run away one by one, and the step itself in the end. Therefore ψ also vanishes where it
is at its floor, and where it is only a small share of that of a pile at rest nearby. A pile that
moves must keep its tail, or it would be slowed.
"""

import numpy as np

from ..arrays import Array
from .native import Kernels
from .space import Space

TAIL = 0.02  # the share
RESTING = 0.1  # a pile that is slower than this share of a free step is at rest
RINGS = 3  # of neighbours, which count as nearby: about the width of a pile
VANISHING = 1e-4  # times the usual floor of ψ


class Holding:
    """Calling it lowers `psi` at the `nodes`, and in the tails. Collective.

    `rate` is du/dt in the last time step. On a free step it would be `speed` times ψ.
    """

    def __init__(self, space: Space, psi: Array, floor: float, rate: Array, speed: float) -> None:
        self._space, self._psi, self._floor = space, psi, floor
        self._rate, self._speed = rate, speed
        self.nodes = np.empty(0, dtype=int)
        self._values, spare = np.zeros((2, space.nodes))
        kernels = Kernels(__file__, space.comm)
        self._spread = kernels.bind("spread", *space.layout, self._values, spare)

    def __call__(self) -> None:
        psi = self._psi
        psi[self.nodes] = 0
        pile, motion = self._largest_nearby(psi), self._largest_nearby(np.abs(self._rate))
        in_tail = (psi <= TAIL * pile) & (motion < RESTING * self._speed * pile)
        psi[in_tail | (psi <= 1.001 * self._floor)] = VANISHING * self._floor

    def _largest_nearby(self, values: Array) -> Array:
        self._values[:] = values
        for _ in range(RINGS):
            self._spread()
            self._space.exchange(self._values)
        return self._values.copy()
