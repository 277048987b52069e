"""The terraced surface's mean height, and its steps' length and energy, integrated exactly."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..model.shapes import Shape
from .native import Kernels
from .space import Space


class Totals:
    """Calling it measures the present contents of `fields`, over all ranks.

    The mean height is in steps, and is right up to a constant that depends on the mesh alone.
    The energy is ∫ γ(n) ds along the steps, where γ belongs to each layer's shape in `wulffs`.
    """

    def __init__(self, space: Space, fields: Array, wulffs: Sequence[Shape]) -> None:
        self._space, self._sums, scratch = space, np.zeros(3), np.empty(space.nodes)
        kernels, lift = Kernels(__file__, space.comm), space.lift
        self._layers = [
            kernels.bind(
                "measure",
                *space.layout,
                len(space.shown_cells),
                space.shown_cells,
                lift.turns,
                lift.sheets,
                layer,
                len(fields),
                field,
                space.metric.matrix,
                len(wulff.vertices),
                wulff.vertices,
                scratch,
                self._sums,
            )
            for layer, (field, wulff) in enumerate(zip(fields, wulffs, strict=True))
        ]

    def __call__(self) -> tuple[float, float, float]:
        self._sums[:] = 0
        for measure in self._layers:
            measure()
        volume, length, energy = self._space.total(self._sums)
        return float(volume / self._space.area), float(length), float(energy)
