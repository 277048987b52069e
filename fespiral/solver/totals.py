"""The mean height of the terraced surface and the length of its steps, integrated exactly."""

import numpy as np

from ..arrays import Array
from .native import Kernels
from .space import Space


class Totals:
    """Calling it measures the present contents of `fields`, over all ranks.

    The mean height is in steps, and is right up to a constant that depends on the mesh alone.
    """

    def __init__(self, space: Space, fields: Array) -> None:
        self._space, self._sums, scratch = space, np.zeros(2), np.empty(space.nodes)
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
                scratch,
                self._sums,
            )
            for layer, field in enumerate(fields)
        ]

    def __call__(self) -> tuple[float, float]:
        self._sums[:] = 0
        for measure in self._layers:
            measure()
        volume, length = self._space.total(self._sums)
        return float(volume / self._space.area), float(length)
