"""Reading the table [mesh] of a case that we mesh: its metric, its pattern and its cell sizes."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import shapely

from .. import limits
from ..arrays import Array
from ..errors import InputError, warn
from ..mesh.fan import Fan
from ..mesh.grading import Grading, nearest_halved
from ..mesh.lattice import Lattice
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.drawing import Step
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.shapes import Disc, Polygon
from . import defaults
from .causes import listed
from .gaps import WALL, Gaps
from .table import Table

GRADING_KEYS = ("size", "core_radius", "core_size", "grading", "corner_size", "stopper_size")
SWITCHES = ("adapt", "stretch")
LATTICE_KEYS = ("core_reach", "gap_refinements")
MESH_KEYS = (*GRADING_KEYS, *SWITCHES, *LATTICE_KEYS, "pattern", "refinements")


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


def read_lattice(
    table: Table, laws: Sequence[Law], metric: Metric, centers: Centers, fast: bool, needed: bool
) -> Lattice | Fan | None:
    """One lattice if that has good cells, or else a fan of them; None for a mesh of rings.

    A fan takes up to twice as long as rings, so by default it is used only if it is `needed`: where
    no correction makes up for cells that are not aligned.
    """
    shapes = [law.wulff for law in laws]
    single, fan = Lattice.of(shapes, metric), Fan.of(shapes, metric) if len(centers) else None
    kinds = [each for each in (single, fan) if each]
    good = [each for each in kinds if each.slenderness(metric) <= defaults.SLENDEREST]
    suits = fast and bool(good) and (needed or good[0] is single)
    suits = suits and all(_speed_ratio(metric.law(law)) <= defaults.MOST_UNEVEN for law in laws)
    if table.choice("pattern", ("lattice", "rings"), "lattice" if suits else "rings") == "rings":
        return None
    if not kinds:
        raise InputError(
            f'{table.name("pattern")} = "lattice" needs polygons whose facets lie along at most '
            'three directions, or a center and the same normals in all layers; use "rings"'
        )
    return (good or kinds)[0]


def _speed_ratio(law: Law) -> float:
    """The speed of the fastest facet over that of the slowest."""
    assert isinstance(law.wulff, Polygon)
    speeds = law.mobility.support(law.wulff.normals)
    return float(speeds.max() / speeds.min())


def _read_lattice_sizes(
    table: Table, size: float, core_size: float, largest: float
) -> tuple[float, float]:
    """The size and the core size, from their defaults.

    The two are a power of 2 apart. The core size yields, unless it alone was given.
    """
    if "core_size" in table:
        core_size = table.positive("core_size")
        size = nearest_halved(size, core_size) if core_size < size else size
        size = size / 2 if size > largest else size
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
    lattice: Lattice | Fan | None,
    facets: Array,
    layers: int,
    largest: float,
    coarsening: float,
) -> Grading:
    """`entries` are the centers' own tables, which may each have a core_radius.

    `length_keys` are the given keys from which `length` follows. `facets` are the critical
    lengths in the metric of the `lattice`, if there is one. The default size is at most `largest`.
    `coarsening` is a factor on the defaults of core_size and grading.
    """
    given = set(table.values)
    image, sources = metric.domain(domain), metric.centers(centers)
    outlines = [metric.points(step.points) for step in drawn if step.closed]
    loops = [Domain(shapely.Polygon(outline)).width for outline in outlines]
    coarsest, finest = (
        max(image.width, domain.width) / cells for cells in defaults.CELLS_ACROSS_DOMAIN
    )
    for_loops = max(finest, min(loops, default=np.inf) / defaults.CELLS_ACROSS_LOOP)
    size = min(defaults.SIZE * length, coarsest, for_loops, largest)
    if lattice:
        least, most = np.multiply(defaults.LATTICE_CORE_SIZES, length).tolist()
        usual = coarsening * (
            most if layers > 1 else min(max(least, facets.min() / defaults.CELLS_ON_FACET), most)
        )
        size, core_size = _read_lattice_sizes(table, size, usual, largest)
        radius = min(defaults.LATTICE_CORE_RADIUS * core_size, defaults.CORE_RADIUS * length)
    else:
        size, usual = table.positive("size", size), coarsening * defaults.CORE_SIZE * length
        core_size = table.positive("core_size", min(size, usual))
        radius = defaults.CORE_RADIUS * min(length, core_size / defaults.CORE_SIZE)
    grading = table.positive("grading", coarsening * defaults.GRADING)
    if min(loops, default=np.inf) < 4 * size:
        warn(
            f"cells of size {size:g} cannot resolve a drawn loop that is {min(loops):g} wide; "
            f"set mesh.size to at most {min(loops) / 4:.2g}"
        )

    radius = table.positive("core_radius", radius)
    radii = np.full(len(centers), radius)
    if "core_radius" not in given:
        room = defaults.ROOM * np.minimum(sources.nearest()[0], image.depth(sources.positions))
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
    resting = defaults.resting_length(facets, length) if lattice else 0.0
    if "core_reach" in table:
        if not lattice:
            raise InputError(f'{table.name("core_reach")} goes with mesh.pattern = "lattice"')
        resting = table.positive("core_reach")
    return Grading(size, core_size, grading, radii, metric, lattice=lattice, resting=resting)


def refined_at_gaps(
    table: Table,
    grading: Grading,
    gaps: Gaps,
    entries: Sequence[Table],
    length: float,
    given: Sequence[bool],
) -> Grading:
    """With smaller cells at the gaps that are near their threshold, if it is a lattice.

    Their cores get smaller too, but for the centers whose radius was `given`.
    """
    ends = {j for *pair, _ in gaps.near_threshold()[: defaults.MOST_GAPS] for j in pair} - {WALL}
    if not (ends and grading.lattice) and "gap_refinements" not in table:
        return grading
    usual = np.clip(np.ceil(np.log2(grading.core_size / (defaults.GAP_CELL * length))), 0, 2)
    halvings = table.integer("gap_refinements", 0, limits.LEVELS, int(usual))
    if not (ends and grading.lattice and halvings):
        return grading
    radii = grading.core_radii.copy()
    for j in ends:
        if not given[j]:
            radii[j] = entries[j].values["core_radius"] = float(radii[j]) / 2 ** (halvings + 1)
    size, centers = grading.core_size / 2**halvings, tuple(sorted(ends))
    return dataclasses.replace(grading, core_radii=radii, gap_centers=centers, gap_size=size)


def read_corner_size(table: Table, grading: Grading, default: float, travel: float) -> float:
    """`travel` is a corner's in a given time step, or 0."""
    if not grading.lattice:
        return table.positive(
            "corner_size", max(default, defaults.CORNER_MARGIN * travel / defaults.COURANT)
        )
    size = table.positive("corner_size", nearest_halved(default, grading.size))
    return nearest_halved(size, grading.size)


def given_mesh_keys(table: Table) -> list[str]:
    """The keys that ask something of a mesh that we make. A switch that is off asks nothing."""
    on = [key for key in SWITCHES if key in table and table.choice(key, (True, False))]
    return [*GRADING_KEYS, *LATTICE_KEYS, "pattern", *on]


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
