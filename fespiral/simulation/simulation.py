"""A simulation that is stepped from Python. `run` does that and writes the results."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import limits
from ..analysis.growth import GrowthRate
from ..analysis.solution import combined
from ..arrays import Array
from ..case.case import Case
from ..case.load import as_case
from ..errors import InputError, blame, warn
from ..face.periodic import nodal_field
from ..face.source import PathLike
from ..model.formula import Formula
from ..model.scales import TIMES
from ..numerics import defaults
from ..output.checkpoint import Checkpoint, State
from ..output.snapshot import Snapshot
from ..parallel import Communicator
from ..preparation.first_field import first_sign, own_sign
from ..preparation.prepare import for_force, prepare
from ..stepping.control import Control
from ..stepping.forcing import Forcing
from ..stepping.plan import Plan
from ..stepping.stepper import Stepper
from .attributes import advice_on
from .backend import load_firedrake
from .own_processes import Current, Given, check_functions, describe_additions, named
from .watcher import Watcher


class Simulation(Stepper):
    """Meshes a case and sets its initial steps, to be stepped by hand. It writes no files.

    Args:
        case: a Case, the path of a case file, or a demo's name.
        comm: the MPI communicator, by default all ranks. Every rank of it makes every call.
        processes: instances or subclasses of `Process`. They act in this order, after the case's.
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
        self,
        case: Case | PathLike | Plan,
        comm: Communicator = None,
        *,
        processes: Given = (),
        saved: Checkpoint | None = None,
    ) -> None:
        ready = case if isinstance(case, Plan) else as_case(case)
        fd = load_firedrake()
        comm = fd.COMM_WORLD if comm is None else comm
        self._force: Any = None
        self.processes = tuple(named(processes))
        super().__init__(
            ready if isinstance(ready, Plan) else prepare(ready, comm, saved), comm, saved
        )
        space = self._space
        self.mesh, self.t = space.mesh, fd.Constant(0.0)
        self.nodes = int(space.total(space.in_window[: space.owned_nodes].sum()))
        self.cells = int(space.total(len(space.shown_cells)))
        self.collar_nodes = int(space.total(space.owned_nodes)) - self.nodes
        self._functions: dict[str, Any] = {}  # those that users hold
        self._given_fields: dict[int, Array] = {}  # by layer, until the first time step
        lagging = self._supersaturation() is not None
        self._watcher = Watcher(self.case, space, self._movement.fields, lagging)
        self._processes += [Current(self._renew), *self.processes]
        for process in self.processes:
            process.start(self)
        check_functions(self.processes, space.functions)
        if saved and len(saved.history):
            if self.processes:
                self._restore(saved)
                self._renew()
            self._watcher.restart(self.time, saved.record.get("growth"))
        self._is_made = True

    def __setattr__(self, name: str, value: Any) -> None:
        public = not name.startswith("_") and name not in ("force", "time")
        advice = advice_on(name) if public and "_is_made" in vars(self) else None
        super().__setattr__(name, value)
        if advice:
            warn(f"`{name}` is no setting of a Simulation, and will not change its law; {advice}")

    @property
    def steady(self) -> bool:
        """Whether a case with time.until_steady has run long enough to know its growth rate."""
        at_rest = bool(self.standstill and len(self.history))
        return self.case.until_steady and (at_rest or self._watcher.known)

    @property
    def standstill(self) -> str | None:
        """Why the growth rate is 0, if the law alone says so: some facet has no speed."""
        return None if self.changed_by else self.case.standstill

    @property
    def changed_by(self) -> str | None:
        """What Python adds to the case, so that no exact solution applies; or None."""
        return describe_additions(self._force, self.processes)

    @property
    def u(self) -> Any:
        """The level-set function in radians, as a Firedrake Function that is kept current.

        The steps are the curves u - θ = 2πk. Changing it does not change the simulation. To keep
        its present values, take `u.copy(deepcopy=True)`. On a periodic face, θ has the tilt.
        """
        with self._as_shown() as fields:
            return self._function("u", combined(fields, self._space.lift.turns))

    @property
    def supersaturation(self) -> Any:
        """σ as a Firedrake Function that is kept current; None without [diffusion].

        Changing it does not change the simulation.
        """
        sigma = self._supersaturation()
        return None if sigma is None else self._function("supersaturation", sigma)

    @property
    def cahn_hoffman(self) -> Any:
        """ξ of the last time step, as a new Firedrake Function with a vector in each cell.

        It is a point of the Wulff shape at which the steps' normal is an outer normal, and 0 before
        the first time step. With layers it is a list, with a Function for each.
        """
        layers = range(len(self.case.laws))
        found = [self._space.cell_vectors("cahn_hoffman", self._cahn_hoffman(k)) for k in layers]
        return found if len(found) > 1 else found[0]

    @property
    def curvature(self) -> Any:
        """κ = div ξ of the last time step, as a Firedrake Function that is kept current.

        It is that of the level curve through each node: on a facet, its length in the Wulff shape
        over its present length. With layers it is a list, with a Function for each.
        """
        values = [each.curvature() for each in self._movement.minimizers]
        if len(values) == 1:
            return self._function("curvature", values[0])
        return [self._function(f"curvature_{k}", each) for k, each in enumerate(values)]

    @property
    def births(self) -> Array | None:
        """births.csv as an array whose columns go by name; None without [nucleation]."""
        known = (each.births for each in self._processes)
        return next((rows for rows in known if rows is not None), None)

    @property
    def force(self) -> Any:
        """A number, UFL expression or Function that replaces every layer's force; or None.

        It is evaluated anew in each time step, when `t` holds the time of the step's middle.
        """
        return self._force

    @force.setter
    def force(self, force: Any) -> None:
        evaluate = None if force is None else self._evaluator(force)
        if evaluate:
            self._prepare_for(evaluate, self._holds_time(force))
        elif not len(self.history):
            self.plan = for_force(self.plan, self.comm, None, own_sign(self.case))
        self._forcing = Forcing(self.plan, self._movement, self._processes, evaluate)
        self._force = force
        if not len(self.history):
            self._start_again()

    def set_field(self, expression: Any, layer: int = 0) -> None:
        """Replace u, before the first time step or after any. It is taken as it is, unsharpened.

        Args:
            expression: u in radians: a number, a formula in x and y as text, a scalar UFL
                expression or a Function.
            layer: whose u it is. The next time step keeps the layers from overhanging.

        Raises:
            InputError: there is no such layer, or the expression is not sound or not finite.
        """
        space, layers = self._space, len(self.case.laws)
        if not isinstance(layer, int | np.integer) or not 0 <= layer < layers:
            raise InputError(f"the layer must be from 0 to {layers - 1}, not {layer!r}")
        if isinstance(expression, str):
            formula = Formula(expression, ("x", "y"), self.case.tables.get("parameters"))
            with blame("the field"):
                field = nodal_field(formula, space.topology, space.points)
        else:
            field = space.evaluator(expression, "field")()
        if space.total(np.sum(~(np.abs(field) <= limits.FIELD))):
            raise InputError(f"the field must be finite and within ±{limits.FIELD:g} at all nodes")
        spread = space.largest(np.array([field.max(initial=-np.inf), -field.min(initial=np.inf)]))
        if 0 < spread.sum() < defaults.FLAT and self.case.is_level:
            self._warn_once(f"the field {defaults.TOO_FLAT}")
        if len(self.history):
            self._movement.restart(layer, field)
            self._last_step, self._control = self.plan.time_steps.before_first, Control()
            self._watcher.restart(self.time, None)
            self._restart_processes()
            self._renew()
        else:
            self._given_fields[layer] = np.array(field)
            self._start_again()

    def step(self, until: float | None = None) -> None:
        """Take one time step. One that does not converge gives a FespiralWarning.

        Args:
            until: a later time, on which a whole number of such steps will land exactly.

        Raises:
            InputError: `until` is not after the present time, or a run until steady has
                taken as many time steps as the limit allows.
            ComputationError: the force or the solution is no longer finite.
        """
        if (
            self.case.until_steady
            and self.case.source.limited
            and len(self.history) >= limits.STEPS
        ):
            raise InputError(
                f"the growth is not steady after {limits.STEPS:,} time steps, which is the limit; "
                "--no-limits lifts it"
            )
        super().step(until)
        self._watcher.record(self.time, self.history)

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

    def state(self) -> State:
        """This rank's share of all that a checkpoint needs. It is valid until the next step."""
        state = super().state()
        state.numbers["growth"] = self._watcher.state()
        return state

    def growth_rate(self) -> GrowthRate | None:
        """The steady growth rate so far.

        Returns:
            Its `rate` and `uncertainty` in steps per unit time, and the time `since` which it is
            taken; or None if the growth is not steady yet.
        """
        if self.standstill:
            return GrowthRate(0.0, 0.0, 0.0)
        return self._watcher.rate(self.time, self.history, bool(self.changed_by))

    def center_rates(self) -> Array:
        """How fast the face rises at each center, in steps per unit time.

        Returns:
            An array [early or late, center]: a center's first steady rate and its latest
            one, or nan. A center that another's steps run over has their rate.
        """
        return self._watcher.center_rates()

    def _start_again(self) -> None:
        """From the plan's first field, or from those of `set_field`."""
        self._start(self._given_fields)
        self._watcher.restart(0.0, None)
        self._renew()

    def _renew(self) -> None:
        """Bring up to date the Functions that users hold, and that their forces may hold."""
        held = {name.partition("_")[0] for name in self._functions}
        for name in sorted(held):
            getattr(self, name)

    def _function(self, name: str, values: Array) -> Any:
        """The Firedrake Function of this name, filled with values at the local nodes."""
        if name not in self._functions:
            self._functions[name] = load_firedrake().Function(self._space.functions, name=name)
        self._space.fill(self._functions[name], values)
        return self._functions[name]

    def _evaluator(self, force: Any) -> Callable[[float], Array]:
        values = self._space.evaluator(force)

        def evaluate(time: float) -> Array:
            self.t.assign(time)
            return values()

        return evaluate

    def _holds_time(self, force: Any) -> bool:
        from ufl import as_ufl
        from ufl.corealg.traversal import traverse_unique_terminals

        return any(each is self.t for each in traverse_unique_terminals(as_ufl(force)))

    def _prepare_for(self, evaluate: Callable[[float], Array], varying: bool) -> None:
        """Sample a force from Python over the run, and amend the plan for it."""
        from ..solver.core import probes

        case, space, owned = self.case, self._space, self._space.owned_nodes
        now, means = float(self.t), probes(space, case.core_radii, case.core_radii + case.length)
        at_centers, totals = [], []
        for time in np.linspace(self.time, max(self.time, case.end), TIMES if varying else 1):
            force = np.nan_to_num(evaluate(time)[:owned], posinf=0, neginf=0)
            at_centers.append(means @ force)
            totals.append(force @ (space.mass * space.in_window)[:owned])
        self.t.assign(now)
        sign = None if len(self.history) else first_sign(space.total(np.array(totals)))
        self.plan = for_force(self.plan, self.comm, space.total(np.array(at_centers)), sign)
