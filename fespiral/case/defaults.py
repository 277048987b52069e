"""Numerical settings: the user's, or else those that follow from the physics.

Lengths are multiples of `Scales.length`, so a case gives the same picture in any units.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from .. import limits
from ..arrays import Array
from ..errors import InputError, warn
from ..mesh.grading import Grading, nearest_halved
from ..mesh.lattice import Lattice
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.drawing import Step
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.scales import Scales
from ..model.shapes import Disc, Polygon
from ..solver import settings
from ..solver.settings import Settings
from .causes import listed
from .table import Table

SIZE = 3.0
CORE_SIZE = 0.14
CORE_RADIUS = 0.2
GRADING = 0.07
LATTICE_CORE_SIZES = SIZE / 32, SIZE / 16  # the least and the most
CELLS_ON_FACET = 12  # of the critical island, if those sizes allow it and there is one layer
LATTICE_CORE_RADIUS = 0.5  # in cells
SLENDEREST = 2.0  # lattice that is used unasked; see Lattice.slenderness
MOST_UNEVEN = 2.2  # speeds for which one is; a much slower facet makes the rate drift there
CORNER_SHARES = 0.22, 0.5  # of mesh.size, for the sharpest corners and for the bluntest
SHARP_ON_LATTICE = np.radians(70)  # corners that turn by less, as a hexagon's, stay sharp there
LEAST_FREE = 0.25  # of the domain, outside the rings around the cores
CELLS_ACROSS_DOMAIN = 100, 300  # the fewest, and the most that a small drawn loop can ask for
CELLS_ACROSS_LOOP = 24
COURANT = 0.65  # of the default time step
COURANT_LIMIT = 1.5
CORNER_MARGIN = 1.3  # corners need a time step that is this much shorter for their cells
FULL_SPEED = {"fast": 6.0, "paper": 2.0}  # nearer to a center, curvature keeps a scheme stable
CARRIED_WITHIN = 8.0  # takes its place where u is carried in short steps
CROWD = 10  # centers
COLLAR = 300.0, 10.0  # its least width in critical lengths, and in the domain's diameters
ROOM = 0.2  # a default core takes at most this share of the way to a neighbour or the boundary
CHECKPOINT_SECONDS = 600.0

GRADING_KEYS = ("size", "core_radius", "core_size", "grading", "corner_size")
SWITCHES = ("adapt", "stretch")
MESH_KEYS = (*GRADING_KEYS, *SWITCHES, "pattern", "refinements")
SOLVER_KEYS = ("tolerance", "max_iterations", "scheme", "petsc", "core_correction", "sharpen")
PETSC_VIEWERS = ("monitor", "view", "converged_reason", "converged_rate")  # parts of their names


def read_metric(
    table: Table,
    laws: Sequence[Law],
    domain: Domain,
    centers: Centers,
    entries: Sequence[Table],
    fast: bool,
) -> Metric:
    """The Wulff shapes' own metric; by default not if given cores would collide in it."""
    metric = Metric.of([law.wulff for law in laws])
    if any(isinstance(law.mobility, Disc) for law in laws):
        metric = EUCLIDEAN
    common = table.positive("core_radius") if "core_radius" in table else 0.0
    radii = [each.positive("core_radius") if "core_radius" in each else common for each in entries]
    fits = True
    try:
        _check_core_places(np.array(radii), domain, centers, metric, [None] * len(radii))
    except InputError:
        fits = metric.euclidean
    return metric if table.choice("stretch", (True, False), fast and fits) else EUCLIDEAN


def read_lattice(table: Table, laws: Sequence[Law], metric: Metric, fast: bool) -> Lattice | None:
    """None for a mesh of rings."""
    lattice = Lattice.of([law.wulff for law in laws], metric)
    suits = fast and lattice is not None and lattice.slenderness(metric) <= SLENDEREST
    suits = suits and all(_speed_ratio(metric.law(law)) <= MOST_UNEVEN for law in laws)
    if table.choice("pattern", ("lattice", "rings"), "lattice" if suits else "rings") == "rings":
        return None
    if lattice is None:
        raise InputError(
            f'{table.name("pattern")} = "lattice" needs Wulff shapes whose facets lie along at '
            'most three directions; use "rings"'
        )
    return lattice


def _speed_ratio(law: Law) -> float:
    """The speed of the fastest facet over that of the slowest."""
    assert isinstance(law.wulff, Polygon)
    speeds = law.mobility.support(law.wulff.normals)
    return float(speeds.max() / speeds.min())


def critical_lengths(laws: Sequence[Law], scales: Sequence[Scales], metric: Metric) -> Array:
    """Those of all facets of all layers, in a metric."""
    lengths = []
    for law, each in zip(laws, scales, strict=True):
        shape = metric.shape(law.wulff)
        assert isinstance(shape, Polygon)
        lengths.append(shape.lengths * law.critical_radius / each.drive)
    return np.concatenate(lengths)


