"""The weighted Helmholtz problem for a correction δ, with the natural boundary condition:

    (δ / (h v ρ ψ), v)_lumped + (c ∇δ, ∇v) = (source, v)_lumped + (flux, ∇v).

It is stated in UFL. `refill` is a faster way to the same matrix, which tests hold it to.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
import petsctools
from firedrake.assemble import get_assembler
from firedrake.petsc import PETSc

from ..arrays import Array
from ..errors import ComputationError, InputError, warn
from . import native
from .settings import PETSC_OPTIONS
from .space import Space

LUMPED = fd.dx(scheme="KMV", degree=1)  # quadrature at the vertices
Reason = PETSc.KSP.ConvergedReason


class Helmholtz:
    """Write to `inertia` and `penalty` and update the matrix; then set `residual`, and solve.

    `inertia` is the lumped mass times 1/(h v ρ ψ) at each node, and `penalty` is c in each cell.
    """

    def __init__(self, space: Space, options: dict[str, Any]) -> None:
        self.space = space
        self.inertia, self.penalty = space.mass.copy(), np.ones(space.cells)
        self.residual, self.correction = np.zeros((2, space.nodes))
        self._weight = fd.Function(space.functions)
        self._penalty = fd.Function(fd.FunctionSpace(space.mesh, "DG", 0))
        w, v = fd.TrialFunction(space.functions), fd.TestFunction(space.functions)
        self._form = self._weight * w * v * LUMPED
        self._form += self._penalty * fd.inner(fd.grad(w), fd.grad(v)) * fd.dx
        self._assembled = fd.assemble(self._form, mat_type="aij")
        self.matrix = self._assembled.petscmat
        self._vectors = [
            PETSc.Vec().createWithArray(array[: space.owned_nodes], comm=self.matrix.comm)
            for array in (self.residual, self.correction)
        ]
        if options.get("ksp_type") == "cg":
            options = {"ksp_norm_type": "natural", **options}  # which costs CG nothing
        self._options = petsctools.OptionsManager(options, default_prefix="fespiral")
        self.ksp = PETSc.KSP().create(self.matrix.comm)
        self.ksp.setOperators(self.matrix)
        self._try_options()

    def assemble(self) -> None:
        """Update the matrix through UFL."""
        native.local_array(self._weight)[:] = self.inertia / self.space.mass
        native.set_cells(self._penalty, self.penalty)
        fd.assemble(self._form, tensor=self._assembled)

    def assemble_residual(self, nodal: Array, flux: Array) -> None:
        """Set the residual through UFL, from the lumped source and a flux (2, cells)."""
        function, assembler, result = self._linear
        native.set_cells(function, flux.T)
        assembler.assemble(tensor=result)
        owned = self.space.owned_nodes
        self.residual[:owned] = nodal[:owned] + native.owned_array(result)

    @cached_property
    def _linear(self) -> tuple[Any, Any, Any]:
        flux = fd.Function(fd.VectorFunctionSpace(self.space.mesh, "DG", 0))
        form = fd.inner(flux, fd.grad(fd.TestFunction(self.space.functions))) * fd.dx
        return flux, get_assembler(form), fd.Cofunction(self.space.functions.dual())

    @cached_property
    def refill(self) -> Callable[[], None]:
        """A function that updates the matrix in place. `assemble` cannot be used after it."""
        space, rows = self.space, self.space.owned_nodes
        starts, columns, _ = self.matrix.getValuesCSR()
        row = np.repeat(np.arange(rows, dtype=columns.dtype), np.diff(starts))
        numbers, size = native.global_numbers(space.functions), np.int64(self.matrix.size[1])
        keys = row * size + columns
        slots = np.empty((space.cells, 3, 3), dtype=np.int32)
        for i, j in np.ndindex(3, 3):  # the halo's rows sort after all keys
            wanted = space.triangles[:, i] * size + numbers[space.triangles[:, j]]
            slots[:, i, j] = np.searchsorted(keys, wanted)
        diagonal = np.flatnonzero(numbers[row] == columns).astype(np.int32)
        entries = np.empty(len(keys) + 1)
        self.matrix.setPreallocationCOO(numbers[row], columns)
        fill = native.Kernels(__file__, space.comm).bind(
            "refill", *space.layout, self.penalty, self.inertia, rows, diagonal, len(keys), slots,
            entries,
        )  # fmt: skip

        def refill() -> None:
            fill()
            self.matrix.setValuesCOO(entries[:-1])

        return refill

    @contextmanager
    def configured(self) -> Iterator[None]:
        """The context for solves: some preconditioners read their options at each set-up."""
        try:
            with self._options.inserted_options():
                yield
        except PETSc.Error as error:
            raise ComputationError(f"PETSc failed: {_cause(error)}") from None

    def solve(self) -> bool:
        """Set `correction`, halo included. Returns whether the KSP converged."""
        self._vectors[0].stateIncrease()  # or PETSc would trust the norm that it has cached
        self.ksp.solve(*self._vectors)
        reason = self.ksp.getConvergedReason()
        if reason == Reason.DIVERGED_NANORINF:
            raise ComputationError("the solution is no longer finite")
        self.space.exchange(self.correction)
        return bool(reason > 0)

    def _try_options(self) -> None:
        """Solve once, so that a bad option is refused before the run starts."""
        self.assemble()
        prefix = self._options.options_prefix
        try:
            with self._options.inserted_options():
                self.ksp.setOptionsPrefix(prefix)
                self.ksp.setFromOptions()
                self.solve()
                used = PETSc.Options(prefix).used
                unused = {name for name in self._options.parameters if not used(name)}
        except PETSc.Error as error:
            raise InputError(f"solver.petsc: {_cause(error)}") from None
        unused -= {*PETSC_OPTIONS["fast"], "ksp_norm_type"}  # ours, which another KSP may ignore
        for name in sorted(unused) if self.space.comm.rank == 0 else ():
            warn(f"solver.petsc.{name}: PETSc did not use this option; is it misspelt?")


def _cause(error: Exception) -> str:
    """The last lines of PETSc's traceback, which hold its message."""
    lines = [line.partition("] ")[2].strip() for line in str(error).splitlines()[1:]]
    return "; ".join(line for line in lines if line and "() at " not in line) or str(error)
