"""The state of a run on a distributed mesh, and its step in time."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, permutations
from typing import Any

import numpy as np

from ..analysis.curves import all_segments
from ..analysis.history import History
from ..analysis.train import bunch_size, terrace_widths
from ..arrays import Array
from ..errors import ComputationError, InputError, warn
from ..model import randomness
from ..numerics.time_steps import divided
from ..output.checkpoint import IN_CELLS, Checkpoint, State
from ..output.snapshot import Snapshot
from ..parallel import Communicator, together
from ..processes.process import Process, TimeStep
from ..solver.settings import Report
from .control import Control
from .forcing import Forcing
from .plan import Plan


class Stepper:
    """Follows a plan from its first field, or from a checkpoint. Firedrake must be loaded.

    Every rank makes every call. `Simulation` adds what users need.
    """

    def __init__(self, plan: Plan, comm: Communicator, saved: Checkpoint | None = None) -> None:
        from ..solver.movement import Movement
        from ..solver.space import Space
        from ..solver.step_error import ErrorEstimator

        self.plan, self.case, self.comm = plan, plan.case, comm
        case = plan.case
        window = case.domain if case.open else None
        self._space = Space(plan.mesh, case.centers, comm, case.metric, window)
        laws, scales = case.movement_laws()
        carried = plan.usual_step if case.numerics.carried else 0.0
        self._movement = Movement(self._space, laws, scales, case.numerics.settings, carried)
        self._estimator = ErrorEstimator(self._movement) if case.scheme == "fast" else None
        made = (each.processes(case, self._movement, case.step) for each in case.effects)
        own = sorted(chain(*made), key=lambda each: each.order)
        for process, other in permutations(own, 2):
            process.meet(other)
        self._processes: list[Process] = [*own]
        self._forcing = Forcing(plan, self._movement, self._processes)
        self._warned: set[str] = set()
        self.time, self.history = 0.0, History()
        self._last_step, self._control = plan.time_steps.before_first, Control()
        self._sharpening: Array | None = None  # the first time step starts by adding it to u
        if saved and len(saved.history):
            self._restore(saved)
        else:
            self._start({})

    def step(self, until: float | None = None) -> None:
        """Take one time step, such that a whole number of them would land on `until`."""
        if until is not None and not self.time < until < math.inf:
            raise InputError(f"cannot step until {until:g}: the time is already {self.time:g}")
        if self._sharpening is not None:
            self._movement.fields += self._sharpening
            self._sharpening = None
        size, count = self._choose_step(until)
        sigma, forces = self._supersaturation(), self._forcing.forces
        local = forces if sigma is None else [sigma] * len(forces)
        step = TimeStep(self.time, size, local, forces, sigma is None and self._forcing.by_formula)
        try:
            for process in self._processes:
                process.before(step)
            report = self._move(size)
            for process in self._processes:
                process.after(step)
        except ComputationError as error:
            raise ComputationError(f"in the step from t = {self.time:g}, {error}") from None
        self.time = until if until is not None and count == 1 else self.time + size
        # A time step that was cut short to land on `until` does not hold back the next.
        self._last_step = max(size, self._last_step) if count == 1 else size
        with self._as_shown():
            height, length, energy = self._movement.totals()
        rise = height - self._initial_height
        solving = report.iterations, report.residual, report.converged
        self.history.append(self.time, rise, length, *solving, energy, self._bunch_size(rise))
        if not report.converged:
            self._warn_once(
                "a time step did not converge; raise solver.max_iterations or lower time.step"
            )

    def local_snapshot(self) -> Snapshot:
        """A copy of the solution on the cells that this rank owns. It needs no communication."""
        marks = {k: v for each in self._processes for k, v in each.marks(self.time).items()}
        return dataclasses.replace(self._without_marks(), marks=marks)

    def output_fields(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Those of output.fields and of the processes, at `local_snapshot`'s points and cells."""
        from ..solver.native import local_array

        nodes, cells = self._space.shown[1], self._space.shown_cells
        at_nodes, in_cells, minimizers = {}, {}, self._movement.minimizers
        for layer, minimizer in enumerate(minimizers):
            suffix = f"_{layer}" if len(minimizers) > 1 else ""
            if "curvature" in self.case.fields:
                at_nodes[f"curvature{suffix}"] = minimizer.curvature()[nodes]
            if "cahn_hoffman" in self.case.fields:
                in_cells[f"cahn_hoffman{suffix}"] = self._cahn_hoffman(layer)[cells]
        for process in self._processes:
            at_nodes |= {key: local_array(each)[nodes] for key, each in process.functions.items()}
        return at_nodes, in_cells

    def local_curvatures(self) -> list[Array]:
        """κ of each layer, at the points of `local_snapshot`. Collective."""
        return [each.curvature()[self._space.shown[1]] for each in self._movement.minimizers]

    def state(self) -> State:
        """This rank's share of all that a checkpoint needs. It is valid until the next step."""
        space = self._space
        piece = {"nodes": space.node_numbers, "cells": space.cell_numbers, **self._arrays()}
        owned = {}
        for name, values in piece.items():
            count = space.owned_cells if name in IN_CELLS else space.owned_nodes
            owned[name] = np.asarray(values)[..., :count]
        numbers = {"time": self.time, "last_step": self._last_step, "plan": self.plan.record()}
        numbers["control"] = dataclasses.asdict(self._control)
        numbers |= {process.name: process.numbers() for process in self._processes}
        if self.case.course.random:
            numbers["draws"] = randomness.sample()
        return State(numbers, self.plan.mesh, self.history.rows(), owned)

    def _move(self, size: float) -> Report:
        """The movement's part of a time step, and the control of the next one's size."""
        if not self._estimator:
            return self._movement.step(size)
        usual = self.plan.usual_step
        self._estimator.remember()
        report = self._movement.step(size, usual)
        error = self._estimator.estimate()
        if any(each.jitters for each in self._processes):
            error = dataclasses.replace(error, of_speeds=0.0)
        # Among stoppers or islands no spiral turns steadily, however short the time steps are.
        turns = 0.0 if self.case.course.irregular else size / self.case.period
        self._control = self._control.after(error, size / usual, turns)
        if not self.plan.time_steps.adapts and self._control.objects():
            self._warn_once(
                "the error of the time steps is large, and can make the growth far too slow; "
                "lower time.step, or let the run control it with time.adapt = true"
            )
        return report

    def _choose_step(self, until: float | None) -> tuple[float, int]:
        """Its size, and how many such reach `until`. The forces are set for its middle."""
        policy, forcing = self.plan.time_steps, self._forcing
        # Rest now says nothing of a later time, if the force or a process can end it.
        lasting = not forcing.varying and all(each.lets_rest for each in self._processes)
        share = self.plan.usual_step / policy.usual
        share *= self._control.share(lasting) if policy.adapts else 1.0
        size, count = divided(policy.longest(self.time, self._last_step, share), self.time, until)
        forcing.apply(self.time + size / 2)
        overdrive = forcing.overdrive * math.prod(each.overdrive for each in self._processes)
        if policy.must_shrink(size, overdrive):
            size, count = divided(policy.usual / overdrive, self.time, until)
            forcing.apply(self.time + size / 2)
        elif policy.breaks_limit(size, overdrive):
            cause = "the force has grown" if forcing.overdrive > 1 else "some steps have sped up"
            self._warn_once(f"{cause}, and time.step now breaks the time-step limit")
        untried = forcing.correction and forcing.correction.untried
        if untried and self._supersaturation() is None:
            self._warn_once(
                "the force at a center has a sign that it did not have until time.end, so its "
                "core is not corrected; raise time.end"
            )
        return size, count

    def _bunch_size(self, rise: float) -> float:
        """That of a train, measured anew whenever it has advanced by half a terrace. Collective."""
        if not (train := self.case.train):
            return math.nan
        if np.floor(2 * rise) == np.floor(2 * self.history.last("mean_height")):
            return self.history.last("bunch_size")
        pieces = self.comm.allgather(all_segments(self._without_marks()))
        layers = [np.vstack(each) for each in zip(*pieces, strict=True)]
        return bunch_size(terrace_widths(layers, train))

    def _without_marks(self) -> Snapshot:
        space, sigma = self._space, self._supersaturation()
        mesh, nodes, shift = space.shown
        with self._as_shown() as shown:
            fields = shown[:, nodes] + shift
        sigma = None if sigma is None else sigma[nodes]
        cells = mesh.points.copy(), mesh.triangles
        return Snapshot(self.time, *cells, fields, space.centers, sigma, topology=space.topology)

    def _cahn_hoffman(self, layer: int) -> Array:
        """An array (local cells, 2), in the case's own coordinates."""
        return self.case.metric.inverse.points(self._movement.minimizers[layer].cahn_hoffman().T)

    @contextmanager
    def _as_shown(self) -> Iterator[Array]:
        """The movement's fields, which meanwhile hold what the processes `show` in addition."""
        fields = self._movement.fields
        bare = fields.copy()
        try:
            for process in self._processes:
                process.show(fields)
            yield fields
        finally:
            fields[:] = bare

    def _supersaturation(self) -> Array | None:
        known = (each.supersaturation for each in self._processes)
        return next((sigma for sigma in known if sigma is not None), None)

    def _arrays(self) -> dict[str, Array | list[Array]]:
        """All the state that lives on the mesh, by name."""
        arrays: dict[str, Array | list[Array]] = dict(self._movement.arrays())
        for process in self._processes:
            arrays |= process.saved()
        return arrays

    def _start(self, own_fields: Mapping[int, Array]) -> None:
        """Take the plan's first field, except for layers that have their own, by local node."""
        given, sharpened = self._space.scatter(self.plan.first_field, self._space.node_numbers)
        self._movement.fields[:] = given
        self._sharpening = np.tile(sharpened - given, (len(self.case.laws), 1))
        for layer, field in own_fields.items():
            self._movement.fields[layer], self._sharpening[layer] = field, 0
        self._initial_height = self._movement.totals()[0]
        self._restart_processes()

    def _restart_processes(self) -> None:
        """After u has been replaced."""
        for process in self._processes:
            process.restart()
        if self._supersaturation() is not None:  # so that there is one to show
            self._forcing.apply(self.time)

    def _restore(self, saved: Checkpoint) -> None:
        """An array that the checkpoint lacks stays as it was made."""
        space = self._space
        with together(self.comm):
            whole: dict[str, Any] = saved.values() if self.comm.rank == 0 else {}
        stored = self.comm.bcast(list(whole))
        for name, array in self._arrays().items():
            if name in stored:
                numbers = space.cell_numbers if name in IN_CELLS else space.node_numbers
                values = space.scatter(whole.get(name), numbers)
                if isinstance(array, list):  # one for each layer
                    for part, given in zip(array, values, strict=True):
                        part[:] = given
                else:
                    array[:] = values
        for process in self._processes:
            # An earlier release may have run without a process that keeps no numbers.
            known = process.name in saved.record or process.numbers()
            process.restore(saved.record[process.name] if known else {})
        self.time, self._last_step = saved.record["time"], saved.record["last_step"]
        self._control = Control(**saved.record.get("control", {}))
        self.history = History(saved.history)
        # The constant in the mean height depends on how the cells' corners are ordered.
        with self._as_shown():
            self._initial_height = self._movement.totals()[0] - self.history["mean_height"][-1]

    def _warn_once(self, message: str) -> None:
        if message not in self._warned and self.comm.rank == 0:
            self._warned.add(message)
            warn(f"at t = {self.time:g} {message}")
