"""The weight ψ = M(p) at the nodes."""

from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler

from .quadrature import Projection, Quadrature
from .shapes import Expression

CUT_OFF = 1e-4  # the paper's α: the least ψ, as a share of its mean


class Weight:
    """A call sets `psi` at each node to the mean of `mobility` in the cells around it.

    While a facet rests, the levels of u - θ pile up on it into a jump. The nodes behind the jump
    must not feel it, or the facet starts too early. So if `heading` is given, the direction in
    which the steps move, ψ is at most the mean in the cells that they come from.
    """

    def __init__(
        self, psi: Any, mobility: Expression, heading: Expression | None, rule: Quadrature
    ) -> None:
        self._psi, self._project = psi, Projection(mobility, psi, rule.dx)
        self._average = get_assembler(psi / rule.area * rule.dx)
        self._upwind = []
        if heading is not None:
            mesh, phi = rule.mesh, fd.TestFunction(rule.nodes)
            x, sides = fd.SpatialCoordinate(mesh), fd.Jacobian(mesh)
            from_middle = x - fd.Function(rule.vectors).interpolate(x)
            # At a corner of the cell, this is the direction of the gradient of its hat function.
            inward = fd.inv(sides * fd.as_matrix([[2, -1], [-1, 2]]) * sides.T) * from_middle
            lengths = fd.sqrt(fd.dot(heading, heading) * fd.dot(inward, inward))
            cosine = fd.dot(heading, inward) / fd.max_value(lengths, 1e-300)
            share = fd.max_value(cosine, 1e-6)  # so a node that nothing comes to keeps the mean
            self._upwind = [get_assembler(k * share * phi * rule.lumped) for k in (mobility, 1)]

    def __call__(self) -> None:
        self._project()
        least, psi = max(CUT_OFF * self._average.assemble(), 1e-30), self._psi.dat.data
        if self._upwind:
            sums, shares = (each.assemble().dat.data_ro for each in self._upwind)
            np.minimum(psi, sums / shares, out=psi)
        np.maximum(psi, least, out=psi)
