"""Front tracking of one crystalline spiral (Ishiwata and Ohtsuka's model).

Facet j has the normal N_j and lies at the distance s_j from the center. Facet 0 is infinite, or
ends on a wall. The last one, the center facet, rests at s = 0 until its length d reaches the
critical one:

    ds_j/dt = mobility(N_j) v Φ(f, ρ ℓ_j / d_j).
"""

import bisect
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array, bearing, direction
from ..errors import ComputationError, InputError
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.law import Law, response
from ..model.shapes import SLACK, TURN, Polygon
from .front import Front
from .wall import Wall


class TrackedSpiral(Front):
    """The spiral that grows from the straight step u = `angle` (radians) of a single center.

    It lies in the whole plane, unless `wall` is a convex domain on whose natural boundary its
    first facet ends. It is integrated to the relative error `precision`.
    """

    def __init__(
        self,
        law: Law,
        centers: Centers,
        angle: float = 0.0,
        wall: Domain | None = None,
        precision: float = 1e-12,
    ) -> None:
        super().__init__(law, centers)
        wulff, self._precision = law.wulff, precision
        if not isinstance(wulff, Polygon) or not wulff.has_normals_of(law.mobility):
            raise InputError(
                "front tracking needs the same normals for the speed as for the energy"
            )
        self._first = self._sign * angle + np.pi / 2
        turns = bearing(self._sign * self._mirror * wulff.normals) - self._first
        turns = np.mod(turns - SLACK, TURN) + SLACK
        self._turns = np.sort(turns)
        self._critical = wulff.lengths[np.argsort(turns)] / wulff.size
        self._size = wulff.size
        self._wall = None
        if wall is not None:
            frame = (self._mirror * direction(self._first + np.array([0, np.pi / 2]))).T
            shapes = (
                self._sign * each.hull().vertices @ frame / wulff.size
                for each in (wulff, law.mobility)
            )
            self._wall = Wall(wall, self._center, frame / self._length, *shapes)
        # A stage lasts from one birth or death of a facet to the next.
        self._starts = [0.0]
        self._stages: list[Callable[[float], Array]] = []
        self._births: list[float] = []
        self._latest = np.zeros(1)

    def births(self, count: int) -> Array:
        """The times at which the first `count` new facets start to grow from the center."""
        while len(self._births) < count:
            self._grow()
        return self._time * np.array(self._births[:count])

    def _steady_period(self) -> float:
        sides, last = len(self._turns), np.inf
        for turn in range(2, 200):
            births = self.births(turn * sides)
            period = births[-1] - births[-1 - sides]
            if abs(period - last) < 1e3 * self._precision * period:
                return float(period)
            last = period
        raise ComputationError("the tracked spiral did not become steady in 200 turns")

    def polyline(self, time: float, reach: float) -> Array:
        """The corners from the center outwards, and a point `reach` along the first facet."""
        angles, s = self.facets(time)
        gaps = np.diff(angles)
        along = (s[1:] - s[:-1] * np.cos(gaps)) / np.sin(gaps)
        corners = s[:-1, None] * direction(angles[:-1])
        corners += along[:, None] * direction(angles[:-1] + np.pi / 2)
        far = corners[0] + reach * direction(angles[0] - np.pi / 2)
        return self._center + self._mirror * np.vstack([[0, 0], corners[::-1], far])

    def _heights(self, time: float, x: Array) -> Array:
        angles, s = self.facets(time)
        cut = angles[-1] - np.pi / 2
        height = (cut - np.mod(cut - bearing(x), TURN)) / TURN
        ahead = x @ direction(angles[0]) > s[0]
        for angle, distance in zip(angles[1:], s[1:], strict=True):
            was_ahead, ahead = ahead, x @ direction(angle) > distance
            height -= was_ahead & ~ahead
        return height

    def facets(self, time: float) -> tuple[Array, Array]:
        """The normals' angles and the distances of all facets, the center facet last.

        The angles increase without bound; they are mirrored if the spiral turns clockwise.
        """
        while self._starts[-1] <= time / self._time:
            self._grow()
        stage = self._stages[bisect.bisect_right(self._starts, time / self._time) - 1]
        s = np.append(stage(time / self._time), 0.0)
        return self._angles(len(s)), self._length * s

    def meets_wall_exactly(self, time: float) -> bool:
        """Whether the first facet has been able to end on the wall unbroken, until `time`."""
        return self._wall is None or self._wall.admits(self.facets(time)[1][0] / self._length)

    def _angles(self, count: int) -> Array:
        lap, facet = np.divmod(np.arange(count - 1), len(self._turns))
        return self._first + np.append(0.0, self._turns[facet] + TURN * lap)

    def _grow(self) -> None:
        """Integrate one stage, in scaled units.

        It ends when the center facet reaches its critical length, or when a weakened force has
        brought its neighbour back to the center.
        """
        from scipy.integrate import solve_ivp  # slow to import

        moving, varying = len(self._latest), bool(self._law.force.variables)
        angles = self._angles(moving + 1)
        sine, cosine = np.sin(np.diff(angles)), np.cos(np.diff(angles))
        critical = np.resize(self._critical, moving)  # of facets 1, 2, ...
        normals = self._sign * self._mirror * direction(angles[:-1])
        speed = self._law.mobility.support(normals) / self._size
        # A stage has its own clock, since beside a dead zone the others are vastly longer.
        start = self._starts[-1]
        padded, drag = np.zeros(moving + 1), np.zeros(moving)

        def velocity(age: float, s: Array) -> Array:
            padded[:-1] = s
            heads = (padded[1:] - s * cosine) / sine  # the corners, measured along each facet
            tails = (s[:-1] - s[1:] * cosine[:-1]) / sine[:-1]
            drag[1:] = critical[:-1] / (heads[1:] + tails)
            if self._wall is not None:
                drag[0] = self._wall.curvature(s[0], heads[0])
            drive = self._drive(start + age)
            return speed * self._factors(drive, normals) * response(drive, drag, self._law.exponent)

        def birth(age: float, s: Array) -> float:
            return float(self._drive(start + age) * s[-1] / sine[-1] - critical[-1])

        def death(_: float, s: Array) -> float:
            return float(s[-1] + 1e-9)

        events: list[Any] = [birth, death] if varying else [birth]
        for event, sense in zip(events, (1, -1), strict=False):
            event.terminal, event.direction = True, sense
        band = min(1, moving - 1)
        stage = solve_ivp(
            velocity,
            (0, 10 if varying else 1e6 / speed.min()),
            self._latest,
            method="LSODA",
            events=events,
            dense_output=True,
            rtol=self._precision,
            atol=self._precision / 10,
            lband=band,
            uband=band,
            max_step=0.25 if varying else np.inf,
        )
        if stage.status < 0 or not (varying or stage.status) or len(self._stages) > 100_000:
            raise ComputationError(f"front tracking failed: {stage.message}")
        self._stages.append(lambda time: stage.sol(time - start))
        self._starts.append(start + stage.t[-1])
        self._latest = stage.y[:, -1]
        if len(stage.t_events[0]):
            self._births.append(start + stage.t[-1])
            self._latest = np.append(self._latest, 0.0)
        elif stage.status:
            if moving == 1:
                raise ComputationError("front tracking failed: the first facet does not move")
            self._births.pop()
            self._latest = self._latest[:-1]
