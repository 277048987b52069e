"""How far stoppers let an island grow while it is too small for the mesh.

A facet that meets a stopper in its middle can pass only once each half is longer than critical.
So until an island is twice the critical size, each facet stops at the first stopper in its way.
"""

import functools

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array
from ...face.face import Face
from ..stoppers.model import Stoppers
from ..stoppers.places import Places, Stays

PASSES = 2.0  # times the critical size


class Fences:
    """`normals` are those of the islands' facets."""

    def __init__(self, face: Face, stoppers: Stoppers, normals: Array) -> None:
        self._stoppers, self._normals = stoppers, normals
        self._places = Places(face, stoppers, face.domain.bounds)
        self._of_step = functools.lru_cache(16)(self._find)

    def limits(self, step: int, time: float, place: Array, distances: Array, reach: float) -> Array:
        """The most that the facets' distances may become, for an island with this step's number."""
        radius, limits = self._stoppers.radius, np.full(len(distances), np.inf)
        stays, tree = self._of_step(step, int(time / self._stoppers.lifetime))
        near = np.array(tree.query_ball_point(place, reach + 2 * radius), dtype=int)
        along = (stays.places[near[stays.at(time)[near]]] - place) @ self._normals.T
        # A stopper meets the facet that it lies farthest beyond, unless the island covers it.
        facets, beyond = (along - distances).argmax(axis=1), (along - distances).max(axis=1)
        facets, free = facets[beyond > -radius], np.maximum(beyond[beyond > -radius] - radius, 0)
        np.minimum.at(limits, facets, distances[facets] + free)
        return limits

    def _find(self, step: int, epoch: int) -> tuple[Stays, KDTree]:
        stays = self._places.stays(step, epoch)
        return stays, KDTree(stays.places)
