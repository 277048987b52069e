"""The law of motion of a step."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .formula import Formula
from .shapes import Polygon, Shape


@dataclass(frozen=True, eq=False)
class Law:
    """V = mobility(n) · velocity · Φ, where Φ = force - critical_radius · κ if `exponent` is 1.

    κ is the curvature that belongs to `wulff`, and mobility(n) = kinetic(n) / β(n) is
    `mobility.support(n)`. `response` gives Φ for any exponent.
    """

    velocity: float
    critical_radius: float
    wulff: Shape
    mobility: Shape
    force: Formula = field(default_factory=lambda: Formula(1.0))
    exponent: float = 1.0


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
