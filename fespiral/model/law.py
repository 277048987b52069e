"""The law of motion of a step."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .facets import normalized
from .formula import Formula
from .kinetics import Kinetics, blended
from .shapes import Polygon, Shape


@dataclass(frozen=True, eq=False)
class Law:
    """V = mobility(n) · velocity · Φ, where Φ = force - critical_radius · κ if `exponent` is 1.

    κ is the curvature that belongs to `wulff`, and mobility(n) = kinetic(n) / β(n) is
    `mobility.support(n)`. `response` gives Φ for any exponent.

    With measured `kinetics`, the mobility depends on the force. `velocity` and `mobility` then
    hold at the case's own force; `at` gives the law for another, and `speeds` a long step's speeds.

    If its polygons stand for formulas, `samples` is their number of facets in a whole circle.
    """

    velocity: float
    critical_radius: float
    wulff: Shape
    mobility: Shape
    force: Formula = field(default_factory=lambda: Formula(1.0))
    exponent: float = 1.0
    kinetics: Kinetics | None = None
    samples: int = 0

    def speeds(self, force: float) -> Array:
        """Those of long steps, one for each facet of `mobility`; a disc has one. They may be 0."""
        distances = self.mobility.distances if isinstance(self.mobility, Polygon) else 1.0
        return self.velocity * force * distances * self.factors(np.array([force]))[:, 0]

    def step_speed(self, force: float, normal: Array) -> float:
        """That of a straight step with this unit normal."""
        factor = blended(self.mobility, self.factors(np.array([force])), normal[None])
        return float(self.velocity * force * (self.mobility.support(normal[None]) * factor)[0])

    def factors(self, force: Array) -> Array:
        """[facet, place]: by how much the kinetics change the speeds. One row holds for all."""
        if self.kinetics is None:
            return np.ones((1, len(force)))
        factors = self.kinetics.factors(force)
        if len(factors) == 1:
            return factors
        assert isinstance(self.mobility, Polygon)
        return factors[self.mobility.listed]

    def at(self, force: float) -> "Law":
        """The same law, with the `velocity` and `mobility` that hold at this force.

        A shape cannot have a facet at distance 0, so one that is at rest gets the speed of the
        slowest that moves, and a factor of 0.
        """
        if self.kinetics is None or not force:
            return self
        old = replace(self.kinetics, usual=force)
        slopes = old.slopes * old.factors(np.array([force]))[:, 0]
        if not slopes.any():
            return self
        slopes = np.where(slopes > 0, slopes, slopes[slopes > 0].min())
        change, kinetics = slopes / old.slopes, replace(old, slopes=slopes)
        if len(change) == 1:
            return replace(self, velocity=self.velocity * float(change[0]), kinetics=kinetics)
        shape = self.mobility
        assert isinstance(shape, Polygon)
        size, shape = normalized(replace(shape, distances=shape.distances * change[shape.listed]))
        return replace(self, velocity=self.velocity * size, mobility=shape, kinetics=kinetics)

    def standstill(self, force: Array | float) -> str | None:
        """Why no spiral can turn at any of these forces, if so: each facet must move."""
        forces = np.atleast_1d(force)
        if not forces.any():
            return "the force is 0"
        if resting := self.kinetics.resting(forces) if self.kinetics else []:
            most = forces[np.abs(forces).argmax()]
            return f"{resting[0]} is 0 at the force {most:g}, and a step at rest stops the spiral"
        return None


def response(force: float, drag: Array, exponent: float) -> Array:
    """Φ for the force f and the drag k = ρκ. With x = k/f, which is Lc/L on a facet,

    Φ = f (1 - xⁿ)            on a convex facet above its critical length, 0 <= x <= 1;
    Φ = f - k                 on one below it, and if f = 0;
    Φ = f (1 + |x|ⁿ)^(1/n)    on a concave one, x < 0.

    Φ is continuous, rises with f, falls with k, and changes sign with the two together.
    """
    if exponent == 1 or force == 0:
        return force - drag
    x = drag / force
    power = np.abs(x) ** exponent
    return force * np.where(x < 0, (1 + power) ** (1 / exponent), 1 - np.where(x > 1, x, power))


def slowed(kinetic: Shape, beta: Array) -> Polygon:
    """The mobility kinetic(n) / β(n), from one β for each facet in the order of its description.

    A facet with a small enough β outruns its neighbours; the result is then not convex.
    """
    if not isinstance(kinetic, Polygon):
        raise InputError("an isotropic kinetic shape has no facets to give values to")
    if len(beta) != len(kinetic.angles):
        raise InputError(
            f"expected one value for each of the kinetic shape's {len(kinetic.angles)} facets, "
            f"not {len(beta)}"
        )
    if np.min(beta) <= 0:
        raise InputError("every value must be positive")
    return Polygon(kinetic.angles, kinetic.distances / beta[kinetic.listed], kinetic.listed)
