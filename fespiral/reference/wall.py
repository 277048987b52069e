"""How the natural boundary acts on a facet that ends there.

The Cahn-Hoffman vector ξ must be tangent to the boundary. If the Wulff shape has such a point on
that facet, the facet stays straight, and ξ runs linearly from there to the facet's other end.
"""

import numpy as np
import shapely

from ..arrays import Array
from ..model.domains import Domain
from ..model.shapes import SLACK


class Wall:
    """A convex domain in the frame of one facet: the line x = s, which ends on the lower side.

    The frame is (point - origin) @ frame, a similarity. `wulff` and `mobility` are the two
    shapes' vertices in it.
    """

    def __init__(
        self, domain: Domain, origin: Array, frame: Array, wulff: Array, mobility: Array
    ) -> None:
        self._circle = None
        if domain.circle:
            radius = domain.circle[2] * np.hypot(*frame[0])
            self._circle = *((domain.circle[:2] - origin) @ frame), radius
        ring = shapely.LinearRing((domain.outline - origin) @ frame)
        points = shapely.get_coordinates(ring if ring.is_ccw else ring.reverse())
        run, rise = np.diff(points, axis=0).T
        lower = run > SLACK * np.abs(rise)
        self._slopes = rise[lower] / run[lower]
        self._heights = points[:-1][lower, 1] - self._slopes * points[:-1][lower, 0]
        self._support, self._low, self._high = _face(wulff)
        support, low, high = _face(mobility)
        self._slope_range = (
            max(self._low / self._support, low / support) - 1e-7,
            min(self._high / self._support, high / support) + 1e-7,
        )

    def curvature(self, s: float, head: float) -> float:
        """That of the facet from the wall up to y = `head`."""
        end, slope = self._end(s)
        start = min(max(slope * self._support, self._low), self._high)
        # A facet that has left the domain is no reference any more, but must stay finite.
        return (self._high - start) / max(head - end, 2 * (self._high - start), SLACK)

    def admits(self, s: float) -> bool:
        """Whether the facet stays straight on its way from 0 to s."""
        low, high = self._slope_range
        return all(low <= self._end(x)[1] <= high for x in (0.0, s))

    def _end(self, s: float) -> tuple[float, float]:
        """The height and the slope of the lower boundary at x = s."""
        if self._circle:
            x, y, radius = self._circle
            depth = np.sqrt(max(radius**2 - (s - x) ** 2, SLACK))
            return y - depth, (s - x) / depth
        heights = self._heights + self._slopes * s
        return heights.max(), self._slopes[heights.argmax()]


def _face(vertices: Array) -> tuple[float, float, float]:
    """The largest x of a shape, and the range of y there."""
    x, y = vertices.T
    face = y[x > x.max() - 1e-7 * np.abs(vertices).max()]
    return x.max(), face.min(), face.max()
