"""fespiral.variational against exact solutions, and its cost. The units are ρ and ρ/v."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import fespiral
from fespiral.analysis.convergence import fit_order

from . import formulas, laws
from .baseline import Baseline
from .figure import Figure, at_least, at_most, near, noted
from .settings import Changes

FOURFOLD = "1 + 0.05 * cos(4 * angle)"
SMOOTH = {
    "disc": ("isotropic", laws.PERIODS[0]),
    "fourfold": ({"gamma": FOURFOLD}, formulas.PERIODS[FOURFOLD][0]),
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
        for degree, factors in ((1, (1.4, 0.7, 0.35)), (2, (4, 2, 1))):
            for factor in factors:
                found = period(rings(factor), wulff, degree, 0.07 * factor, tolerance=0.01)
                figure = near(
                    f"period, {name}, degree {degree}, cells × {factor}", found, exact, 0.2
                )
                yield figure if factor == factors[-1] else noted(figure.label, figure.measured)


def variational_polygons(_: Changes) -> Iterator[Figure]:
    """The last three had no part in choosing how ψ is found."""
    shapes = {laws.shape_name(sides): laws.shape(sides) for sides in (3, 4, 6)}
    shapes |= {"trapezoid": laws.TRAPEZOID, "uneven hexagon": laws.UNEVEN_HEXAGON}
    shapes |= {"sheared square": laws.random_image(4, 1)["wulff"]}
    for name, wulff in shapes.items():
        window = {"disc": {"radius": 8}, "boundary": "open"}
        case = face(wulff, window, size=2, core_size=0.09, grading=0.15, core_reach=5)
        found = period(case, wulff, 1, 0.5 * case.tables["mesh"]["core_size"], tolerance=0.003)
        yield near(f"period on aligned cells, {name}", found, fespiral.track(case).period(), 1)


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
    for name, wulff, axis in (("disc", "isotropic", 1), ("ellipse", ellipse, 1.5)):
        for degree in (1, 2):

            def gauge(x: Any, axis: float = axis) -> Any:
                return fd.sqrt((x[0] / axis) ** 2 + x[1] ** 2)

            errors = [shrinking_error(wulff, gauge, degree, cells, 0.02) for cells in (2, 4, 8)]
            listed = ", ".join(f"{error:.2g}" for error in errors)
            label = f"order of u, {name}, degree {degree} ({listed})"
            yield at_least(label, fit_order(errors, 2).order or 0, degree + 0.8)


def variational_iteration(_: Baseline) -> Iterator[Figure]:
    """Both iterate on the whole mesh, which the fast solver does once in most time steps."""
    from fespiral.variational import Movement

    for sides in (0, 4):
        wulff = laws.shape(sides)
        case = face(wulff, {"disc": {"radius": 35}}, size=0.5)
        simulation = fespiral.Simulation(case)
        simulation.advance(5)
        fast = simulation._movement.minimizers[0]
        plain = Movement(simulation.u.copy(deepcopy=True), wulff, centers=[((0, 0), 1)])
        plain.tolerance = 0.01
        for _ in range(3):
            plain.step(case.step / 4)
        with fast.helmholtz.options.inserted():
            seconds = [_seconds(each) for each in (plain._iterate, fast._iterate_everywhere)]
        label = f"time of an iteration on {simulation.nodes:,} nodes, over the fast solver's"
        times = " and ".join(f"{1e3 * each:.2f} ms" for each in seconds)
        yield at_most(f"{label}, {laws.shape_name(sides)} ({times})", seconds[0] / seconds[1], 5)


def _seconds(job: Any, count: int = 100) -> float:
    start = time.process_time()
    for _ in range(count):
        job()
    return (time.process_time() - start) / count
