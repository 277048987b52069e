"""The natural units of a step law on a domain, from which all numerical defaults follow."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .domains import Domain
from .law import Law
from .metric import narrow_size
from .shapes import Polygon

TIMES = 101  # at which a force that varies in time is sampled


@dataclass(frozen=True)
class Scales:
    """length: the critical island's size where it is narrowest; at most a tenth of the domain's.
    drive: the force for which that island is critical; so the largest |f|, unless that is tiny.
    speed: that of the fastest corner at this force, or twice a facet's if that is more.
    unit: a third of the domain's width, which is 1 in the paper.
    slope: about the size of ψ on a steady spiral.
    unevenness: half of `speed` over the speed of the slowest facet; 1 for a regular polygon.

    Under surface diffusion, `drive` is the `share` of the force that is left at a center, and
    `speed` is that on a lone step. A spiral's steps are `crowding` times slower than a lone one,
    and move at `pace` times the speed that `drive` would give them without diffusion.

    Where only islands grow, `length` follows their spacing. The critical island's size is then the
    share `resolved` of it.
    """

    length: float
    drive: float
    speed: float
    unit: float
    slope: float
    share: float = 1.0
    pace: float = 1.0
    crowding: float = 1.0
    resolved: float = 1.0
    unevenness: float = 1.0

    @property
    def period(self) -> float:
        """Roughly the time of one turn of a single spiral."""
        return 38 * self.length / self.speed * self.crowding

    @property
    def longest_period(self) -> float:
        """The same if all facets were as slow as the slowest."""
        return self.period * self.unevenness

    @classmethod
    def of(cls, law: Law, domain: Domain, force: float) -> "Scales":
        """`force` is the largest |f|. The law and the domain are in the mesh's metric."""
        stiffness, mobility = law.critical_radius * narrow_size(law.wulff), law.mobility.hull()
        drive = max(force, 10 * stiffness / domain.width)
        fastest = max(law.mobility.reach, 2 * mobility.size)
        slowest = mobility.distances.min() if isinstance(mobility, Polygon) else mobility.size
        length, speed = stiffness / drive, law.velocity * drive * fastest
        unit, slope = domain.width / 3, mobility.size / (3 * length)
        return cls(length, drive, speed, unit, slope, unevenness=fastest / (2 * float(slowest)))


def sample_times(law: Law, end: float) -> Array:
    """The times at which the force is looked at before a run."""
    return np.linspace(0, end, TIMES if "t" in law.force.variables else 1)


def largest_force(law: Law, points: Array, end: float) -> float:
    """The largest |f| at these points, sampled in time. It is nan or inf if some value is."""
    return float(np.max([np.abs(law.force(points, t)).max() for t in sample_times(law, end)]))
