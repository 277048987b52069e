"""A PETSc solver with the user's options, on vectors that share NumPy's memory."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import petsctools
from firedrake.petsc import PETSc

from ..arrays import Array
from ..errors import USE_VARIATIONAL, ComputationError, InputError, warn
from ..parallel import Communicator, abort_unless_shared
from .settings import PETSC_OPTIONS

# A few nodes dominate the residual's norm, so CG could stop before it has reduced the smooth part.
# Most nodes get only one solve in a time step, and would then respond late to a change of speed.
LEAST_ITERATIONS = 5


class Options:
    """The table solver.petsc, under a prefix of its own, for solves on the ranks of `comm`.

    `least` is the number of iterations that a solve on the whole mesh needs, or 0.
    """

    def __init__(self, options: dict[str, Any], comm: Communicator = None) -> None:
        self._comm = comm
        for name, value in options.items():
            if name.endswith("python_type") and _needs_forms(str(value)):
                raise InputError(
                    f"solver.petsc.{name}: {value} needs the forms of the problem, and this solver "
                    f"gives PETSc only a matrix. {USE_VARIATIONAL}"
                )
        if options.get("ksp_type") == "cg":
            options = {"ksp_norm_type": "natural", **options}  # which costs CG nothing
        self._manager = petsctools.OptionsManager(options, default_prefix="fespiral")
        self.prefix = self._manager.options_prefix
        method = options.get("ksp_type"), options.get("pc_type")
        self.least = 0
        if method == ("cg", "jacobi") and "ksp_min_it" not in options:
            most = str(options.get("ksp_max_it")).strip()  # PETSc refuses a least above the most
            self.least = min(LEAST_ITERATIONS, int(most)) if most.isdecimal() else LEAST_ITERATIONS

    @contextmanager
    def inserted(self) -> Iterator[None]:
        """The context for solves: some preconditioners read their options at each set-up."""
        try:
            with self._manager.inserted_options():
                yield
        except PETSc.Error as error:
            failure = explained(error)
            abort_unless_shared(self._comm, failure)
            raise failure from None

    @contextmanager
    def on_trial(self, speaks: bool) -> Iterator[None]:
        """The context for a first solve, which refuses bad options and warns of unused ones."""
        try:
            with self._manager.inserted_options():
                yield
                used = PETSc.Options(self.prefix).used
                unused = {name for name in self._manager.parameters if not used(name)}
        except PETSc.Error as error:
            refusal = InputError(f"solver.petsc: {_cause(error)}")
            abort_unless_shared(self._comm, refusal)
            raise refusal from None
        unused -= {*PETSC_OPTIONS["fast"], "ksp_norm_type"}  # ours, which another KSP may ignore
        if speaks:
            for name in sorted(unused):
                warn(f"solver.petsc.{name}: PETSc did not use this option; is it misspelt?")


class Krylov:
    """Call its methods within `Options.inserted`."""

    def __init__(self, options: Options, comm: Any, whole_mesh: bool) -> None:
        self.ksp, self._comm = PETSc.KSP().create(comm), comm
        self._own_options = {"ksp_min_it": options.least} if whole_mesh and options.least else {}
        self.ksp.setOptionsPrefix(options.prefix)
        self._vectors: list[Any] = []

    def use(self, matrix: Any, residual: Array, correction: Array) -> None:
        """From now on, solve matrix · correction = residual. The size may be a new one."""
        self.ksp.reset()
        self.ksp.setOperators(matrix)
        if not self._vectors:
            self._set_from_options()
        arrays = residual, correction
        self._vectors = [PETSc.Vec().createWithArray(each, comm=self._comm) for each in arrays]

    def solve(self) -> bool:
        """Returns whether the KSP converged."""
        self._vectors[0].stateIncrease()  # or PETSc would trust the norm that it has cached
        self.ksp.solve(*self._vectors)
        return bool(self.ksp.getConvergedReason() > 0)

    def _set_from_options(self) -> None:
        """Its own options are removed again, or the patch's solver would read them too."""
        database = PETSc.Options(self.ksp.getOptionsPrefix())
        for name, value in self._own_options.items():
            database[name] = value
        try:
            self.ksp.setFromOptions()
        finally:
            for name in self._own_options:
                del database[name]


def _needs_forms(name: str) -> bool:
    """Firedrake's preconditioners do, and so would crash. A user's own may not."""
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError):
        return False  # PETSc will say so
    return any(base.__module__.startswith("firedrake.") for base in getattr(found, "__mro__", ()))


def explained(error: Exception) -> ComputationError:
    """An error of PETSc's, for the user."""
    return ComputationError(f"PETSc failed: {_cause(error)}")


def _cause(error: Exception) -> str:
    """The last lines of PETSc's traceback, which hold its message."""
    lines = [line.partition("] ")[2].strip() for line in str(error).splitlines()[1:]]
    return "; ".join(line for line in lines if line and "() at " not in line) or str(error)
