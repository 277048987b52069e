"""The nodes of a mesh that lies on a lattice, or on a fan of lattices.

Each center has its own copy of the lattice, with a node where it lies, and fills the part of the
face that is nearest to it. The spacing is the grading's `size`, halved as often as the place asks
for, so every line of a coarser part runs on through the finer ones.

Points here are in the lattice's own metric, in which its cells are about equilateral.
"""

from itertools import compress

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Array, direction
from ..model.centers import Centers
from ..model.domains import Domain
from .fan import Sectors
from .grading import STEEPEST, Grading, halved

CLEARANCE = 0.55  # in cells: of a node from the boundary, and from those of another center
RIM_CLEARANCE = 0.3
LEAST_RIM = 12  # nodes around a core
CHILDREN = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])


class LatticeNodes:
    """`outline`, `far` and the `rims` are closed loops; the `seeds` lie between them."""

    def __init__(self, domain: Domain, centers: Centers, grading: Grading) -> None:
        assert grading.lattice
        self._grading, self._metric = grading, grading.lattice.metric
        self._sectors = Sectors(grading.lattice.spokes)
        self._domain, self._image = domain, self._metric.domain(domain)
        self.middle = self._metric.points(domain.bounds.mean(axis=0))
        self._has_centers = bool(len(centers))
        self._hubs = self._metric.points(centers.positions) if len(centers) else self.middle[None]
        self._senses = np.sign(centers.multiplicities) if len(centers) else np.ones(1)
        self._hub_tree = KDTree(self._hubs)
        self._corners = KDTree(self._metric.points(grading.corners))
        self._far_radius = self._image.diameter / 2 + grading.collar
        self._window = self._image.polygon.simplify(grading.size / 10)

    def outline(self) -> Array:
        if self._domain.circle:
            *center, radius = self._domain.circle
            on_circle = self._metric.points(self._domain.outline)
            places = self._divided(np.vstack([on_circle, on_circle[:1]]), least=12)
            angles = places * 2 * np.pi / len(on_circle)
            return self._metric.points(center + radius * direction(angles))
        starts = self._image.outline
        return np.vstack(list(map(self.along, starts, np.roll(starts, -1, axis=0))))

    def along(self, start: Array, end: Array) -> Array:
        """The nodes on a straight side, without its end."""
        count = int(np.ceil(np.hypot(*(end - start)) / self._grading.finest))
        shares = np.linspace(0, 1, min(count, 4000) + 1)[:, None]
        places = self._divided(start + shares * (end - start), least=1) / (len(shares) - 1)
        return start + places[:, None] * (end - start)

    def far(self) -> Array:
        """The outer edge of the collar."""
        count, grading = 18, self._grading
        if grading.fine_collar:
            count = int(np.ceil(2 * np.pi * self._far_radius / grading.size))
        return self.middle + self._far_radius * direction(np.arange(count) * 2 * np.pi / count)

    def rims(self) -> list[Array]:
        """Circles in the grading's metric, with a node on each line of the lattice.

        The copies of a periodic face's centers lie outside it, and have none.
        """
        rims = []
        cores = zip(self._hubs, self._senses, self._grading.core_radii, strict=False)
        for hub, sense, radius in compress(cores, self._image.contains(self._hubs)):
            sixth = np.ceil(np.pi / 3 * radius / self._grading.cell_size(0.0, radius))
            rays = sense * self._sectors.rim(max(LEAST_RIM, 6 * int(sixth)))
            rims.append(hub + rays * (radius / self._in_grading(rays))[:, None])
        return rims

    def seeds(self) -> Array:
        owners, points, cells = self._lattice_points()
        clear = np.ones(len(points), dtype=bool)
        for cell in np.unique(cells):
            band = self._image.polygon.exterior.buffer(CLEARANCE * cell, quad_segs=4)
            clear[cells == cell] = ~shapely.contains_xy(band, *points[cells == cell].T)
        if self._grading.collar:
            within = self._far_radius * (1 if self._grading.fine_collar else 0.97)
            clear &= np.hypot(*(points - self.middle).T) < within - cells / 2
        else:
            clear &= self._image.contains(points)
        if self._has_centers:
            ranks = list(range(1, min(3, len(self._hubs)) + 1))
            for hubs in self._hub_tree.query(points, ranks)[1].T:
                beyond = self._in_grading(points - self._hubs[hubs])
                clear &= beyond > self._grading.core_radii[hubs] + RIM_CLEARANCE * cells
        owners, points, cells = owners[clear], points[clear], cells[clear]
        return points[~_crowded(owners, points, cells)] if len(self._hubs) > 1 else points

    def _lattice_points(self) -> tuple[Array, Array, Array]:
        """Each point's center, its place, and the spacing around it.

        Each sector starts as one point at the center, with a spacing as wide as the whole mesh.
        Points are split in four, again and again, wherever some of their descendants may be wanted.
        """
        size, axes = self._grading.size, self._sectors.axes
        reach = self._sectors.diagonal  # in its spacings: no descendant of a point is farther
        widest = 2.5 * self._far_radius * self._sectors.most_steps
        spacing = size * 2 ** max(0, np.ceil(np.log2(widest / size)))
        owners, sectors = np.divmod(np.arange(len(self._hubs) * len(axes)), len(axes))
        indices, found = np.zeros((len(owners), 2), dtype=int), []
        fresh = sectors == 0
        while len(owners):
            offsets = np.einsum("ni,nij->nj", indices, axes[sectors])
            points = self._hubs[owners] + spacing * self._senses[owners, None] * offsets
            own = np.hypot(*(points - self._hubs[owners]).T)
            astray = own - self._hub_tree.query(points)[0]  # into another center's part
            cells, least = self._cells(points, owners, reach * spacing)
            wanted = fresh & (cells < 1.5 * spacing) & (astray <= 1e-6 * spacing)
            found.append((owners[wanted], points[wanted], cells[wanted]))

            split = (least < 0.75 * spacing) & (astray < 2 * reach * spacing)
            margin = 1.15 * reach * spacing
            if self._grading.collar:
                split &= np.hypot(*(points - self.middle).T) < self._far_radius + margin
            else:
                split &= shapely.contains_xy(self._window.buffer(margin), *points.T)
            owners, sectors = np.repeat(owners[split], 4), np.repeat(sectors[split], 4)
            indices = (2 * indices[split, None] + CHILDREN).reshape(-1, 2)
            # The points with i = 0 belong to the next sector.
            fresh, spacing = np.any(indices % 2, axis=1) & (indices[:, 0] > 0), spacing / 2
        owners, points, cells = map(np.concatenate, zip(*found, strict=True))
        return owners, points, cells

    def _cells(self, points: Array, owners: Array, within: float) -> tuple[Array, Array]:
        """The spacing at the points, and the least that it can be `within` a distance of them."""
        grading = self._grading
        # Distances from a center count steps along the lattice, so that each part is a polygon.
        offsets = self._senses[owners, None] * (points - self._hubs[owners])
        steps = self._sectors.distance(offsets) if self._has_centers else np.inf
        radii = grading.core_radii[owners] if self._has_centers else 0.0
        from_corner = self._corners.query(points)[0] if len(grading.corners) else np.inf
        outside = np.zeros(len(points))
        if grading.collar and not grading.fine_collar:
            beyond = ~shapely.contains_xy(self._window, *points.T)
            outside[beyond] = shapely.distance(self._window, shapely.points(points[beyond]))

        def cells(nearer: float) -> Array:
            distance = np.maximum(0, steps - self._sectors.steepest * nearer) * (1 - 1e-9)
            out = np.maximum(0, outside - nearer)
            wanted = np.minimum(
                grading.size + grading.grading * out, grading.lattice_cell(distance, radii)
            )
            if grading.gap_centers:
                wanted = np.minimum(wanted, grading.gap_cell(distance, owners))
            wanted += STEEPEST * np.minimum(out, np.maximum(0, distance - grading.lattice_reach))
            along = grading.corner_grading * np.maximum(
                0, from_corner - nearer - grading.corner_reach
            )
            return halved(np.minimum(wanted, grading.corner_size + along), grading.size)

        return cells(0.0), cells(within)

    def _divided(self, line: Array, least: int) -> Array:
        """Where a fine polyline gets its nodes, as fractional indices. Its end is left out."""
        middles = (line[1:] + line[:-1]) / 2
        cells = self._cells(middles, self._hub_tree.query(middles)[1], 0.0)[0]
        passed = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T) / cells))
        count = max(least, round(passed[-1]))
        return np.interp(np.arange(count) * passed[-1] / count, passed, np.arange(len(line)))

    def _in_grading(self, vectors: Array) -> Array:
        """Their lengths in the grading's metric."""
        return np.hypot(*self._grading.metric.points(self._metric.inverse.points(vectors)).T)


def _crowded(owners: Array, points: Array, cells: Array) -> Array:
    """Whether each point is too near to one of an earlier center."""
    distances, near = KDTree(points).query(points, 4)
    near = np.minimum(near, len(points) - 1)
    close = distances < CLEARANCE * np.minimum(cells[:, None], cells[near])
    return np.any(close & (owners[near] < owners[:, None]), axis=1)
