"""The triangular lattice whose lines run along a crystal's facets.

A facet that ends at a center rests there until it has its critical length, and all levels of u - θ
pile up on it. Only a row of cells that is aligned with the facet can hold that pile. Any three
directions are the lines of one lattice, and two leave its third free.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, bearing, cross, direction
from ..model.metric import Metric
from ..model.shapes import Polygon, Shape

PARALLEL = np.radians(0.25)  # facets whose directions differ by less than this share one
EQUILATERAL = direction(np.array([0, np.pi / 3]))


@dataclass(frozen=True)
class Lattice:
    """Its cells are equilateral in `metric`, and have a side at `angle` there."""

    metric: Metric
    angle: float

    @classmethod
    def of(cls, shapes: Sequence[Shape], metric: Metric) -> "Lattice | None":
        """None unless the facets lie along at most three directions.

        With two, the cells are halves of a rhombus in `metric`, cut along its shorter diagonal.
        """
        polygons = [shape for shape in shapes if isinstance(shape, Polygon)]
        if len(polygons) < len(shapes):
            return None
        angles = _directions(np.concatenate([shape.angles + np.pi / 2 for shape in polygons]))
        if len(angles) == 3:
            first, second, third = angles
            sides = direction(angles[:2]) * np.sin([[third - second], [third - first]])
        elif len(angles) == 2:
            sides = direction(angles)
            sides /= np.hypot(*metric.points(sides).T)[:, None]
            if np.dot(*metric.points(sides)) < -1e-9:
                sides = np.array([sides[1], -sides[0]])
        else:
            return None
        return cls._with_sides(sides)

    @classmethod
    def _with_sides(cls, sides: Array) -> "Lattice":
        """Its numbers are rounded, so that like lattices are equal."""
        sides = sides * np.sqrt(cross(*EQUILATERAL) / cross(*sides))
        axes, (_, shrinking), _ = np.linalg.svd(np.linalg.solve(sides, EQUILATERAL))
        own = Metric()
        if shrinking < 1 - 1e-9:
            own = Metric(
                round(float(1 / shrinking), 12), round(float(bearing(axes[:, 1]) % np.pi), 12)
            )
        return cls(own, round(float(bearing(own.points(sides[0]))), 12))

    @cached_property
    def sides(self) -> Array:
        """Two sides of a cell of size 1, in the domain's coordinates. The third is their gap."""
        return self.metric.inverse.points(direction(self.angle + np.array([0, np.pi / 3])))

    @property
    def spokes(self) -> Array:
        """The six sides that meet at a node, in `metric`."""
        return direction(self.angle + np.arange(6) * np.pi / 3)

    def negated(self) -> "Lattice":
        """That of the negated shapes."""
        return self

    @property
    def turns(self) -> Array:
        """The angles by which it can be turned into itself."""
        return np.arange(0, 6, 1 if self.metric.euclidean else 3) * np.pi / 3

    @property
    def mirror(self) -> float | None:
        """The angle of a line in which it is its own mirror image, if there is one."""
        angle = self.angle if self.metric.euclidean else self.metric.angle
        images = direction(2 * angle - bearing(self.sides))
        return angle if self.holds(images, slack=1e-9).all() else None

    def seen_in(self, metric: Metric) -> "Lattice":
        """Its image in the coordinates of `metric`."""
        return self._with_sides(metric.points(self.sides))

    def holds(self, edges: Array, slack: float = PARALLEL) -> Array:
        """Whether each of these vectors runs along a line of the lattice."""
        first, second = self.sides
        gaps = bearing(edges)[:, None] - bearing(np.array([first, second, second - first]))
        return np.any(np.abs(np.sin(gaps)) < slack, axis=1)

    def slenderness(self, metric: Metric) -> float:
        """The longest side of a cell in `metric`, over that of an equilateral one of its area."""
        first, second = metric.points(self.sides)
        return float(np.hypot(*np.transpose([first, second, second - first])).max())


def _directions(angles: Array) -> Array:
    """The distinct ones among the angles of some lines, in increasing order within half a turn."""
    angles = np.sort(np.mod(angles + 1e-9, np.pi) - 1e-9)
    if angles[-1] - angles[0] > np.pi - PARALLEL:  # one direction lies at both ends
        angles = np.sort(np.where(angles > np.pi - 2 * PARALLEL, angles - np.pi, angles))
    groups = np.split(angles, np.flatnonzero(np.diff(angles) > PARALLEL) + 1)
    return np.array([group.mean() for group in groups])
