"""The numerical settings that follow from the physics, where the user gives none.

Lengths are multiples of `Scales.length`, so a case gives the same picture in any units.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..mesh.grading import Grading
from ..mesh.lattice import Lattice
from ..model.domains import Domain
from ..model.law import Law
from ..model.metric import Metric
from ..model.scales import Scales
from ..model.shapes import Polygon

SIZE = 3.0
CORE_SIZE = 0.14
CORE_RADIUS = 0.2
GRADING = 0.07
LATTICE_CORE_SIZES = SIZE / 32, SIZE / 16  # the least and the most
CELLS_ON_FACET = 12  # of the critical island, if those sizes allow it and there is one layer
LATTICE_CORE_RADIUS = 0.5  # in cells
GAP_CELL = 0.12  # the largest cell between two centers that are near their threshold
GAP_CROSSING = 8.0, 4.0  # see `gap_working_cell`
MOST_GAPS = 20  # that get such cells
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
CARRIED_WITHIN = 8.0  # takes its place where u is carried in substeps
MANY_CORES = 10  # from so many on, u is carried on rings too
CROWD = 30  # from so many centers on, each gets rings of larger cells:
CROWD_CORE_SIZE, CROWD_GRADING = 0.24, 0.14
COLLAR = 300.0, 10.0  # its least width in critical lengths, and in the domain's diameters
ROOM = 0.2  # a default core takes at most this share of the way to a neighbour or the boundary
FLAT = 0.05  # radians; a field that varies by less has slopes near the floor of ψ
TOO_FLAT = (
    "varies so little that its steps will move far too fast. It is in radians, and one step is 2π; "
    "divide a distance by the critical radius"
)
# The tolerance is a share of the fastest step's travel. With measured kinetics in a force that
# varies over the face, steps elsewhere can be many times slower.
UNEVEN_TOLERANCE = 0.001


def critical_lengths(laws: Sequence[Law], scales: Sequence[Scales], metric: Metric) -> Array:
    """Those of all facets of all layers, in a metric."""
    lengths = []
    for law, each in zip(laws, scales, strict=True):
        shape = metric.shape(law.wulff)
        assert isinstance(shape, Polygon)
        lengths.append(shape.lengths * law.critical_radius / each.drive)
    return np.concatenate(lengths)


def lattice_core_size(facets: Array, length: float, layers: int) -> float:
    """The default, for these critical lengths."""
    least, most = (share * length for share in LATTICE_CORE_SIZES)
    return most if layers > 1 else float(np.clip(facets.min() / CELLS_ON_FACET, least, most))


def resting_length(facets: Array, length: float) -> float:
    """How far a lattice's finest cells reach: beyond any of these facets at rest."""
    return float(facets.max() + length)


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
    if isinstance(grading.lattice, Lattice) and 0 < turn < SHARP_ON_LATTICE:
        return grading.size
    share = least / max(np.sin(turn / 2), least / most)
    at_birth = CORNER_MARGIN * cell_at(grading, 2 * length) if len(grading.core_radii) else 0.0
    return float(max(share * grading.size, min(most * grading.size, at_birth)))


def collar_width(domain: Domain, length: float) -> float:
    return max(COLLAR[0] * length, COLLAR[1] * domain.diameter)


def cell_at(grading: Grading, distance: float) -> float:
    """The size of the cells at a distance from the center with the largest core."""
    if not len(grading.core_radii):
        return grading.size
    radius = float(grading.core_radii.max())
    return float(grading.cell_size(max(0.0, distance - radius), radius))


def is_carried(grading: Grading, scheme: str) -> bool:
    """Whether u is carried across the smallest cells in substeps; see solver/transport.py.

    On rings that pays only where many cores are overrun by the steps of others.
    """
    return scheme == "fast" and (bool(grading.lattice) or len(grading.core_radii) >= MANY_CORES)


def working_cell(grading: Grading, length: float, scheme: str) -> float:
    """The size of the cells that limit the time step."""
    if not is_carried(grading, scheme):
        return uncarried_cell(grading, length, scheme)
    far = CARRIED_WITHIN * length if len(grading.core_radii) else np.inf
    return min(grading.size, grading.core_size + grading.grading * far, 2 * grading.corner_size)


def gap_working_cell(grading: Grading, laws: Sequence[Law]) -> float:
    """The most that `working_cell` may be if there is a narrow gap.

    Where u is flat, a step enters only about one cell in a time step. If its law asks for more, the
    levels behind catch up with it, and the source slows to half its rate. Under a kinetic exponent,
    facets reach their full speed within the gap's small cells.
    """
    linear = all(law.exponent == 1 for law in laws)
    return GAP_CROSSING[0 if linear else 1] * min(grading.gap_size, grading.core_size)


def uncarried_cell(grading: Grading, length: float, scheme: str) -> float:
    cell = cell_at(grading, FULL_SPEED[scheme] * length)
    if grading.corner_size < grading.size:
        return min(cell, grading.corner_size / CORNER_MARGIN)
    return cell
