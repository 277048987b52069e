"""Reading the table [mesh] of a case that we mesh: its metric, its pattern and its cell sizes."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..mesh.fan import Fan
from ..mesh.grading import Grading, nearest_halved
from ..mesh.lattice import Lattice
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.law import Law
from ..model.metric import EUCLIDEAN, Metric
from ..model.shapes import Disc, Polygon
from . import defaults
from .cores import check_places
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
        check_places(np.array(radii), domain, centers, metric, [None] * len(radii))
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


def read_lattice_sizes(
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
