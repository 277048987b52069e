"""A simulation that is stepped from Python. `run` does that and writes the results."""

import math
from typing import Any

import numpy as np

from ..analysis.growth import GrowthRate
from ..analysis.history import History
from ..analysis.solution import combined
from ..arrays import Array
from ..case.case import Case
from ..case.close_pairs import close_pairs
from ..case.load import as_case
from ..case.source import PathLike
from ..errors import ComputationError, InputError, warn
from ..mesh.triangulation import Triangulation
from ..output.checkpoint import Checkpoint, Piece, State
from ..output.snapshot import Snapshot
from ..parallel import Communicator, together
from ..solver.initial import drawn_field
from . import pilot
from .backend import load_firedrake
from .correction import Cores, Correction
from .forcing import Forcing
from .growth import Growth
from .start import longest_step, sharpen
from .thresholds import thresholds

FIRST_STEP = 1 / 8  # of the full time step: a straight initial step first has to bend
STEP_GROWTH = 1.25


def mesh_for(case: Case) -> Triangulation:
    """The mesh on which the case runs. This is the work of the calling rank alone."""
    return pilot.mesh_for(case, Simulation)


class Simulation:
    """Meshes a case and sets its initial steps, to be stepped by hand. It writes no files.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        comm: the MPI communicator, by default all ranks. Every rank of it makes every call.
        saved: a checkpoint of this case to go on from, as `run` passes when it resumes.

    Attributes:
        time: the present time.
        history: the columns of history.csv, such as history["mean_height"].
        mesh: the Firedrake mesh, of `nodes` nodes and `cells` cells on all ranks together.
            Around an open boundary it has `collar_nodes` more, which snapshots leave out.
        t: a Firedrake Constant that holds the time, for use in `force`.

    Raises:
        InputError: the case is not sound, or PETSc refuses one of its options.
        ComputationError: Gmsh cannot mesh the domain.
        FespiralError: there is no Firedrake that fespiral can use.
    """

    def __init__(
        self, case: Case | PathLike, comm: Communicator = None, *, saved: Checkpoint | None = None
    ) -> None:
        self.case = case = as_case(case)
        fd = load_firedrake()
        from ..solver.movement import Movement
        from ..solver.space import Space
        from ..solver.supply import Supply

        self.comm = comm = fd.COMM_WORLD if comm is None else comm
        whole, drawn, cores = None, None, Cores(case) if Cores.needed(case) else None
        self._close_pairs, pairs = close_pairs(case), []
        with together(comm):
            if comm.rank == 0:
                whole = saved.mesh() if saved else mesh_for(case)
                pairs = thresholds(case, self._close_pairs, whole, cores.widths if cores else None)
                if isinstance(case.initial, tuple) and not saved:
                    drawn = drawn_field(case.initial, case.centers, whole, len(case.laws))
            if cores and comm.rank == comm.size - 1:
                cores.compute_first(saved.record["time"] if saved else 0.0)
        self._whole: Triangulation | None = whole
        window = case.domain if case.open else None
        self._space = space = Space(whole, case.centers, comm, case.metric, window)
        self._supply = None
        if case.diffusion:
            self._supply = Supply(
                space, case.laws, case.scales, case.settings, case.diffusion, case.carried_step
            )
            self._movement = self._supply.movement
        else:
            self._movement = Movement(
                space, case.laws, case.scales, case.settings, case.carried_step
            )
        correction = Correction(cores, space, comm.bcast(pairs)) if cores else None
        self._forcing = Forcing(case, self._movement, correction, self._supply)
        self._growth = Growth(case, space, self._movement.fields)
        self.mesh, self.t = space.mesh, fd.Constant(0.0)
        self.nodes = int(space.total(space.in_window[: space.owned_nodes].sum()))
        self.cells = int(space.total(len(space.shown_cells)))
        self.collar_nodes = int(space.total(space.owned_nodes)) - self.nodes
        self._u = fd.Function(space.functions, name="u")
        self._force: Any = None
        self._warned: set[str] = set()
        self.time, self.history = 0.0, History()
        self._last_step = FIRST_STEP * case.step / STEP_GROWTH
        if saved:
            self._restore(saved)
        else:
            start = case.initial
            self._movement.fields[:] = (
                space.scatter(drawn, space.node_numbers) if isinstance(start, tuple) else start
            )
            self._initial_height = self._movement.totals()[0]
            self._growth.restart(0.0, None)
            self._supply_start()

    @property
    def steady(self) -> bool:
        """Whether a case with time.until_steady has run long enough to know its growth rate."""
        return self.case.until_steady and self._growth.known

    @property
    def u(self) -> Any:
        """The level-set function in radians, as a Firedrake Function that each access updates.

        The steps are the curves u - θ = 2πk. Changing it does not change the simulation.
        """
        self._space.fill(self._u, combined(self._movement.fields, self._space.lift.turns))
        return self._u

    @property
    def supersaturation(self) -> Any:
        """σ as a Firedrake Function that each access updates; None without [diffusion].

        Changing it does not change the simulation.
        """
        return self._supply.function() if self._supply else None

    @property
    def force(self) -> Any:
        """A number, UFL expression or Function that replaces every layer's force; or None.

        It is evaluated anew in each time step, when `t` holds the time of the step's middle.
        """
        return self._force

    @force.setter
    def force(self, force: Any) -> None:
        values = None if force is None else self._space.evaluator(force)

        def evaluate(time: float) -> Array:
            assert values is not None
            self.t.assign(time)
            return values()

        self._forcing.replace(None if force is None else evaluate)
        self._force = force
        self._supply_start()

    def step(self, until: float | None = None) -> None:
        """Take one time step. One that does not converge gives a FespiralWarning.

        Args:
            until: a later time, on which a whole number of such steps will land exactly.

        Raises:
            InputError: `until` is not after the present time.
            ComputationError: the force or the solution is no longer finite.
        """
        if until is not None and not self.time < until < math.inf:
            raise InputError(f"cannot step until {until:g}: the time is already {self.time:g}")
        if self.case.settings.sharpen and not len(self.history):
            sharpen(self.case, self._close_pairs, self._space, self._movement.fields)
        longest = min(longest_step(self.case, self.time), STEP_GROWTH * self._last_step)
        step, count = self._split(longest, until)
        self._forcing.apply(self.time + step / 2)
        overdrive = self._forcing.overdrive
        if "time.step" not in self.case.given:
            overdrive *= self._supply.overdrive if self._supply else 1
            if overdrive * step > 1.05 * self.case.step:
                step, count = self._split(self.case.step / overdrive, until)
                self._forcing.apply(self.time + step / 2)
        elif self.case.step <= self.case.step_limit < overdrive * step:
            self._warn_once("the force has grown, and time.step now breaks the time-step limit")
        try:
            report = (self._supply or self._movement).step(step)
        except ComputationError as error:
            raise ComputationError(f"in the step from t = {self.time:g}, {error}") from None
        self.time = until if until is not None and count == 1 else self.time + step
        self._last_step = max(step, self._last_step) if count == 1 else step
        height, length = self._movement.totals()
        rise = height - self._initial_height
        self.history.append(
            self.time, rise, length, report.iterations, report.residual, report.converged
        )
        self._growth.record(self.time, self.history, self._force is not None)
        if not report.converged:
            self._warn_once(
                "a time step did not converge; raise solver.max_iterations or lower time.step"
            )

    def advance(self, until: float | None = None) -> None:
        """Take time steps.

        Args:
            until: the time to reach. By default it is the case's end or, with time.until_steady,
                the time at which the growth rate is known.

        Raises:
            InputError: `until` is before the present time.
            ComputationError: the force or the solution is no longer finite.
        """
        may_stop, until = until is None, self.case.end if until is None else until
        if until < self.time:
            raise InputError(f"cannot advance to {until:g}: the time is already {self.time:g}")
        while self.time != until and not (may_stop and self.steady):
            self.step(until)

    def snapshot(self) -> Snapshot:
        """A copy of the whole solution. Under MPI it is gathered to every rank.

        Returns:
            A snapshot with `time`, `points`, `triangles` and `fields[layer, node]`, to pass to
            `step_curves` or `height_map`, or to `draw`.
        """
        return Snapshot.joined(self.comm.allgather(self.local_snapshot()))

    def local_snapshot(self) -> Snapshot:
        """A copy of the solution on the cells that this rank owns. It needs no communication."""
        space = self._space
        nodes, triangles = space.owned_part
        fields = self._movement.fields[:, nodes]
        sigma = self._supply.sigma[nodes] if self._supply else None
        return Snapshot(self.time, space.points[nodes], triangles, fields, space.centers, sigma)

    def state(self) -> State:
        """This rank's share of all that a checkpoint needs. It is valid until the next step."""
        space, minimizers = self._space, self._movement.minimizers
        nodes, cells = slice(space.owned_nodes), slice(space.owned_cells)
        nonlinear = any(minimizer.law.exponent != 1 for minimizer in minimizers)
        piece = Piece(
            space.node_numbers[nodes],
            space.cell_numbers[cells],
            self._movement.fields[:, nodes],
            np.array([minimizer.rate[nodes] for minimizer in minimizers]),
            np.array([minimizer.dual[:, cells] for minimizer in minimizers]),
            np.array([minimizer.drag[nodes] for minimizer in minimizers]) if nonlinear else None,
            self._supply.state[:, nodes] if self._supply else None,
            np.array([minimizer.speed[nodes] for minimizer in minimizers]),
        )
        numbers = {"time": self.time, "last_step": self._last_step, "growth": self._growth.state()}
        if self._supply:
            numbers["supply"] = self._supply.numbers()
        return State(numbers, self._whole, self.history.rows(), piece)

    def growth_rate(self) -> GrowthRate | None:
        """The steady growth rate so far.

        Returns:
            Its `rate` and `uncertainty` in steps per unit time, and the time `since` which it is
            taken; or None if the growth is not steady yet.
        """
        return self._growth.rate(self.time, self.history, self._force is not None)

    def _supply_start(self) -> None:
        """So that there is a supersaturation to show before the first time step."""
        if self._supply and not len(self.history):
            self._forcing.apply(0.0)

    def _split(self, longest: float, until: float | None) -> tuple[float, int]:
        """The size and the number of equal steps to `until`."""
        if until is None:
            return longest, 0
        count = max(1, math.ceil((until - self.time) / longest - 1e-6))
        return (until - self.time) / count, count

    def _warn_once(self, message: str) -> None:
        if message not in self._warned and self.comm.rank == 0:
            self._warned.add(message)
            warn(f"at t = {self.time:g} {message}")

    def _restore(self, saved: Checkpoint) -> None:
        space = self._space
        with together(self.comm):
            whole: Any = saved.values() if self.comm.rank == 0 else None

        def share(name: str, numbers: Array) -> Array:
            return space.scatter(getattr(whole, name, None), numbers)

        self._movement.fields[:] = share("fields", space.node_numbers)
        rates, duals = share("rates", space.node_numbers), share("duals", space.cell_numbers)
        for minimizer, rate, dual in zip(self._movement.minimizers, rates, duals, strict=True):
            minimizer.rate[:], minimizer.dual[:] = rate, dual
        if any(minimizer.law.exponent != 1 for minimizer in self._movement.minimizers):
            drags = share("drags", space.node_numbers)
            for minimizer, drag in zip(self._movement.minimizers, drags, strict=True):
                minimizer.drag[:] = drag
        if self._supply:
            self._supply.restore(share("supply", space.node_numbers), saved.record["supply"])
        if self.comm.bcast(getattr(whole, "speeds", None) is not None):
            speeds = share("speeds", space.node_numbers)
            for minimizer, speed in zip(self._movement.minimizers, speeds, strict=True):
                minimizer.speed[:] = speed
        self.time, self._last_step = saved.record["time"], saved.record["last_step"]
        self.history = History(saved.history)
        self._growth.restart(self.time, saved.record.get("growth"))
        # The constant in the mean height depends on how the cells' corners are ordered.
        risen = self.history["mean_height"][-1] if len(self.history) else 0.0
        self._initial_height = self._movement.totals()[0] - risen
