"""How a lone island grows, while it is too small for the mesh.

It is the polygon N_j·x <= s_j around its birthplace, where the normals N_j are those of the Wulff
shape and of the mobility's. It starts as the Wulff shape, and each distance s_j then follows the
step law with the mean curvature 1/R, where

    R = Σ L_j s_j / Σ L_j γ(N_j),    and L_j are the lengths of the mobility's facets.

That is exact if the two shapes are alike, and if the island is far above the critical size. Under
the linear law it gives the exact growth of the area for any two shapes. A pit is an island that is
turned by 180°, under the opposite force.
"""

import dataclasses

import numpy as np

from ...arrays import Array
from ...model.law import Law, response
from ...model.shapes import TURN, Polygon, Shape
from ..diffusion.model import Diffusion

DISC_SIDES = 60  # of the polygon that stands for a disc; its area is 0.1% too large
STRIDE = 0.15  # the share by which R may change in one step of the midpoint rule


class LoneIsland:
    """Its methods take arrays `distances[island, normal]`, and a force for each island."""

    def __init__(self, law: Law, diffusion: Diffusion | None = None) -> None:
        self._law, self._diffusion = law, diffusion
        angles = np.unique(np.round(np.hstack([_angles(law.wulff), _angles(law.mobility)]), 9))
        order = np.arange(len(angles))
        self.normals = Polygon(angles, np.ones(len(angles)), order).normals
        self._wulff = law.wulff.support(self.normals)
        self._mobilities = law.velocity * _shares(law.mobility, self.normals)
        grown = Polygon(angles, law.mobility.hull().support(self.normals), order)
        self._weights = np.maximum(grown.lengths, 0) / (np.maximum(grown.lengths, 0) @ self._wulff)
        self._corner = 1 / np.cos(grown.turns.max() / 2)

    def critical(self, force: Array) -> Array:
        """The distances of islands that neither grow nor shrink."""
        return np.outer(self._law.critical_radius / np.abs(force), self._wulff)

    def radius(self, distances: Array) -> Array:
        return distances @ self._weights

    def reach(self, distances: Array) -> Array:
        """No part of an island is farther than this from its birthplace."""
        return self._corner * distances.max(axis=-1)

    def mobilities(self, force: Array) -> Array:
        """The speeds of long steps over the force, for each island and normal."""
        if kinetics := self._law.kinetics:
            force = np.clip(force, *kinetics.known)
        factors = self._law.factors(force).T
        return np.broadcast_to(factors, (len(force), len(self._mobilities))) @ self._mobilities

    def grown(
        self, distances: Array, signs: Array, force: Array, durations: Array, least: Array
    ) -> Array:
        """The distances after these durations. An island stops once its radius is below `least`."""
        distances, left, mobilities = distances.copy(), durations.copy(), self.mobilities(force)
        drive = np.where(force == 0, 1e-30, signs * force)
        while len(j := np.flatnonzero((left > 0) & (self.radius(distances) >= least))):
            start, radius = distances[j], self.radius(distances[j])
            speeds = self._speeds(radius, drive[j], mobilities[j])
            fastest = self.radius(np.maximum(np.abs(speeds), mobilities[j] * abs(drive[j, None])))
            step = np.minimum(left[j], STRIDE * radius / np.maximum(fastest, 1e-200))[:, None]
            middle = self.radius(start + step / 2 * speeds)
            distances[j] += step * self._speeds(middle, drive[j], mobilities[j])
            left[j] -= step[:, 0]
        return distances

    def _speeds(self, radius: Array, drive: Array, mobilities: Array) -> Array:
        law = self._law
        pace = drive * response(1.0, law.critical_radius / (radius * drive), law.exponent)
        speeds = mobilities * pace[:, None]
        if self._diffusion:
            from scipy.special import i0e, k0e

            # σ does not know the island yet. A ring of radius r depletes itself by
            # 2 (r / x_s) I₀ K₀ times what a straight step does.
            ratio = radius[:, None] * law.wulff.size / self._diffusion.length
            speeds /= 1 + mobilities / self._diffusion.speed * 2 * ratio * i0e(ratio) * k0e(ratio)
        return speeds


def _angles(shape: Shape) -> Array:
    if isinstance(shape, Polygon):
        return shape.angles
    return np.arange(DISC_SIDES) * TURN / DISC_SIDES


def _shares(mobility: Shape, normals: Array) -> Array:
    """[facet, normal]: what each facet of the mobility adds to the speed along each normal."""
    if not isinstance(mobility, Polygon):
        return np.ones((1, len(normals)))
    alone = (dataclasses.replace(mobility, distances=row) for row in np.diag(mobility.distances))
    return np.array([each.support(normals) for each in alone])
