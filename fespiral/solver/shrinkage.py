"""Shrinkage: by Moreau's identity, the minimizer of γ(d) + c|d - z|²/2 is z - Π(c z)/c.

Π is the Euclidean projection onto the Wulff shape, whose support function is γ.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..model.shapes import Polygon, Shape
from ..parallel import Communicator
from .native import Kernels
from .region import Region


class Shrinkage:
    def __init__(self, wulff: Shape, comm: Communicator) -> None:
        self._kernels = Kernels(__file__, comm)
        facets = np.empty((0, 5))
        if isinstance(wulff, Polygon):
            start = np.sum(wulff.vertices * wulff.tangents, axis=1)
            facets = np.column_stack([wulff.normals, wulff.distances, start, start + wulff.lengths])
        self._facets = len(facets), facets

    def project(self, z: Array) -> Array:
        """Π(z) for an array (2, n)."""
        z = np.ascontiguousarray(z, dtype=float)
        nearest = np.empty_like(z)
        self._kernels.bind("project", *self._facets, z.shape[1], z, nearest)()
        return nearest

    def sweep(
        self, region: Region, load: Array, g: Array, w: Array, dual: Array
    ) -> Callable[[float], float]:
        """A function that takes the dual ξ to ξ' = Π(ξ + c p), with p = -∇(w - θ), and sets

        region.residual = load - inertia · (w - g) + ∫ (2ξ' - ξ)·∇v.

        Its argument is the relaxation factor ω: the stored dual becomes ξ + ω (ξ' - ξ).
        """
        nodal = region.inertia, load, g, w
        return self._kernels.bind(
            "sweep", *region.layout, *self._facets, region.penalty, *nodal, dual, region.residual
        )
