"""The table [stoppers], and the cells that stoppers need."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, warn
from ..mesh.grading import Grading, equilateral_side, halved
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.metric import Metric
from ..model.stoppers import Stoppers
from .physics import CENTER_FILE_KEYS as FILE_KEYS
from .physics import read_point_file
from .table import Table

KEYS = ("spacing", "positions", *FILE_KEYS, "radius", "lifetime")
RADIUS = 0.1  # by default, of the distance between stoppers
# Evenly spaced stoppers have a sharp threshold, which goes with 1 / gap, and cells blur the ends of
# a gap. So they get this many cells to their distance, unless the force is far above the threshold.
CELLS_TO_NEIGHBOUR = 30
EVEN = 0.1  # half of them have their nearest neighbour within this share of the usual distance
WIDE_GAP = 8.0  # in critical lengths
SURROUNDINGS = 4.0  # in radii: how far the small cells reach around other given stoppers
SPARSE = 30.0  # in radii: at a smaller spacing, the whole face gets such cells
COLLAR = 2.0  # in spacings
LEAST_COLLAR = 10.0  # in critical lengths
COARSEST = 1.5  # in radii: among larger cells, a stopper could lie between the nodes


def read_stoppers(root: Table, folder: Path, domain: Domain, centers: Centers) -> Stoppers | None:
    """Stoppers from a file are put into the table as `positions`, as centers are."""
    if "stoppers" not in root:
        return None
    table, area = root.table("stoppers", KEYS), domain.polygon.area
    kind = table.one_of("spacing", "positions", "file")
    if kind != "file" and (unused := [key for key in FILE_KEYS if key in table]):
        raise InputError(f"{table.name(unused[0])} goes with stoppers.file")
    if kind == "file":
        found = read_point_file(table, folder)[0]
        for key in FILE_KEYS:
            table.values.pop(key, None)
        table.values["positions"] = found.tolist()
    lifetime = table.positive("lifetime") if "lifetime" in table else math.inf

    if kind == "spacing":
        spacing = table.positive("spacing")
        if (count := area / spacing**2) > limits.STOPPERS:
            raise InputError(
                f"stoppers.spacing gives about {count:.2g} stoppers on the face, more than the "
                f"limit of {limits.STOPPERS:,}"
            )
        radius = table.positive("radius", RADIUS * spacing)
        if 2 * radius >= spacing:
            raise table.fail("radius", f"less than half of stoppers.spacing, {spacing / 2:g}")
        return Stoppers(radius, spacing, None, lifetime)

    positions = table.points("positions", limits.STOPPERS)
    spacing = math.sqrt(area / len(positions))
    distance, even = _neighbours(positions)
    # Among random points, the nearest neighbour is about half a spacing away.
    radius = table.positive("radius", RADIUS * min(spacing, distance if even else 2 * distance))
    _check_places(table.name(kind), positions, radius, domain, centers)
    return Stoppers(radius, spacing, positions, lifetime)


def largest_cell(stoppers: Stoppers | None, metric: Metric) -> float:
    """The limit that stoppers set to the default mesh.size."""
    if stoppers and (stoppers.random or stoppers.spacing < SPARSE * stoppers.radius):
        return stoppers.radius / metric.stretch
    return math.inf


def collar_width(stoppers: Stoppers, window: Domain, length: float) -> float:
    """Around an open window with random stoppers; `length` is the critical one.

    The collar needs stoppers too. Otherwise a step that is pinned in the window would run on
    outside, wind around the whole window, and bring growth to a face that should be dead. So it
    needs fine cells, and is narrow. The stoppers keep the window from feeling its outer edge.
    """
    return max(min(COLLAR * stoppers.spacing, window.width), LEAST_COLLAR * length)


def resolving(grading: Grading, mesh: Table, stoppers: Stoppers | None, length: float) -> Grading:
    """The grading with small cells at given stoppers. Cells that are too large are reported.

    `length` is the critical one, or inf if the force varies.
    """
    if stoppers is None or stoppers.random:
        if "stopper_size" in mesh:
            raise InputError(
                "mesh.stopper_size goes with given stoppers that have no lifetime; "
                "for others, the cells have mesh.size everywhere"
            )
        if stoppers:
            _check_cells(stoppers, grading.size, grading.metric, "lower mesh.size")
        return grading
    assert stoppers.positions is not None
    radius, stretch = stoppers.radius, grading.metric.stretch
    distance, even = _neighbours(stoppers.positions)
    usual, reach = radius, SURROUNDINGS * radius
    if even and 2 * radius < distance < 2 * radius + WIDE_GAP * length:
        # The whole arc between two stoppers decides, and it is about as deep as it is wide.
        usual, reach = min(radius, distance / CELLS_TO_NEIGHBOUR), distance
    size = min(grading.size, mesh.positive("stopper_size", usual / stretch))
    size = float(halved(size, grading.size)) if grading.lattice else size
    _check_cells(stoppers, size, grading.metric, "lower mesh.stopper_size")
    places = stoppers.positions
    return dataclasses.replace(grading, corner_size=size, corners=places, corner_reach=reach)


def most_coarsening(stoppers: Stoppers | None, grading: Grading) -> float:
    """The factor by which all cells could grow before the stoppers would be refused."""
    if stoppers is None:
        return math.inf
    cell = min(grading.size, grading.corner_size)
    return 0.999 * COARSEST * stoppers.radius / grading.metric.stretch / cell


def check_lifetime(stoppers: Stoppers | None, step: float) -> None:
    if stoppers and stoppers.lifetime < step:
        warn(
            f"time steps of {step:.3g} cannot resolve stoppers.lifetime = {stoppers.lifetime:g}; "
            "lower time.step"
        )


def check_mesh_file(stoppers: Stoppers | None, mesh: Triangulation, remedy: str) -> None:
    """A user's mesh must resolve the stoppers wherever they can be."""
    from scipy.spatial import KDTree

    if stoppers is None:
        return
    longest = mesh.side_lengths().max(axis=1)
    sizes = np.maximum(equilateral_side(mesh.areas), longest / COARSEST)
    if not stoppers.random:
        distance = KDTree(stoppers.positions).query(mesh.points[mesh.triangles].mean(axis=1))[0]
        sizes = sizes[distance < stoppers.radius + 2 / 3 * longest]
    _check_cells(stoppers, float(sizes.max(initial=0.0)), Metric(), remedy)


