"""The weight ψ = mobility(-∇(u - θ)) at the nodes, by limited upwind differences."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..model.kinetics import blended
from ..model.shapes import Polygon, Shape
from ..parallel import Communicator
from .native import Kernels
from .region import Layout


class Cells(Protocol):
    """What `Weight` needs of a `Space`, or of a part of one."""

    comm: Communicator
    nodes: int
    mass: Array
    on_boundary: Array

    @property
    def layout(self) -> Layout: ...

    @property
    def exchange(self) -> Callable[[Array], None]: ...


class Weight:
    """Calling it gives ψ for the present contents of `u`, in the array `psi`.

    ψ is the largest of -q·∇(u - θ) over the vertices q of the mobility's shape, each derivative
    taken in the cell from which the steps come. That side flips where `rate` is negative.

    Measured kinetics multiply it by their `factors[facet, node]`, for the node's own direction.
    """

    def __init__(
        self, space: Cells, mobility: Shape, u: Array, rate: Array, floor: float, koren: bool
    ) -> None:
        self._space, self._mobility, self._floor = space, mobility, floor
        self.factors: Array | None = None
        self._hull = hull = mobility.hull()
        self._records, self.psi = np.empty((space.nodes, 4)), np.empty(space.nodes)  # see weight.c
        polar = hull.vertices
        if isinstance(hull, Polygon):
            polar = hull.normals / hull.distances[:, None]
        kernels = Kernels(__file__, space.comm)
        nodal = space.mass, space.on_boundary, u, rate
        self._recover = kernels.bind("recover", *space.layout, *nodal, self._records)
        shape = len(polar), hull.vertices, polar
        self._upwind = kernels.bind("upwind", *space.layout, *shape, koren, self._records, self.psi)

    def __call__(self) -> Array:
        self._recover()
        self._space.exchange(self._records)
        self._upwind()
        if self._hull is not self._mobility:
            # Upwinding needs a convex shape. The rest is a factor that depends on the direction.
            descent = -self._records[:, 1:3]
            convex = self._hull.support(descent)
            self.psi *= self._mobility.support(descent) / np.where(convex > 0, convex, 1)
        if self.factors is not None:
            self.psi *= blended(self._mobility, self.factors, -self._records[:, 1:3])
        self._space.exchange(self.psi)
        return np.maximum(self.psi, self._floor, out=self.psi)
