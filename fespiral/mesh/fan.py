r"""A fan of lattices, which aligns the cells with the facets of any polygon.

Each facet rests on a ray from the center until it has its critical length, and then leaves it
towards the next ray. So the sector between two neighbouring rays is filled with the lattice that
they span, and the young facet always lies along a line of nodes:

            b
           /
          o---o---o
         / \ / \ / \
        o---o---o---o       a young facet, parallel to a, which ends on the ray b
       / \ / \ / \ / \
      @---o---o---o---o-- a

A single lattice is the special case of six spokes, of which opposite ones are parallel.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bearing, cross, direction
from ..model.metric import EUCLIDEAN, Metric
from ..model.shapes import TURN, Polygon, Shape

UNIT_AREA = np.sqrt(3) / 2  # of two equilateral cells with sides of length 1


class Sectors:
    """The lattices between `spokes`, which go once around the origin counter-clockwise.

    The nodes of sector k are (i, j) @ axes[k] for whole i, j >= 0, and lie i + j steps from the
    origin.
    """

    def __init__(self, spokes: Array) -> None:
        self.axes = np.stack([spokes, np.roll(spokes, -1, axis=0)], axis=1)
        self.first_angle = float(bearing(spokes[0]))
        self._starts = np.mod(bearing(spokes) - self.first_angle, TURN)
        self.angles = np.diff(self._starts, append=TURN)
        step_gradients = np.linalg.inv(self.axes).sum(axis=2)
        self.most_steps = float(np.hypot(*step_gradients.T).max())  # in a unit of length
        self._gradients = step_gradients * np.hypot(*spokes[0])
        self.steepest = float(np.hypot(*self._gradients.T).max())  # slope of `distance`
        self.diagonal = float(np.hypot(*self.axes.sum(axis=1).T).max())  # the longest of a + b

    def distance(self, vectors: Array) -> Array:
        """The way from the origin along the lattice's lines: i + j times the first spoke."""
        turned = np.mod(bearing(vectors) - self.first_angle, TURN)
        sector = np.searchsorted(self._starts, turned, side="right") - 1
        return np.sum(vectors * self._gradients[sector], axis=1)

    def rim(self, count: int) -> Array:
        """Unit vectors along the spokes and between them, at most a turn over `count` apart."""
        parts = np.ceil(count * self.angles / TURN - 1e-6).astype(int)
        gaps = np.repeat(self.angles / parts, parts)
        return direction(self.first_angle + np.cumsum(gaps) - gaps)


@dataclass(frozen=True)
class Fan:
    """`rays` are the angles in `metric` at which facets rest on a center of positive multiplicity.

    A negative center has the opposite rays. It is used like a `Lattice`.
    """

    metric: Metric
    rays: tuple[float, ...]

    mirror = None  # no symmetry is looked for
    turns = (0.0,)

    @classmethod
    def of(cls, shapes: Sequence[Shape], metric: Metric) -> "Fan | None":
        """None unless all shapes are polygons with the same normals."""
        if not isinstance(shapes[0], Polygon) or not all(map(shapes[0].has_normals_of, shapes)):
            return None
        return cls._with_rays(metric, bearing(metric.points(-shapes[0].tangents)))

    @classmethod
    def _with_rays(cls, metric: Metric, angles: Array) -> "Fan":
        """Its numbers are rounded, so that like fans are equal."""
        return cls(metric, tuple(np.sort(np.round(np.mod(angles + 1e-9, TURN) - 1e-9, 12))))

    @property
    def spokes(self) -> Array:
        """In `metric`, for cells of size 1: it has as many nodes as an equilateral lattice.

        An obtuse sector is cut in two along the short diagonals of its lattice.
        """
        spokes = []
        rays = direction(np.array(self.rays))
        for ray, following in zip(rays, np.roll(rays, -1, axis=0), strict=True):
            spokes += [ray, ray + following] if ray @ following < -1e-9 else [ray]
        sectors = Sectors(np.array(spokes))
        density = sectors.angles / TURN @ (1 / cross(sectors.axes[:, 0], sectors.axes[:, 1]))
        return np.array(spokes) * np.sqrt(UNIT_AREA * density)

    def negated(self) -> "Fan":
        """That of the negated shape."""
        return self._with_rays(self.metric, np.add(self.rays, np.pi))

    def seen_in(self, metric: Metric) -> "Fan":
        """Its image in the coordinates of `metric`, which must be its own."""
        assert metric == self.metric
        return Fan(EUCLIDEAN, self.rays)

    def slenderness(self, metric: Metric) -> float:
        """The worst cell's longest side, over that of an equilateral cell of its area."""
        first, second = Sectors(self.seen_in(metric).spokes).axes.transpose(1, 0, 2)
        longest = np.linalg.norm([first, second, second - first], axis=2).max(axis=0)
        return float(np.max(longest / np.sqrt(cross(first, second) / UNIT_AREA)))
