"""The crystal face Ω, before its cores are cut out."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, direction
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Domain:
    """A simple polygon. A disc is a fine polygon that remembers its `circle` (x, y, radius)."""

    polygon: shapely.Polygon
    circle: tuple[float, float, float] | None = None

    @property
    def outline(self) -> Array:
        return shapely.get_coordinates(self.polygon.exterior)[:-1]

    @property
    def bounds(self) -> Array:
        """The lower left and upper right corners of the bounding box."""
        return np.reshape(self.polygon.bounds, (2, 2))

    @property
    def diameter(self) -> float:
        """The length of the bounding box's diagonal."""
        return float(np.hypot(*np.ptp(self.bounds, axis=0)))

    @property
    def width(self) -> float:
        """Four times the area over the perimeter: a square's side, a disc's diameter."""
        return float(4 * self.polygon.area / self.polygon.length)

    @property
    def convex(self) -> bool:
        return bool(np.isclose(self.polygon.convex_hull.area, self.polygon.area, rtol=1e-9, atol=0))

    def contains(self, points: Array) -> Array:
        return shapely.contains_xy(self.polygon, *points.T)

    def depth(self, points: Array) -> Array:
        """The distance from the boundary: positive inside, negative outside."""
        distance = shapely.distance(self.polygon.exterior, shapely.points(points))
        return np.where(self.contains(points), distance, -distance)

    def samples(self, count: int = 64) -> Array:
        """The outline's vertices, and the points of a count × count grid that lie inside."""
        low, high = self.bounds
        grid = np.stack(np.meshgrid(*np.linspace(low, high, count).T), axis=-1).reshape(-1, 2)
        return np.vstack([self.outline, grid[shapely.intersects_xy(self.polygon, *grid.T)]])


def rectangle(corners: Array) -> Domain:
    if len(corners) != 2 or np.any(corners[0] == corners[1]):
        raise InputError("expected two opposite corners [[x0, y0], [x1, y1]] that enclose an area")
    (x0, y0), (x1, y1) = np.sort(corners, axis=0)
    return polygon(np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]))


def disc(center: Array, radius: float) -> Domain:
    rim = center + radius * direction(np.linspace(0, 2 * np.pi, 1440, endpoint=False))
    return Domain(polygon(rim).polygon, (center[0], center[1], radius))


def polygon(vertices: Array) -> Domain:
    vertices = vertices[np.any(vertices != np.roll(vertices, -1, axis=0), axis=1)]
    if len(vertices) < 3:
        raise InputError("a polygon needs at least 3 different vertices")
    shape = shapely.Polygon(vertices)
    if not shape.is_valid:
        raise InputError(f"the polygon crosses itself: {shapely.is_valid_reason(shape)}")
    return Domain(shape)
