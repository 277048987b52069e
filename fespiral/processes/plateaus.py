"""Keeping flat tops flat, so that nothing but a birth starts a layer.

The levels of u - θ only move sideways, so no value can appear where there was none nearby. The
movement breaks that maximum principle slightly: ψ has a floor, and its high-order differences
overshoot at a summit. On cells far larger than the critical radius no curvature damps that. An
island's top would creep up into the next layer, and so would the bulges between stoppers. So after
the movement, u - θ is clipped to the range that it had within two cells of each node.
"""

import numpy as np

from ..face.face import Face
from ..numerics import defaults
from ..solver.movement import Movement
from ..solver.native import Kernels
from .process import EffectProcess, TimeStep


class Plateaus(EffectProcess):
    """It must act before any other process changes u."""

    name = "plateaus"
    order = -1

    def __init__(self, face: Face, movement: Movement, time_step: float) -> None:
        super().__init__(face, movement)
        space, kernels = self.space, Kernels(__file__, self.space.comm)
        # The lowest and the highest u of each layer, and the same within one cell.
        self._ranges = np.empty((len(movement.fields), space.nodes, 2))
        self._inner = inner = np.empty((space.nodes, 2))
        self._rings = [
            [kernels.bind("widen", *space.layout, *ends) for ends in ((own, inner), (inner, own))]
            for own in self._ranges
        ]
        # A step can cross more than two of the smallest cells, but those do resolve its curvature.
        small = min(time_step * face.speed / defaults.COURANT_LIMIT, face.length)
        self._free = np.flatnonzero(space.cell_sizes() < small)

    def before(self, step: TimeStep) -> None:
        self._ranges[:] = self.movement.fields[..., None]
        for first_ring, second_ring in self._rings:
            first_ring()
            self.space.exchange(self._inner)
            second_ring()
        self._ranges[:, self._free] = -np.inf, np.inf

    def after(self, step: TimeStep) -> None:
        with self.movement.edit() as fields:
            np.clip(fields, self._ranges[..., 0], self._ranges[..., 1], out=fields)
