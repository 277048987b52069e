"""The driving force of each time step: the case's formulas, or one from Python."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..errors import ComputationError, InputError
from ..parallel import together
from ..processes.process import Process
from .correction import Correction
from .plan import Plan

if TYPE_CHECKING:
    from ..solver.movement import Movement

MOST_OVERDRIVE = 1e6


class Forcing:
    """Gives the movement its forces, as the processes alter them and the cores correct them.

    Attributes:
        forces: f at the nodes, for each layer, at the time that was last applied.
        overdrive: the largest force over the one that the case expects, and at least 1.
        varying: whether the force can change in time.
    """

    def __init__(
        self,
        plan: Plan,
        movement: "Movement",
        processes: Sequence[Process],
        evaluate: Callable[[float], Array] | None = None,
    ) -> None:
        """`evaluate` gives the nodal force of all layers at a time, in place of the case's."""
        self._case, self._movement, self._space = plan.case, movement, movement.space
        self._processes, self._evaluate = processes, evaluate
        self.by_formula = evaluate is None
        self.correction = Correction(plan.core_areas, self._space) if plan.core_areas else None
        self.varying = bool(evaluate) or any("t" in law.force.variables for law in plan.case.laws)
        self._given: list[Array] = []  # what the movement last got
        self._time, self._activity = -np.inf, np.empty(0)
        self.forces: list[Array] = []
        self.overdrive = 1.0

    def apply(self, time: float) -> None:
        """Give every layer its force at this time. Collective."""
        if self.varying or not self.forces:
            self._evaluate_forces(time)
        forces, correction = self.forces, self.correction
        for process in self._processes:
            forces = process.forces(forces)
        if not self._areas_change() and forces is self._given:
            return
        self._time, self._given = time, forces
        for layer, force in enumerate(forces):
            areas: Array | float = 0.0
            if correction:
                areas = correction.areas(layer, force, time, self._activity[layer])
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
        expected = np.array([scales.drive / scales.share for scales in case.scales])
        overdrive = space.largest(
            np.nan_to_num(np.max(largest / expected), nan=np.inf, posinf=np.inf)
        )
        if overdrive > MOST_OVERDRIVE:
            raise ComputationError(f"at t = {time:g} the force is not finite at some node")
        if any(law.kinetics for law in case.laws):
            with together(space.comm):
                overdrive = self._apply_kinetics(forces, time, expected)
            overdrive = space.largest(overdrive)
        self.overdrive, self.forces = max(overdrive, 1.0), forces

    def _apply_kinetics(self, forces: list[Array], time: float, expected: Array) -> float:
        """Give the movement the mobilities at these forces. Returns this rank's overdrive.

        `expected` has the force that each layer expects. Under diffusion the steps do not meet
        these forces, so they are only checked.
        """
        overdrive, minimizers = 0.0, self._movement.minimizers
        for law, minimizer, force, usual in zip(
            self._case.laws, minimizers, forces, expected, strict=True
        ):
            try:
                factors = law.factors(force)
            except InputError as error:
                raise ComputationError(f"at t = {time:g}, {error}") from None
            if minimizer.law.kinetics:
                minimizer.set_factors(factors)
                force = force * factors
            overdrive = max(overdrive, np.abs(force).max(initial=0.0) / usual)
        return overdrive

    def _areas_change(self) -> bool:
        """Whether the cores' areas are still growing, or some center has stalled or woken."""
        if not (correction := self.correction):
            return False
        rates = (minimizer.rate for minimizer in self._movement.minimizers)
        before = self._activity
        self._activity = np.array([correction.activity(*each) for each in enumerate(rates)])
        return self._time < correction.ramp_end or not np.array_equal(before, self._activity)

    def _within_window(self, force: Array) -> Array:
        """A formula need not make sense in the collar; there it keeps to the window's range."""
        space = self._space
        inside = force[: space.owned_nodes][space.in_window[: space.owned_nodes]]
        if space.largest(float(not np.isfinite(inside).all())):
            return force
        low, high = space.largest([-inside.min(initial=np.inf), inside.max(initial=-np.inf)])
        return np.clip(np.nan_to_num(force, nan=(high - low) / 2), -low, high)
