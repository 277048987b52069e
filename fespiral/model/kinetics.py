"""Measured kinetics: the speed V(f) of a long straight step, where it is not proportional to f.

A facet of length L moves at V(f) (1 - (Lc/L)ⁿ), with Lc ∝ 1/f. That is the linear law with the
mobility V(f)/f, so all that the rest of the program needs from here is that ratio.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bearing, cross
from ..errors import InputError, warn
from .formula import Formula
from .shapes import TURN, Polygon, Shape

ROUNDING = 1e-9  # a force may lie outside a table by this share of the table's range
SAME_FORCE = 1e-6  # forces that differ by less than this share do so by rounding
NEAR_ZERO = 1e-4  # of the usual force; below it V(f)/f is taken to be constant, to avoid 0/0


class SpeedCurve:
    """V(f), known for the forces from `low` to `high`. `name` is its key in the case."""

    name: str
    low, high = -np.inf, np.inf
    linear = False  # whether V is known to be proportional to f

    def __call__(self, force: Array) -> Array:
        """Raises InputError where the speed is unknown, or does not have the force's sign."""
        slack = ROUNDING * (self.high - self.low)
        outside = (force != 0) & ((force < self.low - slack) | (force > self.high + slack))
        if outside.any():
            worst = force[outside][np.abs(force[outside]).argmax()]
            raise InputError(
                f"{self.name}: the table has the forces from {self.low:g} to {self.high:g}, but "
                f"the speed at {worst:.6g} is needed. Tables are not extrapolated; add rows"
            )
        speed = np.where(force == 0, 0.0, self._values(np.clip(force, self.low, self.high)))
        self._check(force, speed)
        return speed

    def slope(self, force: Array, usual: float) -> Array:
        """V(f)/f. A force of 0 counts as a tiny one with the sign of the `usual` force."""
        self(force)
        sign = np.where(force == 0, np.sign(usual), np.sign(force))
        force = sign * np.maximum(np.abs(force), NEAR_ZERO * abs(usual))
        force = np.clip(force, self.low, self.high)
        return self(force) / np.where(force == 0, 1.0, force)

    def _values(self, force: Array) -> Array:
        raise NotImplementedError

    def _check(self, force: Array, speed: Array) -> None:
        wrong = ~np.isfinite(speed) | (speed * force < 0) | ((force == 0) & (speed != 0))
        if not wrong.any():
            return
        f, v = force[wrong][0], speed[wrong][0]
        rule = "It must be finite"
        if np.isfinite(v):
            rule = "In growth it cannot be negative: a dead zone is 0, as in max(0, f - 0.1)"
        if np.isfinite(v) and f <= 0:
            rule = "It must be 0 at force 0, and negative in dissolution, as in sign(f) * f^2"
        raise InputError(f"{self.name}: the speed is {v:.4g} at the force {f:.6g}. {rule}")


class SpeedFormula(SpeedCurve):
    """A formula in f. One without f is a number: the speed at force 1, of a linear law."""

    def __init__(self, name: str, formula: Formula) -> None:
        self.name, self._formula, self.linear = name, formula, not formula.variables

    def _values(self, force: Array) -> Array:
        values = self._formula.of("f", force)
        return values * force if self.linear else values


class SpeedTable(SpeedCurve):
    """Rows of force and speed, joined by monotone cubics (PCHIP), which overshoot no row."""

    def __init__(self, name: str, rows: Array) -> None:
        from scipy.interpolate import PchipInterpolator  # slow to import

        self.name = name
        forces, speeds = rows[np.argsort(rows[:, 0])].T
        if len(twice := forces[1:][np.diff(forces) == 0]):
            raise InputError(f"{name}: the force {twice[0]:g} is listed twice; give the mean speed")
        if len(near := forces[1:][np.diff(forces) < SAME_FORCE * np.abs(forces[1:])]):
            warn(f"{name}: two forces differ from {near[0]:g} by rounding alone; give one row")
        if len(forces) < 2:
            raise InputError(f"{name}: a table needs at least two rows")
        self._check(forces, speeds)
        # V(0) = 0 is known. It joins a table that spans 0, or whose row nearest to 0 is at rest.
        nearest = np.abs(forces).argmin()
        if forces[nearest] and (forces[0] < 0 < forces[-1] or not speeds[nearest]):
            place = np.searchsorted(forces, 0)
            forces, speeds = np.insert(forces, place, 0), np.insert(speeds, place, 0)
        self.low, self.high = forces[0], forces[-1]
        self._cubics = PchipInterpolator(forces, speeds)
        self._rounding = 1e-14 * np.abs(speeds).max()

    def _values(self, force: Array) -> Array:
        speed = self._cubics(force)
        return np.where(np.abs(speed) < self._rounding, 0.0, speed)


@dataclass(frozen=True, eq=False)
class Kinetics:
    """One curve for each facet, in the order of the case; or one for the whole law.

    A `Law` with kinetics is a linear law that has the right speeds at the force `usual`, where the
    curves' V(f)/f are `slopes`. `factors` corrects its speeds at any other force.
    """

    curves: tuple[SpeedCurve, ...]
    slopes: Array
    usual: float = 1.0

    @property
    def known(self) -> tuple[float, float]:
        """The least and the largest force for which all speeds are known."""
        return max(curve.low for curve in self.curves), min(curve.high for curve in self.curves)

    def factors(self, force: Array) -> Array:
        """[curve, place]: the true speed over that of the linear law."""
        uniform = len(force) > 1 and force.min() == force.max()  # as when it varies only in time
        slopes = [curve.slope(force[:1] if uniform else force, self.usual) for curve in self.curves]
        return np.broadcast_to(slopes / self.slopes[:, None], (len(slopes), len(force)))

    def resting(self, force: Array) -> list[str]:
        """The keys of the curves that have no speed at any of these forces."""
        return [curve.name for curve in self.curves if not curve(force).any()]


def blended(mobility: Shape, factors: Array, normals: Array) -> Array:
    """The factor on the speed of steps with these normals, from `factors[facet, place]`.

    A normal between those of two facets is a sum a N₁ + b N₂, and its speed is a V₁ + b V₂.
    """
    if len(factors) == 1:
        return factors[0]
    assert isinstance(mobility, Polygon)
    after = np.searchsorted(mobility.angles, np.mod(bearing(normals), TURN)) % len(factors)
    before, place = after - 1, np.arange(factors.shape[1])
    # The tiny part gives a normal of length 0, on a flat face, a mean.
    a = np.abs(cross(normals, mobility.normals[after])) * mobility.distances[before] + 1e-300
    b = np.abs(cross(mobility.normals[before], normals)) * mobility.distances[after] + 1e-300
    share = a / (a + b)
    return share * factors[before, place] + (1 - share) * factors[after, place]
