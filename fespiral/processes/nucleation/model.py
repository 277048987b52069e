"""Two-dimensional nucleation: when and where islands are born, and how far apart that is."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...model.formula import Formula
from ...model.law import Law


@dataclass(frozen=True, eq=False)
class Nucleation:
    """Islands are born at random, at given `events`, or both. Under a negative force they are pits.

    Attributes:
        rate: J, the random births per area and time, as a formula in f, x, y and t.
        events: a row of t, x and y for each given birth, in the order of time.
        size: a new island over the critical one.
        margin: how far beyond an open window there are random births too.
        times: those at which a rate that varies may peak.
    """

    rate: Formula
    events: Array
    size: float
    margin: float = 0.0
    times: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def random(self) -> bool:
        return self.rate.constant != 0

    def rates(self, points: Array, time: Array | float, force: Array) -> Array:
        """J at these points. It is 0 where the force is, since no island is critical there."""
        rates = np.where(force == 0, 0.0, self.rate(points, time, force))
        if (wrong := ~(np.isfinite(rates) & (rates >= 0))).any():
            j = wrong.argmax()
            (x, y), t = points[j], np.broadcast_to(time, len(points))[j]
            raise InputError(
                f"nucleation.rate is {rates[j]:.4g} at f = {force[j]:.4g}, x = {x:.4g}, "
                f"y = {y:.4g} and t = {t:.4g}; it must be finite, and not negative"
            )
        return rates


def spacing(law: Law, rates: Array, force: Array) -> Array:
    """l = (V / J)^(1/3), about the distance between the islands of one layer.

    A layer takes about the time l / V. Where there are no births, or steps rest, l is infinite.
    """
    speeds = law.velocity * law.mobility.hull().size * np.abs(force)
    speeds = speeds * law.factors(force).mean(axis=0)
    with np.errstate(all="ignore"):
        return np.where(speeds > 0, np.cbrt(speeds / rates), np.inf)
