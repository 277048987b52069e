"""The coordinates in which a crystal's Wulff shape is round.

The law of motion keeps its form under linear maps. So a slender shape is meshed and solved in
coordinates where it is not slender, and then costs no more than a regular one.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Array, bearing, cross
from .centers import Centers
from .domains import Domain
from .law import Law
from .shapes import SLACK, Polygon, Shape


@dataclass(frozen=True)
class Metric:
    """The map that shrinks the direction at `angle` by `stretch`, and widens its normal as much.

    It keeps areas. Its unit disc is an ellipse with the half-axes `stretch` and 1/`stretch`.
    """

    stretch: float = 1.0
    angle: float = 0.0

    @classmethod
    def of(cls, shapes: Sequence[Shape]) -> "Metric":
        """The metric that makes the shapes round on average. Only polygons can be mapped."""
        polygons = [shape for shape in shapes if isinstance(shape, Polygon)]
        if len(polygons) < len(shapes):
            return cls()
        moments = [_second_moments(polygon) for polygon in polygons]
        mean = sum(each / np.sqrt(np.linalg.det(each)) for each in moments)
        (short, long), axes = np.linalg.eigh(mean)
        if long < (1 + 1e-4) * short:
            return cls()
        return cls(float((long / short) ** 0.25), float(bearing(axes[:, 1]) % np.pi))

    @property
    def euclidean(self) -> bool:
        return self.stretch == 1

    @cached_property
    def matrix(self) -> Array:
        """The map's matrix. It is symmetric, so points may be rows or columns."""
        c, s = np.cos(self.angle), np.sin(self.angle)
        axes = np.array([[c, -s], [s, c]])
        return axes @ np.diag([1 / self.stretch, self.stretch]) @ axes.T

    @cached_property
    def inverse(self) -> "Metric":
        return Metric(1 / self.stretch, self.angle)

    def points(self, points: Array) -> Array:
        """The images of points or vectors along the last axis."""
        return points if self.euclidean else points @ self.matrix

    def centers(self, centers: Centers) -> Centers:
        return dataclasses.replace(centers, positions=self.points(centers.positions))

    def domain(self, domain: Domain) -> Domain:
        """The image of a disc is a fine polygon."""
        return domain if self.euclidean else Domain(shapely.transform(domain.polygon, self.points))

    def shape(self, shape: Shape) -> Shape:
        if self.euclidean:
            return shape
        assert isinstance(shape, Polygon)
        order = np.argsort(shape.listed)
        normals = self.inverse.points(shape.normals[order])
        return Polygon.from_facets(bearing(normals), shape.distances[order] / np.hypot(*normals.T))

    def law(self, law: Law) -> Law:
        """The law with mapped shapes. Its force is still a function of the original coordinates."""
        wulff, mobility = self.shape(law.wulff), self.shape(law.mobility)
        return dataclasses.replace(law, wulff=wulff, mobility=mobility)


EUCLIDEAN = Metric()


def narrow_size(shape: Shape) -> float:
    """The shape's size across its narrowest direction: the inradius, if it is regular."""
    own = Metric.of([shape])
    return own.shape(shape).size / own.stretch


def _second_moments(polygon: Polygon) -> Array:
    """The covariance of the polygon's points, up to a factor."""
    start = polygon.vertices[polygon.lengths > SLACK * polygon.reach]
    start = start - shapely.get_coordinates(shapely.Polygon(start).centroid)
    end = np.roll(start, -1, axis=0)
    areas = cross(start, end)[:, None]
    return np.sum([(areas * points).T @ points for points in (start, end, start + end)], axis=0)
