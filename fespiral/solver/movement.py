"""The state of all layers on a distributed mesh, and its step in time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..arrays import Array
from ..errors import ComputationError
from ..model.law import Law
from ..model.scales import Scales
from ..model.shapes import TURN
from ..model.topology import Torus
from . import interlace
from .bregman import Bregman
from .helmholtz import Helmholtz
from .minimizer import STILL, Minimizer
from .patch import Patch
from .settings import Report, Settings
from .space import Space
from .totals import Totals
from .transport import fine_cells


class Movement:
    """`fields[layer]` holds the nodal values of each layer's u. Fill it, set forces, and step."""

    def __init__(
        self,
        space: Space,
        laws: Sequence[Law],
        scales: Sequence[Scales],
        settings: Settings,
        step: float = 0.0,
    ) -> None:
        """`step` is the usual time step, if steps may cross some cells within it."""
        self.space, self._paper = space, settings.scheme == "paper"
        self.fields = np.zeros((len(laws), space.nodes))
        self.helmholtz = Helmholtz(space, settings.petsc)
        scheme, patch = Bregman if self._paper else Minimizer, Patch(self.helmholtz)
        fine = [] if self._paper else fine_cells(space, step * max(each.speed for each in scales))
        self.minimizers = [
            scheme(self.helmholtz, patch, space.metric.law(law), scale, settings, field, fine)
            for law, scale, field in zip(laws, scales, self.fields, strict=True)
        ]
        self.totals = Totals(space, self.fields, [law.wulff for law in laws])
        # u - θ obeys a maximum principle, so the extremes of u grow only as steps pass.
        turning = np.abs(space.centers.multiplicities).sum()
        passing = np.abs(space.topology.steps).sum() if isinstance(space.topology, Torus) else 0
        self._most_growth = TURN * (1 + turning + passing)

    def arrays(self) -> dict[str, list[Array]]:
        """Its state: by name, an array for each layer. "duals" are in the cells."""
        arrays = {
            "fields": list(self.fields),
            "rates": [each.rate for each in self.minimizers],
            "speeds": [each.speed for each in self.minimizers],
            "duals": [each.dual for each in self.minimizers],
        }
        if any(each.law.exponent != 1 for each in self.minimizers):
            arrays["drags"] = [each.drag for each in self.minimizers]
        return arrays

    @contextmanager
    def edit(self) -> Iterator[Array]:
        """Yields a copy of `fields`, to be changed at the nodes that this rank owns. Collective.

        The change then reaches the other ranks, no layer is let overhang another, and the changed
        nodes forget how they moved.
        """
        wanted = self.fields.copy()
        yield wanted
        for field in wanted:
            self.space.exchange(field)
        for minimizer, change in zip(self.minimizers, wanted - self.fields, strict=True):
            changed = np.flatnonzero(change)
            minimizer.rate[changed] = np.copysign(STILL, change[changed])
            minimizer.speed[changed] = 0
        self._move_to(list(wanted))

    def restart(self, layer: int, field: Array) -> None:
        """Give one layer other values at the local nodes, and forget how it moved."""
        self.fields[layer] = field
        minimizer = self.minimizers[layer]
        for remembered in (minimizer.rate, minimizer.speed, minimizer.dual, minimizer.drag):
            remembered[:] = 0

    def hold(self, held: Array) -> None:
        """Keep u still where `held[layer, node]` is true, by a vanishing ψ. Collective."""
        for minimizer, mask in zip(self.minimizers, held, strict=True):
            minimizer.hold(np.flatnonzero(mask))

    def set_force(self, layer: int, force: Array, areas: Array | float = 0.0) -> None:
        """Give one layer the nodal values of f, and the areas that correct its cores."""
        minimizer = self.minimizers[layer]
        minimizer.force[:] = force * self.space.mass / minimizer.law.critical_radius
        minimizer.load[:] = minimizer.force + force * areas / minimizer.law.critical_radius
        # Steps that have not moved yet are taken to go where the force drives them.
        np.copysign(minimizer.rate, force, out=minimizer.rate, where=minimizer.rate == 0)

    def step(self, step: float, usual: float = np.inf) -> Report:
        """Advance by the time `step`, and report on the layer that had most trouble.

        A time step that is longer than `usual` is solved as precisely as a usual one.
        """
        reports = [minimizer.minimize(step, usual) for minimizer in self.minimizers]
        wanted = [minimizer.w for minimizer in self.minimizers]
        self._check_growth(wanted)
        self._move_to(wanted)
        return Report(
            max(report.iterations for report in reports),
            max(report.residual for report in reports),
            all(report.converged for report in reports),
        )

    def _move_to(self, wanted: list[Array]) -> None:
        if len(wanted) == 1:
            self.fields[0] = wanted[0]
        elif self._paper:
            interlace.blend(self.fields, wanted, self.space.lift.turns)
        else:
            interlace.stack(self.fields, wanted)

    def _check_growth(self, wanted: list[Array]) -> None:
        """An unstable field can stay finite for long, while its time steps get ever slower."""
        extremes = [
            [field.max(initial=-np.inf), -field.min(initial=np.inf)]
            for field in (*self.fields, *wanted)
        ]
        old, new = np.split(self.space.largest(np.array(extremes)), 2)
        if np.max(new - old) > self._most_growth:
            raise ComputationError("the field u has blown up; lower time.step")
