"""The steady single spiral of a step law in the whole plane: its period, and its field."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bearing, direction
from ..model.centers import Centers
from ..model.law import Law
from ..model.shapes import TURN, Disc, Polygon
from .tracking import TrackedSpiral

ONE_CENTER = Centers(np.zeros((1, 2)), np.ones(1, dtype=int))
ISOTROPIC_PERIOD = TURN / 0.330958961  # in ρ/v; the tests confirm it by shooting
PRECISION = 1e-8
# Tracking costs the square of the number of facets. Of more than MANY, those are left out that
# change γ and the mobility by less than NEEDLESS. That shifts the period by up to 0.03%.
MANY, NEEDLESS = 100, 0.003


def is_exact(law: Law) -> bool:
    """Whether the law has an exact period: two discs, or two polygons with the same normals."""
    if isinstance(law.wulff, Polygon):
        return law.wulff.has_normals_of(law.mobility)
    return isinstance(law.mobility, Disc)


def period_error(law: Law) -> float:
    """Roughly the relative error of `exact_period`. A polygon misses a curve at second order."""
    many = isinstance(law.wulff, Polygon) and len(law.wulff.angles) > MANY
    sampling = 1 / law.samples**2 if law.samples else 0.0
    return max(1e3 * PRECISION, sampling, many * NEEDLESS / 10)


def rounded(value: float) -> float:
    """So that a value which the units change only by rounding stays the same."""
    return float(f"{value:.9g}")


@dataclass(frozen=True, order=True)
class UnitLaw:
    """An exact law with ρ = v = f = 1, as a value that can be compared and hashed.

    `wulff` has each facet's angle and distance, and `speeds` its speed. The disc has no facets,
    and one speed.
    """

    wulff: tuple[tuple[float, float], ...]
    speeds: tuple[float, ...]
    exponent: float

    @classmethod
    def of(cls, law: Law, force: float) -> "UnitLaw":
        """A pit is the hillock of the negated shapes.

        A law that is not exact gives the nearest one that is: with the same Wulff shape, and the
        same speeds on that shape's facets.
        """
        wulff, mobility = (
            each if force > 0 else each.negated() for each in (law.wulff, law.mobility)
        )
        if isinstance(wulff, Disc):
            return cls((), (rounded(mobility.support(Disc.outline).mean()),), law.exponent)
        angles = np.round(wulff.angles, 10).tolist()
        facets = tuple(zip(angles, map(rounded, wulff.distances), strict=True))
        return cls(facets, tuple(map(rounded, mobility.support(wulff.normals))), law.exponent)

    def turned(self, angle: float) -> "UnitLaw":
        angles, distances = np.transpose(self.wulff)
        wulff = Polygon.from_facets(angles + angle, distances)
        mobility = Polygon.from_facets(angles + angle, np.array(self.speeds))
        return self.of(Law(1, 1, wulff, mobility, exponent=self.exponent), 1)

    def law(self, sense: int = 1) -> Law:
        """With `sense` = -1, its mirror image in the x axis."""
        if not self.wulff:
            return Law(self.speeds[0], 1, Disc(), Disc(), exponent=self.exponent)
        angles, distances = np.transpose(self.wulff)
        wulff = Polygon.from_facets(sense * angles, distances)
        mobility = Polygon.from_facets(sense * angles, np.array(self.speeds))
        return Law(1, 1, wulff, mobility, exponent=self.exponent)


@functools.lru_cache(maxsize=32)
def steady_spiral(law: UnitLaw, sense: int) -> "SteadySpiral":
    """If `sense` is -1, the mirror image of the one that turns clockwise."""
    return SteadySpiral(law.law(sense))


def exact_period(law: Law, force: float, multiplicity: int) -> float:
    """The time of one turn; for a law that is not exact, that of the nearest that is."""
    spiral = steady_spiral(UnitLaw.of(law, force), int(np.sign(force * multiplicity)))
    return spiral.period * law.critical_radius / (law.velocity * force**2)


def _thinned(law: Law) -> Law:
    wulff, mobility = law.wulff, law.mobility
    if not (isinstance(wulff, Polygon) and isinstance(mobility, Polygon)):
        return law
    if len(wulff.angles) <= MANY:
        return law
    angles, values = wulff.angles, np.array([wulff.distances, mobility.distances])
    while True:
        before, after = angles - np.roll(angles, 1), np.roll(angles, -1) - angles
        corner = np.roll(values, 1, axis=1) * np.sin(after)
        corner += np.roll(values, -1, axis=1) * np.sin(before)
        change = np.abs(corner / (np.sin(before + after) * values) - 1).max(axis=0)
        if change.min() > NEEDLESS:
            break
        angles, values = (np.delete(each, change.argmin(), axis=-1) for each in (angles, values))
    wulff, mobility = (Polygon.from_facets(angles, each) for each in values)
    return dataclasses.replace(law, wulff=wulff, mobility=mobility)


class SteadySpiral:
    """It turns counter-clockwise about the origin. The law must be exact, with the force 1."""

    def __init__(self, law: Law) -> None:
        self._law = law = _thinned(law)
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
    from scipy.integrate import solve_ivp  # slow to import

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
