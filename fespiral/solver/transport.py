"""ψ in the cells that a step can cross within one time step.

There ψ at one instant says little of the whole time step. It would oscillate from one time step to
the next, which costs many iterations. So on those cells alone u is advected in explicit substeps,
at the normal velocities of the last time step, and ψ is the mean over the substeps.
"""

import numpy as np

from ..arrays import Array
from ..mesh.grading import equilateral_side
from ..model.law import Law
from .native import Kernels
from .space import Space
from .weight import Weight

CROSSED = 0.4  # a cell is fine if the fastest corner crosses this share of it in a time step
SHORT = 0.65  # and a substep takes it no farther than this share
# On a lattice, the default time step makes many cells need exactly two substeps. Rounding errors
# must not scatter those over both groups.
SLACK = 1e-3
FEWEST_STEPS, MOST_STEPS = 2, 6
RIMS = 10  # per cent of the finest nodes, such as those on a core's rim, may get too few substeps


def fine_cells(space: Space, travel: float) -> list["FineCells"]:
    """Two groups of fine cells: those that need two substeps, and those that need more. Collective.

    `travel` is the fastest corner's distance in the longest time step. With two groups, a core gets
    the same substeps whatever surrounds it, and so the same as in the trial run that corrects it.
    """
    sizes = equilateral_side(space.mass / 2)
    needed = np.minimum(np.ceil(travel / (SHORT * sizes) - SLACK), MOST_STEPS).astype(int)
    finest = needed > FEWEST_STEPS
    fine = (CROSSED * sizes < travel) & ~finest
    own = slice(space.owned_nodes)
    served = np.cumsum(space.total(np.bincount(needed[own][finest[own]], minlength=MOST_STEPS + 1)))
    enough = int(np.argmax(served >= (1 - RIMS / 100) * served[-1]))
    return [
        FineCells(space, np.where(chosen, sizes, 0), steps)
        for chosen, steps in ((fine, FEWEST_STEPS), (finest, enough))
        if space.total(chosen[own].sum())
    ]


class FineCells:
    """The cells around the fine nodes and their neighbours, with what `Weight` needs of a Space.

    `sizes` are those of the cells at the fine nodes, and 0 at the others.
    """

    def __init__(self, space: Space, sizes: Array, steps: int) -> None:
        self._space, self.comm, self.steps, fine = space, space.comm, steps, sizes > 0
        near = np.zeros(space.nodes, dtype=bool)
        near[space.triangles[fine[space.triangles].any(axis=1)]] = True
        cells = np.flatnonzero(near[space.triangles].any(axis=1))
        self.places, corners = np.unique(space.triangles[cells], return_inverse=True)
        self.places, self.nodes = self.places.astype(np.int32), len(self.places)
        triangles = corners.reshape(-1, 3).astype(np.int32)
        self.layout = self.nodes, len(cells), triangles, space.geometry[:, cells].copy(order="C")
        self.mass, self.on_boundary = space.mass[self.places], space.on_boundary[self.places]
        self.sizes = sizes[self.places]
        self._halo = np.flatnonzero(self.places >= space.owned_nodes)
        self._sent = np.flatnonzero(space.lent[self.places])
        self._shared: dict[int, Array] = {}  # room for all nodes' values, by their dimension

    def exchange(self, values: Array) -> None:
        if self.comm.size > 1:
            if values.ndim not in self._shared:
                self._shared[values.ndim] = np.zeros((self._space.nodes, *values.shape[1:]))
            shared = self._shared[values.ndim]
            shared[self.places[self._sent]] = values[self._sent]
            self._space.exchange(shared)
            values[self._halo] = shared[self.places[self._halo]]


class Transport:
    """Calling it overwrites `psi` at the fine nodes with its mean over a time step. Collective.

    `g` is u before the time step. `rate` is du/dt in the last one, and `speed` that over its ψ.

    Koren's limiter steepens a slope a little. Under a kinetic exponent nothing near a core smooths
    it again, so all levels of u - θ would gather into one front, which turns up to 40% too slowly.
    The substeps then take the ENO difference instead.
    """

    def __init__(
        self,
        cells: FineCells,
        law: Law,
        floor: float,
        g: Array,
        rate: Array,
        speed: Array,
        psi: Array,
    ) -> None:
        self._cells, self._reach = cells, law.mobility.hull().reach
        start, ahead, own_rate, own_speed, total = np.zeros((5, cells.nodes))
        self._weight = Weight(cells, law.mobility, ahead, own_rate, floor, law.exponent == 1)
        kernels, nodes = Kernels(__file__, cells.comm), (cells.nodes, cells.places, cells.sizes)
        own = start, ahead, own_rate, own_speed, total
        self._begin = kernels.bind("begin", *nodes, g, rate, speed, *own)
        self._carry = kernels.bind("carry", *nodes, self._weight.psi, *own)
        self._finish = kernels.bind("finish", *nodes, total, psi)

    def set_factors(self, factors: Array | None) -> None:
        """Those of `Weight`, at all nodes."""
        self._weight.factors = None if factors is None else factors[:, self._cells.places]

    def __call__(self, step: float) -> None:
        count = self._cells.steps
        short = step / count
        self._begin(short, SHORT / (short * self._reach))
        for _ in range(count):
            self._weight()
            self._carry(short)
        self._finish(count)
