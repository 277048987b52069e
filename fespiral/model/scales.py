"""The natural units of a step law on a domain, from which all numerical defaults follow."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .domains import Domain
from .law import Law
from .metric import narrow_size


@dataclass(frozen=True)
class Scales:
    """length: the critical island's size where it is narrowest; at most a tenth of the domain's.
    drive: the force for which that island is critical; so the largest |f|, unless that is tiny.
    speed: that of the fastest corner at this force, or twice a facet's if that is more.
    unit: a third of the domain's width, which is 1 in the paper.
    slope: about the size of ψ on a steady spiral.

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

    @property
    def period(self) -> float:
        """Roughly the time of one turn of a single spiral."""
        return 38 * self.length / self.speed * self.crowding

    @classmethod
    def of(cls, law: Law, domain: Domain, force: float) -> "Scales":
        """`force` is the largest |f|. The law and the domain are in the mesh's metric."""
        stiffness, mobility = law.critical_radius * narrow_size(law.wulff), law.mobility.hull()
        drive = max(force, 10 * stiffness / domain.width)
        speed = law.velocity * drive * max(law.mobility.reach, 2 * mobility.size)
        length = stiffness / drive
        return cls(length, drive, speed, domain.width / 3, mobility.size / (3 * length))


def largest_force(law: Law, points: Array, end: float) -> float:
    """The largest |f| at these points, sampled in time. It is nan or inf if some value is."""
    times = np.linspace(0, end, 101) if "t" in law.force.variables else [0.0]
    return float(np.max([np.abs(law.force(points, time)).max() for time in times]))
