"""Numerical settings: the user's, or else those that follow from the physics.

Lengths are multiples of `Scales.length`, so a case gives the same picture in any units.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from ..arrays import Array
from ..errors import InputError, warn
from ..mesh.grading import Grading
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.drawing import Step
from ..solver import settings
from ..solver.settings import Settings
from . import limits
from .table import Table

SIZE = 3.0
CORE_SIZE = 0.14
CORE_RADIUS = 0.2
GRADING = 0.07
CELLS_ACROSS_DOMAIN = 100, 300  # the fewest, and the most that a small drawn loop can ask for
CELLS_ACROSS_LOOP = 24
COURANT = 0.65  # of the default time step
COURANT_LIMIT = 1.5
ROOM = 0.2  # a default core takes at most this share of the way to a neighbour or the boundary

GRADING_KEYS = ("size", "core_radius", "core_size", "grading")
SOLVER_KEYS = ("tolerance", "max_iterations", "scheme", "petsc", "core_correction", "sharpen")


def read_grading(
    table: Table, domain: Domain, centers: Centers, entries: Sequence[Table],
    drawn: Sequence[Step], length: float,
) -> Grading:  # fmt: skip
    """`entries` are the centers' own tables, which may each have a core_radius."""
    loops = [Domain(shapely.Polygon(step.points)).width for step in drawn if step.closed]
    coarsest, finest = (domain.width / cells for cells in CELLS_ACROSS_DOMAIN)
    for_loops = max(finest, min(loops, default=np.inf) / CELLS_ACROSS_LOOP)
    size = table.positive("size", min(SIZE * length, coarsest, for_loops))
    core_size = table.positive("core_size", min(size, CORE_SIZE * length))
    grading = table.positive("grading", GRADING)
    if min(loops, default=np.inf) < 4 * size:
        warn(f"mesh.size = {size:g} cannot resolve a drawn loop that is {min(loops):g} wide")

    chosen = "core_radius" in table
    radius = table.positive("core_radius", CORE_RADIUS * min(length, core_size / CORE_SIZE))
    radii = np.full(len(centers), radius)
    if not chosen:
        room = ROOM * np.minimum(centers.nearest()[0], domain.depth(centers.positions))
        room = np.maximum(room, 2 * limits.SMALLEST_CORE * domain.diameter)
        radii /= 2 ** np.maximum(0, np.ceil(np.log2(radius / room) - 1e-9))
    for j, entry in enumerate(entries):
        if "core_radius" in entry or radii[j] != radius:
            radii[j] = entry.positive("core_radius", float(radii[j]))
    _check_cores(radii, domain, centers)
    return Grading(size, core_size, grading, radii)


def _check_cores(radii: Array, domain: Domain, centers: Centers) -> None:
    smallest = limits.SMALLEST_CORE * domain.diameter
    depth = domain.depth(centers.positions)
    for j, (position, radius) in enumerate(zip(centers.positions, radii, strict=True)):
        core = f"the core of {centers.name(j)}, with core_radius = {radius:g},"
        if radius < smallest:
            raise InputError(f"{core} is too small to mesh; the limit here is {smallest:.2g}")
        if 1.05 * radius >= depth[j]:
            raise InputError(f"{core} touches the boundary, which is {depth[j]:g} away")
        gaps = np.hypot(*(centers.positions[:j] - position).T) - 1.05 * (radii[:j] + radius)
        for other in np.flatnonzero(gaps <= 0):
            raise InputError(f"{core} overlaps that of {centers.name(other)}")


def check_resolution(length: float, core_radii: Array, cell: float) -> None:
    """`cell` is the size of the cells where the spirals' innermost facets are."""
    if not len(core_radii):
        return
    critical = f"cannot resolve the critical radius, which is {length:.3g} at this force"
    if core_radii.max() > 1.001 * length:
        warn(f"a core of radius {core_radii.max():.3g} {critical}; lower mesh.core_radius")
    if cell > 0.999 * length:
        warn(f"cells of size {cell:.3g} near the cores {critical}; lower mesh.core_size or grading")


def read_time_step(table: Table, cell: float, speed: float) -> float:
    """ψ is explicit, so a step must not cross much more than one cell in one time step."""
    step = table.positive("step", COURANT * cell / speed)
    if step > (limit := COURANT_LIMIT * cell / speed):
        warn(f"time.step = {step:g} breaks the time-step limit of {limit:.3g} for this mesh")
    return step


def read_solver(table: Table) -> Settings:
    scheme = table.choice("scheme", ("fast", "paper"), "fast")
    given = table.get("petsc", {})
    if not isinstance(given, dict):
        raise table.fail("petsc", "a table of PETSc options")
    options = Table(given, table.name("petsc"), given)
    for name, value in given.items():
        if not name.lstrip("-").isidentifier() or not name.isascii():
            raise InputError(f"{options.name(name)}: not the name of a PETSc option")
        if not isinstance(value, str | bool):
            options.number(name)
    petsc = {name.lstrip("-"): value for name, value in given.items()}
    table.values["petsc"] = {**settings.PETSC_OPTIONS[scheme], **petsc}
    return Settings(
        scheme,
        table.positive("tolerance", settings.TOLERANCE[scheme]),
        table.integer("max_iterations", 1, 10**6, settings.MAX_ITERATIONS[scheme]),
        table.values["petsc"],
        table.choice("core_correction", (True, False), scheme == "fast"),
        table.choice("sharpen", (True, False), scheme == "fast"),
    )
