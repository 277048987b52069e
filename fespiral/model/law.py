"""The law of motion of a step."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .formula import Formula
from .shapes import Polygon, Shape


@dataclass(frozen=True, eq=False)
class Law:
    """V = mobility(n) · velocity · (force - critical_radius · κ).

    κ is the curvature that belongs to `wulff`, and mobility(n) = kinetic(n) / β(n) is
    `mobility.support(n)`.
    """

    velocity: float
    critical_radius: float
    wulff: Shape
    mobility: Shape
    force: Formula = field(default_factory=lambda: Formula(1.0))
    exponent: float = 1.0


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
