"""Keeping flat tops flat, so that nothing but a birth starts a layer.

The levels of u - θ only move sideways, so no value can appear where there was none nearby. The
movement breaks that maximum principle slightly: ψ has a floor, and its high-order differences
overshoot at a summit. On cells far larger than the critical radius no curvature damps that, and an
island's top would creep up into the next layer. So after the movement, u - θ is clipped to the
range that it had within two cells of each node.
"""

import numpy as np

from ...face.face import Face
from ...numerics import defaults
from ...solver.movement import Movement
from ...solver.native import Kernels
from ..process import EffectProcess, TimeStep
from .places import cell_sizes


class Plateaus(EffectProcess):
    """It must act before any other process changes u."""

    name = "plateaus"
    order = -1

    def __init__(self, face: Face, movement: Movement, time_step: float) -> None:
        super().__init__(face, movement)
        space, kernels = self.space, Kernels(__file__, self.space.comm)
        self._range, self._inner = np.empty((2, space.nodes, 2))  # the lowest and the highest u
        self._first_ring = kernels.bind("widen", *space.layout, self._range, self._inner)
        self._second_ring = kernels.bind("widen", *space.layout, self._inner, self._range)
        # A step can cross more than two of the smallest cells, but those do resolve its curvature.
        small = min(time_step * face.speed / defaults.COURANT_LIMIT, face.length)
        self._free = np.flatnonzero(cell_sizes(space) < small)

    def before(self, step: TimeStep) -> None:
        self._range[:] = self.movement.fields[0, :, None]
        self._first_ring()
        self.space.exchange(self._inner)
        self._second_ring()
        self._range[self._free] = -np.inf, np.inf

    def after(self, step: TimeStep) -> None:
        with self.movement.edit() as fields:
            np.clip(fields[0], *self._range.T, out=fields[0])
