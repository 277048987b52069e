"""A kinetic exponent: the speed law V = Φ(D), with D = f - ρκ, as a second shrinkage at the nodes.

Φ increases, so its inverse is the derivative of a convex dissipation. ADMM keeps D as a further
dual variable. With V = (w - g)/(h v ψ) and s = D + V, an iteration replaces D by the solution D' of

    D' + Φ(D') = s.

The Helmholtz residual then has 2D' - D in place of V, and the matrix is unchanged.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..model.law import response
from ..parallel import Communicator
from .native import Kernels
from .region import Region, Unknowns

TABLE_SIZE = 4096


class Friction:
    """Φ is homogeneous in D and f, so one table solves the equation for D' at any force."""

    def __init__(self, exponent: float, comm: Communicator) -> None:
        self._kernels = Kernels(__file__, comm)
        share = np.linspace(0, 1, TABLE_SIZE + 1)[1:-1]
        s = share / (1 - share)
        low, high = np.zeros_like(s), s
        for _ in range(50):  # bisection for D', at f = 1
            middle = (low + high) / 2
            short = middle + response(1.0, 1 - middle, exponent) < s
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        self._table = np.hstack([1 / (1 + exponent), low / s, 1 / 2])

    def resolver(self, region: Region, unknowns: Unknowns) -> tuple[Callable[[], float], Array]:
        """A function that updates the drag, and the array in which it puts the load to use."""
        effective = np.zeros(len(unknowns.load))
        values = unknowns.g, unknowns.w, unknowns.load, unknowns.force, unknowns.drag
        table = TABLE_SIZE, self._table
        kernel = self._kernels.bind(
            "resolve", region.layout[0], *table, region.inertia, *values, effective
        )
        return kernel, effective
