"""Front tracking of one crystalline spiral in the whole plane (Ishiwata and Ohtsuka's model).

Facet j has the normal N_j and lies at the distance s_j from the center. Facet 0 is infinite, and
the last one, the center facet, rests at s = 0 until its length d reaches the critical one:

    ds_j/dt = mobility(N_j) v (f - ρ ℓ_j / d_j).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ..arrays import Array, bearing, direction
from ..errors import ComputationError, InputError
from ..model.centers import Centers
from ..model.law import Law
from ..model.shapes import SLACK, TURN, Polygon


class TrackedSpiral:
    """The spiral that grows from the straight step u = `angle` (radians) of a single center.

    It is integrated on demand, as far as the latest time asked for.
    """

    def __init__(self, law: Law, centers: Centers, angle: float = 0.0) -> None:
        force, wulff = law.force.constant, law.wulff
        if len(centers) != 1 or abs(centers.multiplicities[0]) != 1:
            raise InputError("front tracking needs one center of multiplicity 1 or -1")
        if not force:
            raise InputError("front tracking needs a constant force that is not zero")
        if not isinstance(wulff, Polygon) or not _same_normals(wulff, law.mobility):
            raise InputError("front tracking needs a polygon, with the same normals for the speed")
        # Work in a frame where the spiral grows and turns counter-clockwise. Dissolution is
        # growth of -u with the negated shape; a clockwise spiral is a mirror image.
        self._sign = np.sign(force)
        self._mirror = np.array([1, self._sign * centers.multiplicities[0]])
        self._center = centers.positions[0]
        self._length = law.critical_radius * wulff.size / abs(force)
        self._time = self._length / (law.velocity * abs(force) * wulff.size)
        self._mobility = law.mobility
        self._first = self._sign * angle + np.pi / 2
        turns = bearing(self._sign * self._mirror * wulff.normals) - self._first
        turns = np.mod(turns - SLACK, TURN) + SLACK
        self._turns = np.sort(turns)
        self._critical = wulff.lengths[np.argsort(turns)] / wulff.size
        self._size = wulff.size
        self._births = [0.0]
        self._stages: list[Callable[[float], Array]] = []  # s(t) from each birth to the next
        self._latest = np.zeros(1)

    def births(self, count: int) -> Array:
        """The times at which the first `count` new facets start to grow from the center."""
        while len(self._births) <= count:
            self._grow()
        return self._time * np.array(self._births[1 : count + 1])

    def period(self) -> float:
        """The time of one turn of the steady spiral."""
        sides, last = len(self._turns), np.inf
        for turn in range(2, 200):
            births = self.births(turn * sides)
            period = births[-1] - births[-1 - sides]
            if abs(period - last) < 1e-9 * period:
                return float(period)
            last = period
        raise ComputationError("the tracked spiral did not become steady in 200 turns")

    def polyline(self, time: float, reach: float) -> Array:
        """The corners from the center outwards, and a point `reach` along the infinite facet."""
        angles, s = self._facets(time)
        gaps = np.diff(angles)
        along = (s[1:] - s[:-1] * np.cos(gaps)) / np.sin(gaps)
        corners = s[:-1, None] * direction(angles[:-1])
        corners += along[:, None] * direction(angles[:-1] + np.pi / 2)
        far = corners[0] + reach * direction(angles[0] - np.pi / 2)
        return self._center + self._mirror * np.vstack([[0, 0], corners[::-1], far])

    def heights(self, time: float, points: Array) -> Array:
        """The height H of the terraced surface in steps, on the same branch as the solver's."""
        angles, s = self._facets(time)
        x = (points - self._center) * self._mirror
        cut = angles[-1] - np.pi / 2
        height = (cut - np.mod(cut - bearing(x), TURN)) / TURN
        ahead = x @ direction(angles[0]) > s[0]
        for angle, distance in zip(angles[1:], s[1:], strict=True):
            was_ahead, ahead = ahead, x @ direction(angle) > distance
            height -= was_ahead & ~ahead
        return height if self._sign > 0 else -height - 1

    def _angles(self, count: int) -> Array:
        lap, facet = np.divmod(np.arange(count - 1), len(self._turns))
        return self._first + np.append(0.0, self._turns[facet] + TURN * lap)

    def _facets(self, time: float) -> tuple[Array, Array]:
        """The normals' angles and the distances of all facets, the center facet last."""
        while self._births[-1] <= time / self._time:
            self._grow()
        stage = np.searchsorted(self._births, time / self._time, side="right") - 1
        s = np.append(self._stages[stage](time / self._time), 0.0)
        return self._angles(len(s)), self._length * s

    def _grow(self) -> None:
        """Integrate, in scaled units, until the center facet reaches its critical length."""
        moving = len(self._latest)
        angles = self._angles(moving + 1)
        sine, cosine = np.sin(np.diff(angles)), np.cos(np.diff(angles))
        critical = np.resize(self._critical, moving)  # of facets 1, 2, ...
        normals = self._sign * self._mirror * direction(angles[:-1])
        speed = self._mobility.support(normals) / self._size

        def velocity(_: float, s: Array) -> Array:
            inner = np.append(s[2:], 0.0)
            d = (s[:-1] - s[1:] * cosine[:-1]) / sine[:-1] + (inner - s[1:] * cosine[1:]) / sine[1:]
            return speed * np.append(1.0, 1 - critical[:-1] / d)

        def birth(_: float, s: Array) -> float:
            return float(s[-1] / sine[-1] - critical[-1])

        event: Any = birth
        event.terminal = True
        start, band = self._births[-1], min(1, moving - 1)
        stage = solve_ivp(
            velocity, (start, start + 1e6), self._latest, method="LSODA", events=event,
            dense_output=True, rtol=1e-12, atol=1e-13, lband=band, uband=band,
        )  # fmt: skip
        if stage.status != 1:
            raise ComputationError(f"front tracking failed: {stage.message}")
        self._stages.append(stage.sol)
        self._births.append(stage.t[-1])
        self._latest = np.append(stage.y[:, -1], 0.0)


def _same_normals(wulff: Polygon, other: object) -> bool:
    return (
        isinstance(other, Polygon)
        and len(other.angles) == len(wulff.angles)
        and np.allclose(other.angles, wulff.angles, atol=1e-7)
    )
