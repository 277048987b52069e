"""A steady spiral of any number of turns, at the cost of tracking a few."""

import numpy as np

from ..arrays import Array, direction
from ..model.centers import Centers
from ..model.law import Law, response
from ..model.shapes import TURN, Polygon
from ..reference.tracking import TrackedSpiral

PRECISION = 1e-7
FIRST_TURNS = 5  # that are tracked
STARTING_TURNS = 3  # the outermost ones, which still show how the spiral began
GENTLE = 0.01  # the most by which a turn may change a facet's speed, where turns are added


class SteadySpiral:
    """The spiral of a law around the origin, with the multiplicity `sign`, which is 1 or -1.

    Each turn is where the next inner one will be after a period. Far out the facets' speeds change
    slowly, so one step of the midpoint rule gives it. Raises InputError if it cannot be tracked.
    """

    def __init__(self, law: Law, sign: int) -> None:
        center = Centers(np.zeros((1, 2)), np.array([sign]))
        self._tracked = TrackedSpiral(law, center, precision=PRECISION)
        self.period = self._tracked.period()
        self._law, self._force = law, law.force.constant or 0.0
        self._hand = np.sign(self._force) * sign

    def facets(self, phase: float, turns: int) -> tuple[Array, Array]:
        """The angles of the outward normals, and the distances, of at least so many turns.

        They start at the center. The time is `phase` periods after a whole number of them.
        """
        law, tracked = self._law, FIRST_TURNS
        assert isinstance(law.wulff, Polygon)
        sides = len(law.wulff.angles)
        while True:
            time = (tracked + STARTING_TURNS + 1 + phase % 1) * self.period
            angles, s = (each[::-1][: tracked * sides] for each in self._tracked.facets(time))
            lengths = side_lengths(angles, s)[-2 * sides :].reshape(2, sides)
            last = slice(-sides - 1, -1)  # the outermost turn whose corners are all known
            normals = np.sign(self._force) * direction(self._hand * angles[last])
            own = np.argmax(normals @ law.wulff.normals.T, axis=1)
            critical = law.critical_radius * law.wulff.lengths[own]
            far = self.period * law.velocity * law.mobility.support(normals)
            if tracked >= turns or np.max(critical * far / lengths[1] ** 2) < GENTLE:
                break
            tracked *= 2
        angles, s = angles[:-1], s[:-1]
        length, growth = lengths[1], lengths[1] - lengths[0]
        ring = np.concatenate([angles[-sides - 1 :], [angles[-sides] - TURN]])
        for _ in range(turns - tracked + 1):
            gaps = far * response(abs(self._force), critical / (length + growth / 2), law.exponent)
            angles, s = np.append(angles, angles[-sides:] - TURN), np.append(s, s[-sides:] + gaps)
            growth = side_lengths(ring, np.pad(gaps, 1, mode="wrap"))
            length = length + growth
        return self._hand * angles, s


def corners(angles: Array, distances: Array) -> Array:
    """Where each line N·x = distance meets the next."""
    turns = np.diff(angles)
    along = (distances[1:] - distances[:-1] * np.cos(turns)) / np.sin(turns)
    normals, tangents = direction(angles[:-1]), direction(angles[:-1] + np.pi / 2)
    return distances[:-1, None] * normals + along[:, None] * tangents


def side_lengths(angles: Array, distances: Array) -> Array:
    """Those of all lines but the first and the last, between their corners; angles decrease."""
    sides = np.diff(corners(angles, distances), axis=0)
    return np.sum(sides * direction(angles[1:-1] - np.pi / 2), axis=1)