def resting_length(facets: Array, length: float) -> float:
    """How far a lattice's finest cells reach: beyond any of these facets at rest."""
    return float(facets.max() + length)


def _read_lattice_sizes(table: Table, size: float, core_size: float) -> tuple[float, float]:
    """The size and the core size, from their defaults.

    The two are a power of 2 apart. The core size yields, unless it alone was given.
    """
    if "core_size" in table:
        core_size = table.positive("core_size")
        size = nearest_halved(size, core_size) if core_size < size else size
    size = table.positive("size", size)
    core_size = min(size, nearest_halved(core_size, size))
    table.positive("core_size", core_size)
    return size, core_size


def read_grading(
    table: Table,
    domain: Domain,
    centers: Centers,
    entries: Sequence[Table],
    drawn: Sequence[Step],
    length: float,
    length_keys: Sequence[str],
    metric: Metric,
    lattice: Lattice | None,
    facets: Array,
    layers: int,
) -> Grading:
    """`entries` are the centers' own tables, which may each have a core_radius.

    `length_keys` are the given keys from which `length` follows. `facets` are the critical
    lengths in the metric of the `lattice`, if there is one.
    """
    given = set(table.values)
    image, sources = metric.domain(domain), metric.centers(centers)
    outlines = [metric.points(step.points) for step in drawn if step.closed]
    loops = [Domain(shapely.Polygon(outline)).width for outline in outlines]
    coarsest, finest = (max(image.width, domain.width) / cells for cells in CELLS_ACROSS_DOMAIN)
    for_loops = max(finest, min(loops, default=np.inf) / CELLS_ACROSS_LOOP)
    size = min(SIZE * length, coarsest, for_loops)
    if lattice:
        least, most = np.multiply(LATTICE_CORE_SIZES, length).tolist()
        usual = most if layers > 1 else min(max(least, facets.min() / CELLS_ON_FACET), most)
        size, core_size = _read_lattice_sizes(table, size, usual)
        radius = min(LATTICE_CORE_RADIUS * core_size, CORE_RADIUS * length)
    else:
        size, usual = table.positive("size", size), CORE_SIZE * length
        core_size = table.positive("core_size", min(size, usual))
        radius = CORE_RADIUS * min(length, core_size / CORE_SIZE)
    grading = table.positive("grading", GRADING)
    if min(loops, default=np.inf) < 4 * size:
        warn(
            f"cells of size {size:g} cannot resolve a drawn loop that is {min(loops):g} wide; "
            f"set mesh.size to at most {min(loops) / 4:.2g}"
        )

    radius = table.positive("core_radius", radius)
    radii = np.full(len(centers), radius)
    if "core_radius" not in given:
        room = ROOM * np.minimum(sources.nearest()[0], image.depth(sources.positions))
        room = np.maximum(room, 2 * limits.SMALLEST_CORE * image.diameter)
        radii /= 2 ** np.maximum(0, np.ceil(np.log2(radius / room) - 1e-9))
    common = table.name("core_radius") if "core_radius" in given else None
    keys = [entry.name("core_radius") if "core_radius" in entry else common for entry in entries]
    for j, entry in enumerate(entries):
        if "core_radius" in entry or radii[j] != radius:
            radii[j] = entry.positive("core_radius", float(radii[j]))

    source = listed(length_keys)
    if core_size < usual and given & {"core_size", "size"}:
        source = table.name("core_size" if "core_size" in given else "size")
    _check_core_sizes(radii, image, [key or source for key in keys])
    _check_core_places(radii, domain, centers, metric, keys)
    resting = resting_length(facets, length) if lattice else 0.0
    return Grading(size, core_size, grading, radii, metric, lattice=lattice, resting=resting)


def corner_size(grading: Grading, laws: Sequence[Law], length: float, free: float) -> float:
    """The default. `free` is the share of the domain that can be refined.

    Cells round a corner in proportion to how much it turns. Corners gain little from cells that
    are smaller than those in which they are born.
    """
    if free < LEAST_FREE:  # not worth a pilot run
        return grading.size
    hulls = [grading.metric.shape(law.mobility).hull() for law in laws]
    turn = max(hull.turns.max() if isinstance(hull, Polygon) else 0.0 for hull in hulls)
    least, most = CORNER_SHARES
    if grading.lattice and 0 < turn < SHARP_ON_LATTICE:
        return grading.size
    share = least / max(np.sin(turn / 2), least / most)
    at_birth = CORNER_MARGIN * cell_at(grading, 2 * length) if len(grading.core_radii) else 0.0
    return float(max(share * grading.size, min(most * grading.size, at_birth)))


