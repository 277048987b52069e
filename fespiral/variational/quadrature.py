r"""Where the terms of E are evaluated.

degree 1       o            degree 2       o
              / \                         o   o          o  `lumped`: the nodes of ψ
             / x \                       /  o  \         x  `dx`: the points of ξ
            o-----o                     o---o---o        In degree 2 they are the same.
"""

from typing import Any

import firedrake as fd
from firedrake.assemble import get_assembler

from .shapes import Expression


class Quadrature:
    """The two measures, the space of ψ at the `nodes`, and `scalars` and `vectors` at dx's points.

    KMV elements, after Kong, Mulder and Veldhuizen, have their nodes at the points of a rule.
    """

    def __init__(self, mesh: Any, degree: int) -> None:
        self.lumped = fd.dx(mesh, scheme="KMV", degree=degree)
        self.nodes = fd.FunctionSpace(mesh, "KMV" if degree > 1 else "CG", degree)
        if degree == 1:
            self.dx, points = fd.dx(mesh, degree=1), fd.FiniteElement("DG", fd.triangle, 0)
        else:
            self.dx, points = self.lumped, fd.BrokenElement(self.nodes.ufl_element())
        self.mesh, self.area = mesh, fd.assemble(1 * self.dx)
        self.scalars = fd.FunctionSpace(mesh, points)
        self.vectors = fd.VectorFunctionSpace(mesh, points)


class Projection:
    """A call sets each value of `target` to ∫ expression φ / ∫ φ, with its basis function φ.

    At a quadrature point that is the expression's value, and at a node its mean in the cells
    around. It is several times as quick as calling `interpolate` again and again.
    """

    def __init__(self, expression: Expression, target: Any, dx: Any) -> None:
        space = target.function_space()
        phi, ones = fd.TestFunction(space), fd.Function(space).assign(1)
        self._target, self._moments = target, fd.Cofunction(space.dual())
        self._weights = fd.assemble(fd.inner(ones, phi) * dx).dat.data_ro
        self._assembler = get_assembler(fd.inner(expression, phi) * dx)

    def __call__(self) -> None:
        self._assembler.assemble(tensor=self._moments)
        self._target.dat.data_wo[:] = self._moments.dat.data_ro / self._weights
