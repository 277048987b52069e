"""The driving force of each time step: the case's formulas, or one from Python."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..case.case import Case
from ..errors import ComputationError
from .correction import Correction

if TYPE_CHECKING:
    from ..solver.movement import Movement
    from ..solver.supply import Supply


class Forcing:
    """`overdrive` is the largest force over the one that the case expects, and at least 1."""

    def __init__(
        self,
        case: Case,
        movement: "Movement",
        correction: Correction | None,
        supply: "Supply | None",
    ) -> None:
        self._supply = supply
        self._case, self._movement, self._space = case, movement, movement.space
        self._correction = correction
        self._evaluate: Callable[[float], Array] | None = None
        self._varying = any("t" in law.force.variables for law in case.laws)
        self._starting = max(self._correction.starting_time) if self._correction else 0.0
        self._applied, self._activity = -np.inf, np.empty(0)
        self._forces: list[Array] = []  # at the nodes, for each layer
        self.overdrive = 1.0

    def replace(self, evaluate: Callable[[float], Array] | None) -> None:
        """Take the nodal force of all layers from a function of time; None is the case's own."""
        self._evaluate, self._forces = evaluate, []

    def apply(self, time: float) -> None:
        """Give every layer its force at this time. Collective."""
        stirred = self._watch_centers()
        if self._evaluate or self._varying or not self._forces:
            self._evaluate_forces(time)
        elif not stirred and not self._supply and self._applied >= self._starting:
            return
        self._applied = time
        forces = self._supply.forces(self._forces[0]) if self._supply else self._forces
        for layer, force in enumerate(forces):
            areas: Array | float = 0.0
            if self._correction:
                areas = self._correction.areas(layer, force, time, self._activity[layer])
            self._movement.set_force(layer, force, areas)

    def _evaluate_forces(self, time: float) -> None:
        case, space = self._case, self._space
        if self._evaluate:
            forces = [self._evaluate(time)] * len(case.laws)
        else:
            forces = [law.force(space.points, time) for law in case.laws]
        if case.open:
            forces = [self._within_window(force) for force in forces]
        largest = np.array([np.abs(force).max(initial=0.0) for force in forces])
        sizes = largest / [scales.drive / scales.share for scales in case.scales]
        overdrive = space.largest(np.nan_to_num(np.max(sizes), nan=np.inf, posinf=np.inf))
        if overdrive > 1e6:
            raise ComputationError(f"at t = {time:g} the force is not finite at some node")
        self.overdrive, self._forces = max(overdrive, 1.0), forces

    def _watch_centers(self) -> bool:
        """Returns whether some center has stalled or woken since the last time step."""
        if not self._correction:
            return False
        rates = (minimizer.rate for minimizer in self._movement.minimizers)
        before = self._activity
        self._activity = np.array([self._correction.activity(*each) for each in enumerate(rates)])
        return not np.array_equal(before, self._activity)

    def _within_window(self, force: Array) -> Array:
        """A formula need not make sense in the collar; there it keeps to the window's range."""
        space = self._space
        inside = force[: space.owned_nodes][space.in_window[: space.owned_nodes]]
        if space.largest(float(not np.isfinite(inside).all())):
            return force
        low, high = space.largest([-inside.min(initial=np.inf), inside.max(initial=-np.inf)])
        return np.clip(np.nan_to_num(force, nan=(high - low) / 2), -low, high)
