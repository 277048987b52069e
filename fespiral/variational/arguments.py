"""Reading and checking what a Movement is given."""

import numbers
from collections.abc import Callable, Iterable
from typing import Any

import firedrake as fd
import numpy as np

from ..errors import InputError, blame
from ..face import physics
from ..face.table import Table, plain
from ..model import shapes
from ..model.anisotropy import Anisotropy
from ..model.centers import Centers
from ..model.formula import Formula
from .shapes import Curved, Disc, Polygon

FAMILIES = ("Lagrange", "Kong-Mulder-Veldhuizen")


def degree_of(u: Any) -> int:
    """That of the complete polynomials in u's space, which must be one that the method allows."""
    if not isinstance(u, fd.Function) or u.ufl_shape:
        raise InputError("u must be a scalar Firedrake Function")
    mesh, element = u.function_space().mesh(), u.ufl_element()
    if mesh.ufl_cell() != fd.triangle or fd.SpatialCoordinate(mesh).ufl_shape != (2,):
        raise InputError("u must live on a mesh of triangles in the plane")
    if element.family() not in FAMILIES or element.degree() > 2:
        raise InputError('the element of u must be "CG" or "KMV", of degree 1 or 2')
    return element.degree()


def read_shape(description: Any, key: str) -> Any:
    """From that key's value in a case. An object with the methods of a shape stays as it is."""
    if hasattr(description, "support"):
        return description
    shape = physics.read_shape(Table(plain({key: description}), "", [key]), key)
    if isinstance(shape, Anisotropy):
        return Curved(shape, convex=key == "wulff")
    return Polygon(shape) if isinstance(shape, shapes.Polygon) else Disc()


def read_coefficient(value: Any, name: str, replacements: dict[Any, Any]) -> Any:
    """A number becomes a Constant, so that no kernel is compiled for each of its values."""
    if isinstance(value, numbers.Real):
        return fd.Constant(value)
    if getattr(value, "ufl_shape", None) != ():
        raise InputError(f"{name} must be a number or a scalar UFL expression")
    return fd.replace(value, replacements)


def read_centers(pairs: Iterable[tuple[Any, int]] | Centers) -> Centers:
    if isinstance(pairs, Centers):
        return pairs
    try:
        rows = np.array([(x, y, m) for (x, y), m in pairs], dtype=float).reshape(-1, 3)
    except (TypeError, ValueError):
        rows = np.full((1, 3), np.nan)
    if not np.isfinite(rows).all() or np.any(rows[:, 2] % 1) or not rows[:, 2].all():
        raise InputError(
            "centers must be pairs of a position and a non-zero integer: [((0, 0), 1)]"
        )
    return Centers(rows[:, :2], rows[:, 2].astype(int))


def read_beta(beta: str | float | None) -> Callable[[Any], Any]:
    """β as a function of the angle."""
    if beta is None:
        return lambda angle: 1
    with blame("beta"):
        if not isinstance(beta, str | float | int):
            raise InputError(
                "expected a formula in angle; give facets their speeds by kinetic_wulff"
            )
        return Curved(Anisotropy(Formula(beta, ["angle"]))).gamma
