"""The error of a time step, estimated from how much it differs from the one before."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..model.shapes import TURN
from .movement import Movement

NEAR = 4.0  # critical lengths; within this distance of a center, its spiral's rate is decided


@dataclass(frozen=True)
class StepError:
    """With Δ the change from the last time step, u_t = ∂u/∂t, and V the steps' normal velocity:

    at_centers: ∫|Δu_t| / ∫|u_t| near the centers. A steady spiral has 0 at any size of time step,
        so a large value that lasts is an oscillation: the steps cross too many cells.
    of_speeds: the mean of |ΔV| / |V| over all that moves. It is about twice the relative error of
        the distance travelled, as where a small island shrinks ever faster.
    motion: the mean of |V|, as a share of a free step's. Long steps at rest must not hide a short
        one that moves, so they count as no more than one critical length.

    Below the rate of a free spiral, or the speed of a free step, those take the place of the
    denominators. So the trembling of steps at rest counts for little.
    """

    at_centers: float
    of_speeds: float
    motion: float


class ErrorEstimator:
    """Call `remember` before a time step of the movement, and `estimate` after it."""

    def __init__(self, movement: Movement) -> None:
        space, self._minimizers = movement.space, movement.minimizers
        self._space, self._owned = space, slice(space.owned_nodes)
        self._mass = (space.mass * space.in_window)[self._owned]
        reach = NEAR * min(each.scales.length for each in self._minimizers)
        centers = KDTree(space.metric.points(space.topology.copies(space.centers.positions)[0]))
        distances = centers.query(space.mapped[self._owned], distance_upper_bound=reach)[0]
        self._near = np.flatnonzero(distances < reach)
        self._one_length = min(  # ∫ψ for a step that is one critical length long
            TURN * each.scales.length * each.law.mobility.hull().size for each in self._minimizers
        )
        self._last = np.zeros((len(self._minimizers), 2, space.owned_nodes))

    def remember(self) -> None:
        for last, each in zip(self._last, self._minimizers, strict=True):
            last[:] = each.rate[self._owned], each.speed[self._owned]

    def estimate(self) -> StepError:
        """Collective. The result is the same on every rank."""
        sums, near, mass = np.zeros(6), self._near, self._mass
        for (last_rate, last_speed), each in zip(self._last, self._minimizers, strict=True):
            rate, speed, psi = (values[self._owned] for values in (each.rate, each.speed, each.psi))
            size, free = np.abs(rate), each.law.velocity * each.scales.drive
            least_rate = TURN / each.scales.longest_period / 2
            moving = np.minimum(size, np.abs(last_rate)) / free
            moving[last_speed == 0] = 0  # it is not known, as after an edit
            sums += [
                mass[near] @ np.abs(rate[near] - last_rate[near]),
                mass[near] @ np.maximum(size[near], least_rate),
                mass @ (moving * np.abs(speed - last_speed) / np.maximum(np.abs(speed), free)),
                mass @ moving,
                mass @ np.maximum(size / free - each.floor, 0),  # a flat terrace drifts by that
                mass @ psi,
            ]
        tops, bottoms = self._space.total(sums).reshape(3, 2).T
        bottoms[2] = min(bottoms[2], self._one_length)
        bottoms[1] = max(bottoms[1], bottoms[2])
        return StepError(*(tops / np.where(bottoms > 0, bottoms, 1)).tolist())
