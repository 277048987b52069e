"""A solution that the user knows, as a reference for the errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..model.centers import Centers
from ..model.topology import PLANE, Plane
from ..solver.lift import theta_of
from .solution import Solution, lowest_and_range

PARTS = 8  # into which the side of a cell is cut, to find the exact steps in it


@dataclass(frozen=True, eq=False)
class Exact:
    """`u(x, y, t)` takes arrays x and y, and returns radians. Only its steps matter.

    On a tilted periodic face it falls with the train, or else it `lacks_tilt`.
    """

    u: Callable[[Array, Array, float], Array]
    centers: Centers
    topology: Plane = PLANE
    lacks_tilt: bool = False

    def field(self, time: float, points: Array) -> Array:
        x, y = points.T
        try:
            values = np.broadcast_to(np.array(self.u(x, y, time), dtype=float), len(points))
        except (TypeError, ValueError) as error:
            raise InputError(f"the exact u(x, y, t) must take and return arrays: {error}") from None
        if not (finite := np.isfinite(values)).all():
            x, y = points[finite.argmin()]
            raise InputError(f"the exact solution is not finite at ({x:g}, {y:g}) and t = {time:g}")
        return values - self.lacks_tilt * 2 * np.pi * self.topology.fall(points)

    def heights(self, time: float, points: Array) -> Array:
        turns = theta_of(self.centers, self.topology.level()).turns(points)
        return turns + np.floor(self.field(time, points) / (2 * np.pi) - turns)

    def near_steps(self, snapshot: Solution) -> Solution:
        """Itself, on small parts of those of the snapshot's cells that lie beside its steps."""
        time, points, cells = snapshot.time, snapshot.points, snapshot.triangles
        coarse = replace(snapshot, fields=self.field(time, points)[None], known_lift=snapshot.lift)
        touched = np.zeros(len(points), dtype=bool)
        touched[cells[lowest_and_range(coarse.levels(0)[0])[1] > 0]] = True
        corners = snapshot.mesh.corners(touched[cells].any(axis=1))
        parts = corners[:, None, :1] + _parts() @ (corners[:, None, 1:] - corners[:, None, :1])
        points = parts.reshape(-1, 2)
        cells = np.arange(len(points)).reshape(-1, 3)
        fields = self.field(time, points)[None]
        return Solution(time, points, cells, fields, self.centers, topology=self.topology)


def _parts() -> Array:
    """The corners (n, 3, 2) of the small triangles in the unit triangle."""
    places = np.array(list(np.ndindex(PARTS, PARTS)))
    upright = places[places.sum(axis=1) < PARTS, None] + [[0, 0], [1, 0], [0, 1]]
    inverted = places[places.sum(axis=1) < PARTS - 1, None] + [[1, 0], [1, 1], [0, 1]]
    return np.vstack([upright, inverted]) / PARTS
