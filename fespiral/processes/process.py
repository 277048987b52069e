"""What a process is. One time step runs

    forces → before → the movement → after

and at each stage calls every process in turn. An `Effect` makes the processes of its table, and a
user's own come after those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from ..arrays import Array
from ..face.face import Face

if TYPE_CHECKING:
    from ..solver.movement import Movement


@dataclass(frozen=True, eq=False)
class TimeStep:
    """From `start` to `start + size`.

    `forces` has each layer's driving force at the nodes: f, or σ under surface diffusion.
    `driving` has f in either case. `by_formula` says that `forces` are the case's own formulas.
    """

    start: float
    size: float
    forces: Sequence[Array]
    driving: Sequence[Array]
    by_formula: bool


class Process:
    """Something that goes on beside the steps, such as a field that they feed and feel.

    A subclass overrides what it needs, usually `start` and `after`, and acts on the steps through
    `simulation.force`. Pass it in `processes=[...]`. Every rank makes every call. A signal can
    abandon a time step after `before`, so only `after` may change what is saved.

    Attributes:
        name: under which a checkpoint keeps its state; by default that of the class.
        functions: its fields by name, as Firedrake Functions of degree 1 on `simulation.mesh`.
            solution.pvd shows them, and a checkpoint saves and restores them.
        overdrive: the factor by which it needs the time step to shrink; the same on every rank.
        lets_rest: whether a face at rest would stay so. Only then may the time step grow.
        jitters: whether it changes the steps' speeds in each time step, however short that is.
            Such changes are then no measure of the time step's error.
        supersaturation: σ at the local nodes, if this process computes it.
    """

    name = ""
    functions: Mapping[str, Any] = MappingProxyType({})
    overdrive, lets_rest, jitters = 1.0, False, False
    supersaturation: Array | None = None

    def start(self, simulation: Any) -> None:
        """Set up for a new `Simulation`, as at t = 0: also before a resume, and for each level."""

    def saved(self) -> Mapping[str, Array]:
        """Arrays whose last axis is the local nodes. A resume fills them again in place."""
        from ..solver.native import local_array

        return {f"{self.name}.{key}": local_array(each).T for key, each in self.functions.items()}

    @property
    def births(self) -> Array | None:
        """The table of all births so far, if this process makes any."""
        return None

    def forces(self, forces: list[Array]) -> list[Array]:
        """The nodal forces that the movement should get, for each layer.

        Return the same list if they are unchanged, which spares setting them again.
        """
        return forces

    def before(self, step: TimeStep) -> None:
        """Called before the movement, when its forces have been evaluated."""

    def after(self, step: TimeStep) -> None:
        """Called after the movement, and after the processes that come earlier.

        The time is then `step.start + step.size`.
        """

    def show(self, fields: Array) -> None:
        """Add to the fields what outputs should show, but the movement does not know yet.

        It must fill all local nodes, without communication. The change is undone afterwards.
        """

    def marks(self, time: float) -> dict[str, Array]:
        """This rank's share of what pictures and ParaView show of it, as rows of x, y and radius.

        Each name becomes a time series NAME.pvd. It must need no communication.
        """
        return {}

    def numbers(self) -> dict[str, Any]:
        """The rest of its state: the same on every rank, and fit for JSON."""
        return {}

    def restore(self, numbers: dict[str, Any]) -> None:
        """Take back the `numbers`, once u and the `saved` arrays are filled."""

    def restart(self) -> None:
        """The user has replaced u. Forget whatever belongs to the old steps."""


class EffectProcess(Process):
    """One that carries out an `Effect`. It works on the solver's arrays, not on Functions.

    To change u in `after`, it uses `Movement.edit`. `arrays` is its state at the nodes, by name.
    """

    order = 0  # at each stage, those with a lower number act earlier

    def __init__(self, face: Face, movement: "Movement") -> None:
        self.face, self.movement, self.space = face, movement, movement.space
        self.arrays: dict[str, Array] = {}

    def meet(self, other: "EffectProcess") -> None:
        """Called once with each of the case's other processes."""

    def saved(self) -> Mapping[str, Array]:
        return self.arrays
