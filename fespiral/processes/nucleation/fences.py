"""How far stoppers let an island grow while it is too small for the mesh.

A facet that meets a stopper in its middle can pass only once each half is longer than critical.
So until an island is twice the critical size, each facet stops at the first stopper in its way.
"""

import functools

import numpy as np

from ...arrays import Array
from ..stoppers.pinning import Pinning

PASSES = 2.0  # times the critical size


class Fences:
    """`normals` are those of the islands' facets."""

    def __init__(self, pinning: Pinning, normals: Array) -> None:
        self._pinning, self._normals = pinning, normals
        self._places = functools.lru_cache(16)(self._find)

    def limits(self, step: int, time: float, place: Array, distances: Array, reach: float) -> Array:
        """The most that the facets' distances may become, for an island with this step's number.

        It is collective.
        """
        radius, limits = self._pinning.stoppers.radius, np.full(len(distances), np.inf)
        offsets = self._pinning.space.topology.shortest(self._places(step, time) - place)
        along = offsets[np.hypot(*offsets.T) <= reach + 2 * radius] @ self._normals.T
        # A stopper meets the facet that it lies farthest beyond, unless the island covers it.
        facets, beyond = (along - distances).argmax(axis=1), (along - distances).max(axis=1)
        facets, free = facets[beyond > -radius], np.maximum(beyond[beyond > -radius] - radius, 0)
        np.minimum.at(limits, facets, distances[facets] + free)
        return limits

    def _find(self, step: int, time: float) -> Array:
        stoppers = self._pinning.of_step(step, time)
        return stoppers.stays.places[self._pinning.present(stoppers, time)]
