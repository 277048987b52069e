"""A nonlinear speed law V = Φ(D), with D = f - ρκ, as a second shrinkage at the nodes.

Φ increases, so its inverse is the derivative of a convex dissipation. ADMM keeps D as a dual, and
takes it to the D' that solves D' + a Φ(D') = s, where s = D + a V and V = (w - g)/(h v ψ). The
residual then has 2D' - D in place of V, and the matrix has a times the inertia.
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
        self.weight = weight = 1.0  # a
        share = np.linspace(0, 1, TABLE_SIZE + 1)[1:-1]
        s = share / (1 - share)
        low, high = np.zeros_like(s), s
        for _ in range(50):
            middle = (low + high) / 2
            short = middle + weight * response(1.0, 1 - middle, exponent) < s
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        self._table = np.hstack([1 / (1 + weight * exponent), low / s, 1 / (1 + weight)])

    def resolver(self, region: Region, unknowns: Unknowns) -> tuple[Callable[[], float], Array]:
        """A function that updates the drag, and the array in which it puts the load to use."""
        effective = np.zeros(len(unknowns.load))
        values = unknowns.g, unknowns.w, unknowns.load, unknowns.force, unknowns.drag
        table = TABLE_SIZE, self._table
        kernel = self._kernels.bind(
            "resolve", region.layout[0], *table, region.inertia, *values, effective
        )
        return kernel, effective