def _neighbours(positions: Array) -> tuple[float, bool]:
    """The median distance to the nearest other one, and whether they are evenly spaced."""
    from scipy.spatial import KDTree

    distinct = np.unique(positions, axis=0)
    distances = KDTree(distinct).query(distinct, [2])[0]
    usual = float(np.median(distances))
    return usual, usual < math.inf and bool(np.median(np.abs(distances / usual - 1)) < EVEN)


def _check_places(
    key: str, positions: Array, radius: float, domain: Domain, centers: Centers
) -> None:
    from scipy.spatial import KDTree

    def refuse(faulty: Array, fault: str) -> None:
        if faulty.any():
            x, y = positions[faulty.argmax()]
            raise InputError(f"{key}: the stopper at ({x:g}, {y:g}) {fault}")

    refuse(domain.depth(positions) < -1e-9 * domain.diameter, "lies outside the domain")
    if len(centers):
        distance, nearest = KDTree(centers.positions).query(positions)
        covers = distance <= radius
        center = centers.name(int(nearest[covers.argmax()]))
        refuse(covers, f"covers {center}, so no step could close around it")


def _check_cells(stoppers: Stoppers, cell: float, metric: Metric, remedy: str) -> None:
    """A step tears off a stopper whose radius is less than a cell."""
    radius = stoppers.radius / metric.stretch  # the least in the metric, in which `cell` is given
    fault = f"cells of size {cell:.3g} cannot resolve stoppers.radius = {stoppers.radius:g}"
    remedy = f"{remedy}, so that the cells there are at most {radius:.3g}, or raise the radius"
    if cell > COARSEST * radius:
        raise InputError(f"{fault}, and steps would pass through the stoppers; {remedy}")
    if cell > 1.001 * radius:
        warn(f"{fault}, and steps can pass the stoppers at too low a force; {remedy}")
