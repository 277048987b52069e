"""θ = Σ m_j arg(x - a_j), with one continuous branch in each cell."""

from typing import Any

import firedrake as fd
import numpy as np

from ..errors import InputError
from ..model.centers import Centers


def lifted_theta(mesh: Any, degree: int, centers: Centers) -> Any:
    """A discontinuous Function. Neighbouring cells differ by whole turns, which ∇θ does not see.

    In each cell, arg is continued from its principal value at the cell's middle.
    """
    theta = fd.Function(fd.FunctionSpace(mesh, "DG", degree, variant="equispaced"))
    x, center = fd.SpatialCoordinate(mesh), fd.Constant([0.0, 0.0])
    middle = fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0)).interpolate(x)
    m, r = middle - center, x - center
    arg = fd.atan2(m[1], m[0]) + fd.atan2(m[0] * r[1] - m[1] * r[0], fd.dot(m, r))
    for position, multiplicity in zip(centers.positions, centers.multiplicities, strict=True):
        center.assign(position)
        theta += int(multiplicity) * fd.Function(theta.function_space()).interpolate(arg)
    if len(centers):
        _check_branches(theta)
    return theta


def _check_branches(theta: Any) -> None:
    """Along an edge, θ must rise as much in one of its cells as in the other."""
    mesh = theta.function_space().mesh()
    mismatch = fd.dot(fd.jump(fd.grad(theta)), fd.perp(fd.FacetNormal(mesh)("+")))
    if not fd.assemble(abs(mismatch) * fd.dS(degree=2)) < 1e-3 * np.pi:
        raise InputError(
            "θ does not fit together on this mesh. Each center must lie in a hole; and on a "
            "periodic mesh, give no centers, but fill the Movement's `theta` with a periodic one"
        )
