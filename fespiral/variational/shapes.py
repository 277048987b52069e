"""Wulff shapes in UFL. The method needs two things of a shape W:

support(p)   the step energy γ(p), which is the largest p·x over all x in W;
project(z)   Π(z), the point of W that is nearest to z.
"""

from collections.abc import Sequence
from typing import Any

import firedrake as fd
import numpy as np
from ufl.algorithms import expand_derivatives

from ..arrays import direction
from ..model import shapes
from ..model.anisotropy import Anisotropy
from .formulas import in_ufl

Expression = Any
BISECTIONS = 24


class Disc:
    has_facets = False

    def support(self, p: Expression) -> Expression:
        return fd.sqrt(fd.dot(p, p))

    def project(self, z: Expression) -> Expression:
        return z / fd.max_value(1, self.support(z))


class Polygon:
    has_facets = True

    def __init__(self, shape: shapes.Polygon) -> None:
        self.shape = shape

    def support(self, p: Expression) -> Expression:
        """The largest p·x is at a vertex."""
        heights = [fd.dot(p, fd.as_vector(x)) for x in self.shape.vertices.tolist()]
        return _best([(height, height) for height in heights])[1]

    def project(self, z: Expression) -> Expression:
        """The nearest point lies on the facet beyond whose line z lies farthest, if on any."""
        shape, candidates = self.shape, [(0, z)]
        facets = shape.vertices, shape.normals, shape.tangents, shape.lengths
        for *vectors, length in zip(*(each.tolist() for each in facets), strict=True):
            start, normal, tangent = map(fd.as_vector, vectors)
            along = fd.max_value(0, fd.min_value(length, fd.dot(z - start, tangent)))
            candidates.append((fd.dot(z - start, normal), start + along * tangent))
        return _best(candidates)[1]


class Curved:
    """The shape of a formula γ(angle). It has a facet at each cusp of γ."""

    def __init__(self, formula: Anisotropy, convex: bool = False) -> None:
        """With `convex`, γ is replaced by that of its Wulff shape, which has corners instead."""
        self._formula, self._corners = formula, formula.missing if convex else np.empty((0, 2))
        self.has_facets = len(formula.cusps) > 0

    def gamma(self, angle: Expression) -> Expression:
        turned = self._formula.rotation % (2 * np.pi)
        value = in_ufl(self._formula.formula, angle=_wrapped(angle - turned))
        for low, high in self._corners:
            ends = np.array([low, high])
            x, y = np.linalg.solve(direction(ends), self._formula(ends)).tolist()
            at_corner = x * fd.cos(angle) + y * fd.sin(angle)
            value = fd.conditional(_wrapped(angle - low) < high - low, at_corner, value)
        return value

    def support(self, p: Expression) -> Expression:
        return fd.sqrt(fd.dot(p, p)) * self.gamma(fd.atan2(p[1], p[0]))

    def project(self, z: Expression) -> Expression:
        """Π(z) = z - max(0, z·n - γ) n, at the normal n that makes z·n - γ largest.

        Its angle is found by bisection, since Newton's method fails at cusps. Where z·n > γ, we go
        uphill. Elsewhere we go to where the point γ n + γ' t of the outline lies in line with z.
        """
        symbol = fd.variable(fd.Constant(0.0))
        slope = expand_derivatives(fd.diff(self.gamma(symbol), symbol))
        radius, bearing = fd.sqrt(fd.dot(z, z)), fd.atan2(z[1], z[0])
        angle = bearing
        for halving in range(BISECTIONS):
            z_n, z_t = radius * fd.cos(bearing - angle), radius * fd.sin(bearing - angle)
            x_n, x_t = self.gamma(angle), fd.replace(slope, {symbol.ufl_operands[0]: angle})
            way = fd.conditional(z_n > x_n, z_t - x_t, x_n * z_t - x_t * z_n)
            angle += fd.conditional(way > 0, 1, -1) * (np.pi / 4 / 2**halving)
        normal = fd.as_vector([fd.cos(angle), fd.sin(angle)])
        return z - fd.max_value(0, fd.dot(z, normal) - self.gamma(angle)) * normal


def _wrapped(angle: Expression) -> Expression:
    """Into the range from 0 to 2π, from at most two turns below it."""
    for _ in range(2):
        angle = fd.conditional(fd.lt(angle, 0), angle + 2 * np.pi, angle)
    return angle


def _best(candidates: Sequence[tuple[Expression, Expression]]) -> tuple[Expression, Expression]:
    """Of pairs (score, value), that with the highest score."""
    if len(candidates) == 1:
        return candidates[0]
    half = len(candidates) // 2
    (a, first), (b, second) = _best(candidates[:half]), _best(candidates[half:])
    return fd.max_value(a, b), fd.conditional(fd.gt(a, b), first, second)