def read_corner_size(table: Table, grading: Grading, default: float, travel: float) -> float:
    """`travel` is a corner's in a given time step, or 0."""
    if not grading.lattice:
        return table.positive("corner_size", max(default, CORNER_MARGIN * travel / COURANT))
    size = table.positive("corner_size", nearest_halved(default, grading.size))
    return nearest_halved(size, grading.size)


def given_mesh_keys(table: Table) -> list[str]:
    """The keys that ask something of a mesh that we make. A switch that is off asks nothing."""
    on = [key for key in SWITCHES if key in table and table.choice(key, (True, False))]
    return [*GRADING_KEYS, "pattern", *on]


def collar_width(domain: Domain, length: float) -> float:
    return max(COLLAR[0] * length, COLLAR[1] * domain.diameter)


def cell_at(grading: Grading, distance: float) -> float:
    """The size of the cells at a distance from the center with the largest core."""
    if not len(grading.core_radii):
        return grading.size
    radius = float(grading.core_radii.max())
    return float(grading.cell_size(max(0.0, distance - radius), radius))


def is_carried(grading: Grading, scheme: str) -> bool:
    """Whether u is carried across the smallest cells in short steps; see solver/transport.py.

    On rings that pays only where many cores are overrun by the steps of others.
    """
    return scheme == "fast" and (bool(grading.lattice) or len(grading.core_radii) >= CROWD)


def working_cell(grading: Grading, length: float, scheme: str) -> float:
    """The size of the cells that limit the time step."""
    if not is_carried(grading, scheme):
        return uncarried_cell(grading, length, scheme)
    far = CARRIED_WITHIN * length if len(grading.core_radii) else np.inf
    return min(grading.size, grading.core_size + grading.grading * far, 2 * grading.corner_size)


def uncarried_cell(grading: Grading, length: float, scheme: str) -> float:
    cell = cell_at(grading, FULL_SPEED[scheme] * length)
    if grading.corner_size < grading.size:
        return min(cell, grading.corner_size / CORNER_MARGIN)
    return cell


def _check_core_sizes(radii: Array, domain: Domain, sources: Sequence[str]) -> None:
    """`sources` names the keys from which each radius follows."""
    smallest = limits.SMALLEST_CORE * domain.diameter
    if np.any(radii < smallest):
        j = int(radii.argmin())
        raise InputError(
            f"{sources[j]}: the core that this gives, of radius {radii[j]:.2g}, is too small to "
            f"mesh; in a domain of this size the limit is {smallest:.2g}"
        )


def _check_core_places(
    radii: Array, domain: Domain, centers: Centers, metric: Metric, keys: Sequence[str | None]
) -> None:
    """`keys` has the key that gave each radius, or None for a default, which cannot shrink more."""

    def remedy(*cores: int) -> str:
        given = sorted({key for j in cores if (key := keys[j])})
        return f"lower {listed(given, 'or')}, or move the center" if given else "move the center"

    positions = metric.points(centers.positions)
    depth = metric.domain(domain).depth(positions)
    for j, (position, radius) in enumerate(zip(positions, radii, strict=True)):
        core = f"the core of {centers.name(j)}, of radius {radius:g},"
        if 1.05 * radius >= depth[j]:
            raise InputError(f"{core} touches the boundary, {depth[j]:g} away; {remedy(j)}")
        gaps = np.hypot(*(positions[:j] - position).T) - 1.05 * (radii[:j] + radius)
        if np.any(gaps <= 0):
            other = int(gaps.argmin())
            raise InputError(f"{core} overlaps that of {centers.name(other)}; {remedy(j, other)}")


def read_time_step(table: Table, cell: float, speed: float) -> float:
    """ψ is explicit, so a step must not cross much more than one cell in one time step."""
    step = table.positive("step", COURANT * cell / speed)
    if step > (limit := COURANT_LIMIT * cell / speed):
        warn(f"time.step = {step:g} breaks the time-step limit of {limit:.3g} for this mesh")
    return step


def read_scheme(table: Table) -> str:
    return table.choice("scheme", ("fast", "paper"), "fast")


def read_solver(table: Table, on_lattice: bool) -> Settings:
    scheme = read_scheme(table)
    usual = settings.TOLERANCE[scheme]
    tolerance = min(usual, settings.LATTICE_TOLERANCE) if on_lattice else usual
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
        table.positive("tolerance", tolerance),
        table.integer("max_iterations", 1, 10**6, settings.MAX_ITERATIONS[scheme]),
        _as_petsc_takes_them(table.values["petsc"]),
        table.choice("core_correction", (True, False), scheme == "fast"),
        table.choice("sharpen", (True, False), scheme == "fast"),
    )


def _as_petsc_takes_them(options: dict[str, Any]) -> dict[str, Any]:
    """PETSc takes a flag without a value as true, but a monitor's "true" as where to print."""
    taken = {}
    for name, value in options.items():
        if value is False and any(part in name for part in PETSC_VIEWERS):
            continue
        taken[name] = None if value is True or value == "" else value
    return taken
