"""How large the cells are, and how many that makes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array
from ..model.domains import Domain
from ..model.metric import Metric
from .fan import Fan
from .lattice import Lattice

RIM_GRADING = 0.5  # cells at a distance R from a center are never larger than this times R
CORNER_GRADING = 3.5  # how much faster than `grading` cells grow away from a corner's path
COLLAR_GRADING = 4.0  # and in the far part of a collar
GAP_GRADING = 0.15  # how fast the small cells of a narrow gap grow
STEEPEST = 0.5  # neither grows faster than this
NODES_PER_AREA = 2 / np.sqrt(3)  # in a mesh of equilateral triangles with sides of length 1


def equilateral_side(area: Any) -> Any:
    """The size of a cell with this area, for a float or an array."""
    return np.sqrt(area * 4 / np.sqrt(3))


def halved(wanted: Any, size: float) -> Any:
    """The largest of `size`, its halves and its doubles that does not exceed `wanted`."""
    return size * 2 ** np.floor(np.log2(wanted / size) + 1e-12)


def nearest_halved(wanted: float, size: float) -> float:
    return float(halved(np.sqrt(2) * wanted, size))


@dataclass(frozen=True, eq=False)
class Grading:
    """The cell size at a distance d from a core of radius r is

    min(size, core_size + grading · d, RIM_GRADING · (r + d)).

    The last term resolves a core that is much smaller than `core_size`, with a few dozen nodes.
    Cells shrink to `corner_size` within `corner_reach` of the points `corners`, which are the paths
    of corners or given stoppers. Outside the domain, ever larger cells fill a collar of the width
    `collar`; a `fine_collar` has the domain's cells instead. All lengths are measured in `metric`.

    On a `lattice`, cells are `size` or its halves: whichever is nearest to that formula.
    `core_size` must be one of them. They keep it within the distance `resting` of a center, and
    from there on at most double when the distance does. Within `resting` of the `gap_centers`,
    whose steps pass through a narrow gap, the lattice has the still smaller `gap_size`.
    """

    size: float
    core_size: float
    grading: float
    core_radii: Array
    metric: Metric = Metric()
    collar: float = 0.0
    corner_size: float = np.inf
    corners: Array = field(default_factory=lambda: np.empty((0, 2)))
    lattice: Lattice | Fan | None = None
    resting: float = 0.0
    corner_reach: float = 0.0
    fine_collar: bool = False
    gap_centers: tuple[int, ...] = ()
    gap_size: float = np.inf

    @property
    def corner_grading(self) -> float:
        return min(STEEPEST, CORNER_GRADING * self.grading)

    @property
    def collar_grading(self) -> float:
        return min(STEEPEST, COLLAR_GRADING * self.grading)

    @property
    def finest(self) -> float:
        """The size of the smallest cells, but for those around very small cores."""
        return min(self.size, self.corner_size, self.core_size if len(self.core_radii) else np.inf)

    @property
    def lattice_reach(self) -> float:
        """The distance from a center beyond which the cells no longer bear on its rate."""
        return max(6 * self.resting, 9 * self.core_size / self.grading)

    def lattice_cell(self, from_center: Array | float, radius: Array | float) -> Array:
        """The bound that a center sets on the lattice's cells."""
        graded = np.sqrt(2) * (self.core_size + self.grading * from_center)
        doubling = self.core_size * np.maximum(1, 2 * from_center / self.resting)
        at_rim = np.maximum(3 * radius, RIM_GRADING * from_center)
        return np.minimum(np.minimum(graded, doubling), at_rim)

    def gap_cell(self, from_center: Array, centers: Array) -> Array:
        """The bound that these centers set on the lattice's cells, if they lie at a narrow gap."""
        cells = self.gap_size + GAP_GRADING * np.maximum(0, from_center - self.resting)
        return np.where(np.isin(centers, self.gap_centers), cells, np.inf)

    def cell_size(self, distance: Array | float, radius: Array | float) -> Array:
        """Away from corners."""
        if self.lattice:
            wanted = np.minimum(self.size, self.lattice_cell(radius + distance, radius))
            return halved(wanted, self.size)
        graded = np.minimum(self.size, self.core_size + self.grading * distance)
        return np.minimum(graded, RIM_GRADING * (radius + distance))

    def estimate_nodes(self, domain: Domain) -> float:
        """Roughly the number of nodes, if each core had an equal share."""
        area, rim = domain.polygon.area, domain.polygon.length / self.size
        if self.fine_collar:
            area = np.pi * (domain.diameter / 2 + self.collar) ** 2
        elif self.collar:  # its gentle part has about a quarter of all that the rim could lead to
            turns = np.log1p(self.collar / domain.diameter) * 2 * np.pi / self.collar_grading
            rim += NODES_PER_AREA * (rim / self.grading / 4 + turns / self.collar_grading)
        if len(self.corners):
            distance = KDTree(self.metric.points(self.corners)).query(domain.samples(160))[0]
            distance = np.maximum(0, distance - self.corner_reach)
            cells = np.minimum(self.size, self.corner_size + self.corner_grading * distance)
            rim += NODES_PER_AREA * area * np.mean(cells**-2 - self.size**-2)
        if not len(self.core_radii):
            return float(NODES_PER_AREA * area / self.size**2 + rim)
        radius = float(np.median(self.core_radii))
        share = np.sqrt(area / len(self.core_radii) / np.pi)
        distance = np.geomspace(min(self.core_size, radius, share) / 100, share, 400)
        density = 2 * np.pi * (radius + distance) / self.cell_size(distance, radius) ** 2
        nodes = density[1:] @ np.diff(distance)
        return float(NODES_PER_AREA * len(self.core_radii) * nodes + rim)
