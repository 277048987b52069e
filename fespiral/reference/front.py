"""What the tracked spirals of polygons and of the disc have in common."""

from abc import ABC, abstractmethod

import numpy as np

from ..arrays import Array
from ..errors import ComputationError, InputError
from ..model.centers import Centers
from ..model.kinetics import blended
from ..model.law import Law

ORIGIN = np.zeros((1, 2))


class Front(ABC):
    """The step of a single center, followed as a curve as far as the latest time asked for.

    The force may vary in time, but must keep its sign. The work is done in a frame where the
    spiral grows and turns counter-clockwise about the origin: dissolution is growth of -u with the
    negated shape, and a clockwise spiral is a mirror image. The units there are the size of the
    first critical island, and the time in which a straight step travels that far.
    """

    def __init__(self, law: Law, centers: Centers) -> None:
        force = float(law.force(ORIGIN, 0.0)[0])
        if len(centers) != 1 or abs(centers.multiplicities[0]) != 1:
            raise InputError("front tracking needs one center of multiplicity 1 or -1")
        if law.force.variables - {"t"} or not force:
            raise InputError("front tracking needs a force that is uniform and not zero")
        if not law.force.variables and (reason := law.standstill(force)):
            raise InputError(reason)
        self._law, self._force, self._sign = law, force, np.sign(force)
        self._mirror = np.array([1, self._sign * centers.multiplicities[0]])
        self._center = centers.positions[0]
        self._length = law.critical_radius * law.wulff.size / abs(force)
        self._time = self._length / (law.velocity * abs(force) * law.wulff.size)

    def period(self) -> float:
        """The time of one turn of the steady spiral, which needs a constant force."""
        if self._law.force.variables:
            raise InputError("a spiral has a period only if the force is constant")
        return self._steady_period()

    def heights(self, time: float, points: Array) -> Array:
        """The height H of the terraced surface in steps, on the same branch as the solver's."""
        height = self._heights(time, (points - self._center) * self._mirror)
        return height if self._sign > 0 else -height - 1

    @abstractmethod
    def polyline(self, time: float, reach: float) -> Array:
        """The step from the center outwards, and a point `reach` farther along its straight end."""

    @abstractmethod
    def meets_wall_exactly(self, time: float) -> bool:
        """Whether the step's outer end has obeyed the natural boundary, if any, until `time`."""

    @abstractmethod
    def _steady_period(self) -> float: ...

    @abstractmethod
    def _heights(self, time: float, x: Array) -> Array:
        """At points of the working frame, in the case's units."""

    def _drive(self, time: float) -> float:
        """The force over its first value, at a time in the working units."""
        if not self._law.force.variables:
            return 1.0
        drive = float(self._law.force(ORIGIN, time * self._time)[0]) / self._force
        if not 0 < drive < np.inf:
            raise ComputationError("front tracking needs a force that keeps its sign")
        return drive

    def _factors(self, drive: float, normals: Array) -> Array | float:
        """What measured kinetics put on the speeds of steps with these normals, at this `drive`."""
        if not (self._law.kinetics and self._law.force.variables):
            return 1.0
        factors = self._law.factors(np.full(len(normals), drive * self._force))
        return blended(self._law.mobility, factors, normals)
