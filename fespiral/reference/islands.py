"""The exact surface that given births build on a flat face, in the limit of no critical size.

An island then spreads at full speed from its birth on, whatever it meets. It lies one step above
the highest earlier island that covers its birthplace, and the height at a point is that of the
highest island that covers it. This is the polynuclear growth model.
"""

import numpy as np

from ..arrays import Array
from ..model.law import Law

# J islands per area and time, each of area a (Vt)², raise a large face by this many times
# (J a V²)^(1/3) steps per time. It is measured on this model, for the disc and for polygons.
GROWTH_CONSTANT = 0.985


class SpreadingIslands:
    """`events` has a row of t, x and y for each birth. A negative `force` makes them pits."""

    def __init__(self, law: Law, force: float, events: Array) -> None:
        law, self._sign = law.at(force), np.sign(force)
        self._shape, self._speed = law.mobility.hull(), law.velocity * force
        self._events = events = events[np.argsort(events[:, 0], kind="stable")]
        self.layers = np.ones(len(events), dtype=int)  # of each island, in the order of time
        for j, (time, *place) in enumerate(events):
            below = self._arrival(events[:j], np.array(place)) <= time
            self.layers[j] += self.layers[:j][below].max(initial=0)

    def heights(self, time: float, points: Array) -> Array:
        """In steps over the flat face."""
        heights, bare = np.zeros(len(points)), np.arange(len(points))
        born = np.flatnonzero(self._events[:, 0] <= time)
        for j in born[np.argsort(-self.layers[born])]:
            covered = self._arrival(self._events[j], points[bare]) <= time
            heights[bare[covered]], bare = self._sign * self.layers[j], bare[~covered]
            if not len(bare):
                break
        return heights

    def _arrival(self, events: Array, points: Array) -> Array:
        """The time at which an island reaches a point."""
        return events[..., 0] + self._shape.gauge((points - events[..., 1:]) / self._speed)
