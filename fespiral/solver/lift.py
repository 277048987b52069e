"""θ = Σ m_j arg(x - a_j), and its lift to one continuous branch in each cell.

θ has a principal value at each point, which jumps by whole turns across some cuts. In a cell that a
cut crosses, those turns are added to the corners on one side of it.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.topology import PLANE, Plane, Torus
from .angles import angle_sums, cuts_crossed

BATCH = 100_000  # cells at a time, to bound the memory
SAMPLES = 1025  # along a side of a periodic face


@dataclass(frozen=True, eq=False)
class Lift:
    """θ / 2π is turns[node] + sheets[cell, corner] at a cell's corner.

    `turns` has the principal values, and the integers `sheets` undo their jumps within each
    cell. Keeping the two apart lets neighbouring cells agree on a step to the last bit.
    """

    turns: Array
    sheets: Array

    def theta(self, triangles: Array) -> Array:
        """θ at the three corners of each cell."""
        return 2 * np.pi * (self.turns[triangles] + self.sheets)


class Theta:
    """θ in the plane, in turns. `theta_of` gives the right kind for any face."""

    def __init__(self, centers: Centers) -> None:
        self.centers = centers

    def turns(self, points: Array) -> Array:
        """Its principal values."""
        return angle_sums(self.centers, points)

    def sheets(self, starts: Array, ends: Array) -> Array:
        """What to add to `turns` at the ends (n, 2), to continue θ straight from the starts."""
        return cuts_crossed(self.centers, starts, ends)

    def shift(self, points: Array, nodes: Array) -> Array:
        """What to add to u at `nodes`, so that at `points` u, and not θ, has the face's tilt.

        Those are the same places, but may lie on the opposite side of a periodic face.
        """
        return np.zeros(len(points))

    def lift(self, mesh: Triangulation) -> Lift:
        sheets = np.zeros(mesh.triangles.shape, dtype=np.int32)
        for start in range(0, len(sheets), BATCH):
            batch = slice(start, start + BATCH)
            first, *others = mesh.points[mesh.triangles[batch].T]
            sheets[batch, 1:] = np.transpose([self.sheets(first, other) for other in others])
        return Lift(self.turns(mesh.points), sheets)


class PeriodicTheta(Theta):
    """θ on a torus: it rises by whole turns from one side of the rectangle to the other.

    Only its windings matter to the steps, since u makes up for any other difference. So it is the
    sum of the angles of the centers and of their eight nearest copies, and of a smooth function
    that makes the rises whole. The sides of the rectangle are further cuts.

    Between two opposite centers, a line meets one step more or less than beside them. The rises are
    those that bring the mean slope nearest to the train's, wherever the rectangle begins.
    """

    def __init__(self, centers: Centers, torus: Torus) -> None:
        super().__init__(centers)
        self._torus, (low, high) = torus, torus.bounds
        places, index = (each[len(centers) :] for each in torus.copies(centers.positions))
        right, multiplicities = places[:, 0] > high[0], centers.multiplicities[index]
        # Those on the right are turned by 180°, so that their cuts too keep out of the rectangle.
        self._copies = Centers(places[~right], multiplicities[~right])
        self._turned = Centers(-places[right], multiplicities[right])

        x, y = centers.multiplicities @ (centers.positions - low) / torus.size / torus.layers
        self._extra = torus.layers * np.floor(np.array([-y, x]) + 0.5 + 1e-9)
        self._shares = np.linspace(0, 1, SAMPLES)
        along = self._shares[:, None] * torus.size
        self._rises = []  # of the angles: along x at each y, and along y at each x
        for axis in np.eye(2):
            near = low + along * (1 - axis)
            far = np.where(axis, high, near)
            self._rises.append(np.unwrap(self._angles(far) - self._angles(near), period=1))

    def turns(self, points: Array) -> Array:
        x, y = ((points - self._torus.bounds[0]) / self._torus.size).T
        along_x, along_y = self._rises
        blend = x * (self._extra[0] - np.interp(y, self._shares, along_x))
        blend += y * (self._extra[1] - np.interp(x, self._shares, along_y))
        blend += x * y * (along_x[-1] - along_x[0])
        return self._angles(points) + blend + self._torus.fall(points)

    def shift(self, points: Array, nodes: Array) -> Array:
        shift, moved = self._torus.fall(points), np.any(points != nodes, axis=1)
        rise = self.turns(points[moved]) - self.turns(nodes[moved])
        shift[moved] += np.rint(rise) - rise  # the error of the blend
        return -2 * np.pi * shift

    def sheets(self, starts: Array, ends: Array) -> Array:
        """Along the shortest way, which is followed from side to side of the rectangle."""
        torus, (low, high) = self._torus, self._torus.bounds
        shifts = torus.periods(starts - ends)
        if not len(self.centers):
            return shifts @ torus.steps
        starts, total = starts.copy(), np.zeros(len(starts))
        while len(j := np.flatnonzero(shifts.any(axis=1))):
            way = ends[j] + shifts[j] * torus.size - starts[j]
            side, opposite = np.where(shifts[j] > 0, high, low), np.where(shifts[j] > 0, low, high)
            shares = np.where(shifts[j], (side - starts[j]) / np.where(way, way, 1), np.inf)
            crossed = np.eye(2, dtype=bool)[shares.argmin(axis=1)]
            at = np.clip(starts[j] + shares.min(axis=1)[:, None] * way, low, high)
            leaves, enters = np.where(crossed, side, at), np.where(crossed, opposite, at)
            total[j] += super().sheets(starts[j], leaves)
            total[j] += np.rint(self.turns(leaves) - self.turns(enters))
            starts[j], shifts[j] = enters, np.where(crossed, 0, shifts[j])
        return total + super().sheets(starts, ends)

    def _angles(self, points: Array) -> Array:
        of_copies = angle_sums(self._copies, points) + angle_sums(self._turned, -points)
        return super().turns(points) + of_copies


def theta_of(centers: Centers, topology: Plane = PLANE) -> Theta:
    return PeriodicTheta(centers, topology) if isinstance(topology, Torus) else Theta(centers)
