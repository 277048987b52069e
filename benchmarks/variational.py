"""fespiral.variational against exact solutions. The units are ρ and ρ/v."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fespiral
from fespiral.analysis.convergence import fit_order

from . import formulas, laws
from .figure import Figure, listed, within
from .settings import Changes

FOURFOLD = "1 + 0.05 * cos(4 * angle)"
SMOOTH = {
    "disc": ("isotropic", laws.PERIODS[0]),
    "γ = 1 + 0.05 cos 4a": ({"gamma": FOURFOLD}, formulas.PERIODS[FOURFOLD][0]),
}
CORE = 0.02  # its radius


def face(wulff: Any, domain: dict[str, Any], **mesh: Any) -> fespiral.Case:
    return fespiral.make_case(
        domain=domain,
        centers=[{"position": [0, 0]}],
        law={"velocity": 1, "critical_radius": 1, "wulff": wulff},
        time={"end": 1},
        mesh={"adapt": False, **mesh},
        solver={"core_correction": False},
    )


def rings(factor: float) -> fespiral.Case:
    sizes = {"size": factor, "core_size": 0.14 * factor, "grading": 0.07 * factor}
    return face("isotropic", {"disc": {"radius": 8}}, core_radius=CORE, **sizes)


def period(case: fespiral.Case, wulff: Any, degree: int, h: float, **options: Any) -> float:
    """That of the third turn, near the center."""
    import firedrake as fd

    from fespiral.variational import Movement, case_mesh

    mesh = case_mesh(case)
    u, x = fd.Function(fd.FunctionSpace(mesh, "CG", degree)), fd.SpatialCoordinate(mesh)
    inner = fd.Function(u.function_space()).interpolate(fd.dot(x, x)).dat.data_ro < 4
    movement, turns = Movement(u, wulff, centers=[((0, 0), 1)], **options), [0.0]
    while turns[-1] < 3:
        assert movement.step(h).converged
        turns.append(u.dat.data_ro[inner].mean() / (2 * np.pi))
    return float(np.diff(np.interp([2, 3], turns, h * np.arange(len(turns))))[0])


def variational_periods(_: Changes) -> Iterator[Figure]:
    for name, (wulff, exact) in SMOOTH.items():
        levels = (1, 1.4), (1, 0.7), (2, 2)  # degrees and factors
        found = [period(rings(k), wulff, degree, 0.07 * k, tolerance=0.01) for degree, k in levels]
        yield within(
            f"period in plain UFL, {name}: degree 1 at ×1.4, ×0.7; degree 2 at ×2",
            np.divide(found, exact),
            None,
        )


def variational_polygons(_: Changes) -> Iterator[Figure]:
    """The last two had no part in choosing how ψ is found."""
    ratios = []
    for wulff in ({"sides": 3}, laws.TRAPEZOID, laws.UNEVEN_HEXAGON):
        window = {"disc": {"radius": 8}, "boundary": "open"}
        case = face(wulff, window, size=2, core_size=0.09, grading=0.15, core_reach=5)
        found = period(case, wulff, 1, 0.5 * case.tables["mesh"]["core_size"], tolerance=0.003)
        ratios.append(found / fespiral.track(case).period())
    yield within("three polygons, with `core_size` 0.09ρ and `core_reach` 5ρ", ratios, 1)


def shrinking_error(wulff: Any, gauge: Any, degree: int, cells: int, h: float) -> float:
    """The L² error of u at t = 0.1, on a square with the exact values on its boundary.

    At force 0, each level of u = -γ°(x)² / 2 - t is a copy of the Wulff shape that shrinks.
    """
    import firedrake as fd

    from fespiral.variational import Movement

    mesh = fd.RectangleMesh(cells, cells, 2, 1.5, originX=1, originY=0.5)
    space, now = fd.FunctionSpace(mesh, "CG", degree), fd.Constant(0)
    exact = -(gauge(fd.SpatialCoordinate(mesh)) ** 2) / 2 - now
    u = fd.Function(space).interpolate(exact)
    walls = fd.DirichletBC(space, exact, "on_boundary")
    movement = Movement(u, wulff, force=0, bcs=walls, tolerance=1e-6)
    for count in range(round(0.1 / h)):
        now.assign(h * (count + 1))
        movement.step(h)
    return fd.assemble((u - exact) ** 2 * fd.dx(degree=6)) ** 0.5


def variational_orders(_: Changes) -> Iterator[Figure]:
    import firedrake as fd

    ellipse = {"gamma": "hypot(1.5 * cos(angle), sin(angle))"}
    orders = []
    for degree in (1, 2):
        errors = [
            shrinking_error(
                ellipse, lambda x: fd.sqrt((x[0] / 1.5) ** 2 + x[1] ** 2), degree, n, 0.02
            )
            for n in (2, 4, 8)
        ]
        orders.append(fit_order(errors, 2).order or 0)
    met = orders[0] >= 1.8 and orders[1] >= 2.8
    yield Figure(
        "L² order of shrinking ellipses, with degrees 1 and 2", listed(orders, ".1f"), "2, 3", met
    )
