"""A force for all levels of u - θ, from one that is known on the real steps alone.

Numerical diffusion mixes neighbouring levels, so each should be the step itself, a little earlier
or later. Hence every node remembers the force that the step had when it last passed. In steady
growth that is all. Otherwise the step now has another force, and the difference is carried straight
out to both sides, so that the levels around the step keep their spacing.
"""

import numpy as np
from scipy.sparse import coo_array

from ...arrays import Array
from ...model.shapes import TURN
from ...solver.native import Kernels
from ...solver.space import Space
from .crossings import Crossings

RINGS = 32  # of nodes to each side of a step; the difference fades out over the outer half
MIDWAY = 0.4  # of the way to the next step, in levels; behind a lone step they are flat at 0.5


class Band:
    """Calling it extends values from the pieces of the steps to the nodes near them."""

    def __init__(self, space: Space) -> None:
        self._space, self._values, self._band = space, np.empty(space.nodes), np.empty(space.nodes)
        sides = space.triangles.ravel(), np.roll(space.triangles, 1, axis=1).ravel()
        graph = coo_array((np.ones(len(sides[0]), dtype=np.int8), sides), (space.nodes,) * 2)
        graph = (graph + graph.T).tocsr()
        self._counts, queue = np.zeros((2, space.nodes), dtype=np.int32)
        self._ends = np.zeros(2, dtype=np.int32)
        self._widen = Kernels(__file__, space.comm).bind(
            "widen",
            space.nodes,
            space.owned_nodes,
            graph.indptr.astype(np.int32),
            graph.indices.astype(np.int32),
            self._counts,
            queue,
            self._ends,
            self._values,
            self._band,
        )

    def __call__(self, crossings: Crossings, values: Array) -> Array:
        """The result is valid until the next call. Collective."""
        space = self._space
        lengths = crossings.integrals(1.0, space.nodes)
        with np.errstate(invalid="ignore"):  # nan marks the nodes that no step touches
            np.divide(crossings.integrals(values, space.nodes), lengths, out=self._values)
        self._counts[:] = self._ends[:] = self._band[:] = 0
        for ring in range(RINGS):
            space.exchange(self._values)
            self._widen(min(1, 2 * (1 - ring / RINGS)))
        return self._band


class Extension:
    """One layer's force, at the nodes. `state` is all that it keeps, in four rows."""

    def __init__(self, space: Space, band: Band, layer: int, layers: int, state: Array) -> None:
        self._space, self._band, self._layer, self._layers = space, band, layer, layers
        self.force, self._memory, self._swept, self._weighted = state

    def start(self, crossings: Crossings, force: Array) -> None:
        """As if the first steps had just passed, or the memory would jump where they began."""
        self._memory[:] = self.force[:] = self._band(crossings, force)

    def remember(self, crossings: Crossings, force: Array, travel: Array, fields: Array) -> None:
        """Note the `force` under which each piece moved by `travel`, between the two `fields`.

        A node adopts its mean over a step's passage only in the middle of the next terrace. Any
        sooner, the force would differ on the two sides of the step, and squeeze its levels.
        """
        space = self._space
        self._swept += crossings.integrals(travel, space.nodes)
        self._weighted += crossings.integrals(travel * force, space.nodes)
        passed = np.flatnonzero(self._swept)
        levels = fields[:, passed] / TURN - (space.lift.turns[passed] + self._layer)
        before, after = levels / self._layers
        nearest = np.rint(after)
        midway = passed[(np.abs(after - nearest) > MIDWAY) | (np.rint(before) != nearest)]
        swept = self._swept[midway]
        # A whole passage sweeps the node's mass. One that only grazed it counts for less.
        change = self._weighted[midway] - swept * self._memory[midway]
        self._memory[midway] += change / np.maximum(swept, space.mass[midway] / 2)
        self._swept[midway] = self._weighted[midway] = 0
        space.exchange(self._memory)

    def impose(self, crossings: Crossings, force: Array) -> None:
        """Make `force`, which has a value for each piece, that of the steps. Collective."""
        difference = force - crossings.values(self._memory)
        np.add(self._memory, self._band(crossings, difference), out=self.force)
