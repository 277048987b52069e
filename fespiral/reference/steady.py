"""The steady single spiral of a step law in the whole plane: its period, and its field."""

import dataclasses
import functools

import numpy as np
from scipy.integrate import solve_ivp

from ..arrays import Array, bearing, direction
from ..model.centers import Centers
from ..model.formula import Formula
from ..model.law import Law
from ..model.shapes import TURN, Disc, Polygon
from .tracking import TrackedSpiral

ONE_CENTER = Centers(np.zeros((1, 2)), np.ones(1, dtype=int))
ISOTROPIC_PERIOD = TURN / 0.330958961  # in ρ/v; the tests confirm it by shooting
PRECISION = 1e-8


def is_exact(law: Law) -> bool:
    """Whether the law has an exact period: two discs, or two polygons with the same normals."""
    if isinstance(law.wulff, Polygon):
        return law.wulff.has_normals_of(law.mobility)
    return isinstance(law.mobility, Disc)


def nearest_exact(law: Law) -> Law:
    """The law with its own Wulff shape and, on that shape's facets, its own speeds."""
    if is_exact(law):
        return law
    if isinstance(law.wulff, Polygon):
        speeds = law.mobility.support(law.wulff.normals)
        return dataclasses.replace(law, mobility=dataclasses.replace(law.wulff, distances=speeds))
    speed = law.mobility.support(Disc.outline).mean()
    return dataclasses.replace(law, mobility=Disc(), velocity=law.velocity * speed)


class SteadySpiral:
    """It turns counter-clockwise about the origin, under the force 1. The law must be exact."""

    def __init__(self, law: Law) -> None:
        self._law = law = dataclasses.replace(law, force=Formula(1.0))
        self._tracked = None
        if isinstance(law.wulff, Polygon):
            angle = law.wulff.angles[0] - np.pi / 2
            self._tracked = TrackedSpiral(law, ONE_CENTER, angle, precision=PRECISION)
            self.period = self._tracked.period()
        else:
            self.period = isotropic_period(law.exponent) * law.critical_radius / law.velocity

    def field(self, points: Array) -> Array:
        """u at the points, up to a constant; for the disc, that of an Archimedean spiral.

        u - θ is -2π/period times the time at which the step arrives, and a convex step has
        arrived when the last of the facets that face the point has.
        """
        law, angle = self._law, bearing(points)
        if self._tracked is None:
            return -TURN * np.hypot(*points.T) / (law.velocity * self.period)
        assert isinstance(law.wulff, Polygon)
        sides = len(law.wulff.angles)
        births = self._tracked.births(3 * sides)[2 * sides - 1 :]  # of the third turn
        times = np.linspace(births[0], births[0] + 2.5 * self.period, 400)
        paths = np.zeros((len(times), sides))
        for row, time in zip(paths, times, strict=True):
            distances = self._tracked.facets(time)[1][2 * sides : 3 * sides]
            row[: len(distances)] = distances
        arrival = np.full(len(points), -np.inf)
        for facet, birth, path in zip(law.wulff.angles, births, paths.T, strict=False):
            s, t = np.append(0, path[times > birth]), np.append(birth, times[times > birth])
            distance = points @ direction(facet)
            slowness = (t[-1] - t[-2]) / (s[-1] - s[-2])
            time = np.interp(distance, s, t) + slowness * np.maximum(distance - s[-1], 0)
            time += self.period * np.rint((angle - facet) / TURN)
            np.maximum(arrival, time, out=arrival, where=distance > 0)
        return angle - TURN * (arrival - births[0]) / self.period


@functools.cache
def isotropic_period(exponent: float) -> float:
    """In ρ/v, for V = 1 - κⁿ.

    A curve that turns rigidly at the rate ω has V = ω a, where a is the part of its position
    along its tangent. With b the part along its normal, a' = 1 - κ b and b' = κ a. If ω is too
    large the curve straightens out, and if it is too small it curls up.
    """
    if exponent == 1:
        return ISOTROPIC_PERIOD
    return TURN / rate_by_shooting(exponent)


def rate_by_shooting(exponent: float) -> float:
    """ω of the isotropic spiral, by bisection."""

    def slope(_: float, state: Array, rate: float) -> tuple[float, float]:
        curvature = max(1 - rate * state[0], 0.0) ** (1 / exponent)
        return 1 - curvature * state[1], curvature * state[0]

    def straight(_: float, state: Array, rate: float) -> float:
        return 1 - rate * state[0]

    def curled(length: float, state: Array, rate: float) -> float:
        return slope(length, state, rate)[0]

    straight.terminal = curled.terminal = True  # type: ignore[attr-defined]
    low, high = 0.3, 1.5
    while high - low > 1e-6:
        rate = (low + high) / 2
        curve = solve_ivp(
            slope, (0, 200), (0, 0), events=(straight, curled), args=(rate,), rtol=1e-8, atol=1e-10
        )
        low, high = (low, rate) if len(curve.t_events[0]) else (rate, high)
    return (low + high) / 2
