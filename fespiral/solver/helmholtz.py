"""The weighted Helmholtz problem for a correction δ, with the natural boundary condition:

    (δ / (h v ρ ψ), v)_lumped + (c ∇δ, ∇v) = (source, v)_lumped + (flux, ∇v).

It is stated in UFL. `refill` is a faster way to the same matrix, and the tests compare the two.
"""

from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from firedrake.petsc import PETSc

from ..arrays import Array
from . import native
from .krylov import Krylov, Options
from .region import Layout
from .space import Space

LUMPED = fd.dx(scheme="KMV", degree=1)  # quadrature at the vertices


class Helmholtz:
    """Write to `inertia` and `penalty` and update the matrix; then set `residual`, and solve.

    `inertia` is the lumped mass times 1/(h v ρ ψ) at each node, and `penalty` is c in each cell.
    The rows that this rank owns are `own`, for its own columns, and `foreign`, for the others:
    each is (starts, columns, entries), in the very memory that PETSc's matrix uses.
    """

    def __init__(self, space: Space, options: dict[str, Any]) -> None:
        self.space, self.options = space, Options(options, space.comm)
        self.layout: Layout = space.layout
        self.inertia, self.penalty = space.mass.copy(), np.ones(space.cells)
        self.residual, self.correction = np.zeros((2, space.nodes))
        self._allocate()
        self.refill()
        self._krylov = Krylov(self.options, self.matrix.comm, whole_mesh=True)
        self.ksp, owned = self._krylov.ksp, space.owned_nodes
        with self.options.on_trial(space.comm.rank == 0):
            self._krylov.use(self.matrix, self.residual[:owned], self.correction[:owned])
            self.solve()

    def assemble(self) -> None:
        """Update the matrix through UFL."""
        weight, penalty, form, assembled = self._bilinear
        native.local_array(weight)[:] = self.inertia / self.space.mass
        native.set_cells(penalty, self.penalty)
        fd.assemble(form, tensor=assembled)
        assembled.petscmat.copy(self.matrix, PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)

    def refill(self) -> None:
        """Update the matrix in place."""
        self._fill()
        self.matrix.assemble()  # tells PETSc that the entries have changed

    def assemble_residual(self, nodal: Array, flux: Array) -> None:
        """Set the residual through UFL, from the lumped source and a flux (2, cells)."""
        function, assembler, result = self._linear
        native.set_cells(function, flux.T)
        assembler.assemble(tensor=result)
        owned = self.space.owned_nodes
        self.residual[:owned] = nodal[:owned] + native.owned_array(result)

    def solve(self) -> bool:
        """Set `correction`, halo included. Returns whether the KSP converged."""
        solved = self._krylov.solve()
        self.space.exchange(self.correction)
        return solved

    def _gradient(self, function: Any) -> Any:
        """In the coordinates of the space's metric."""
        metric = self.space.metric
        if metric.euclidean:
            return fd.grad(function)
        return fd.dot(fd.Constant(metric.inverse.matrix), fd.grad(function))

    @cached_property
    def _bilinear(self) -> tuple[Any, Any, Any, Any]:
        functions = self.space.functions
        weight = fd.Function(functions)
        penalty = fd.Function(fd.FunctionSpace(self.space.mesh, "DG", 0))
        w, v = fd.TrialFunction(functions), fd.TestFunction(functions)
        form = weight * w * v * LUMPED
        form += penalty * fd.inner(self._gradient(w), self._gradient(v)) * fd.dx
        return weight, penalty, form, fd.assemble(form, mat_type="aij")

    @cached_property
    def _linear(self) -> tuple[Any, Any, Any]:
        flux = fd.Function(fd.VectorFunctionSpace(self.space.mesh, "DG", 0))
        form = fd.inner(flux, self._gradient(fd.TestFunction(self.space.functions))) * fd.dx
        return flux, get_assembler(form), fd.Cofunction(self.space.functions.dual())

    def _allocate(self) -> None:
        """Make the matrix, in Firedrake's numbering, and find each cell's nine places in it."""
        space, rows = self.space, self.space.owned_nodes
        numbers = native.global_numbers(space.functions)
        own_keys, foreign_keys, slots = sparsity(space.triangles, rows, numbers)
        entries = np.zeros(len(own_keys) + len(foreign_keys) + 1)

        def block(keys: Array, values: Array) -> tuple[Array, Array, Array]:
            starts = np.searchsorted(keys >> 32, np.arange(rows + 1))
            return starts.astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), values

        self.own = block(own_keys, entries[: len(own_keys)])
        self.foreign = block(foreign_keys, entries[len(own_keys) : -1])
        csr = self.own if space.comm.size == 1 else (self.own, self.foreign)
        size = rows, PETSc.DETERMINE
        self.matrix = PETSc.Mat().createAIJWithArrays((size, size), csr, comm=space.comm)
        self.matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)
        diagonal = np.flatnonzero(own_keys >> 32 == self.own[1]).astype(np.int32)
        self._fill = native.Kernels(__file__, space.comm).bind(
            "refill",
            *space.layout,
            self.penalty,
            self.inertia,
            rows,
            diagonal,
            len(entries) - 1,
            slots,
            entries,
        )


def sparsity(triangles: Array, rows: int, numbers: Array) -> tuple[Array, Array, Array]:
    """The sorted keys, 2³² · row + column, of a rank's own and foreign entries, and their slots.

    An own column is a local node, and a foreign one has its global number from `numbers`. Slot
    [c, i, j] is the index among both lists of the entry for corners i and j of cell c; the rows
    of the halo all get the index after the last.
    """
    corners = triangles.astype(np.int64)  # NumPy 1 would keep 32 bits in the products
    own, foreign = [(np.arange(rows, dtype=np.int64) << 32) + np.arange(rows)], []

    def keys(i: int, j: int) -> tuple[Array, Array, Array]:
        row, column = corners[:, i], corners[:, j]
        is_own, is_foreign = (row < rows) & (column < rows), (row < rows) & (column >= rows)
        return (row << 32) + np.where(is_foreign, numbers[column], column), is_own, is_foreign

    for i, j in np.ndindex(3, 3):
        if i != j:
            key, is_own, is_foreign = keys(i, j)
            own.append(key[is_own])
            foreign.append(key[is_foreign])
    own_keys, foreign_keys = (_distinct(np.concatenate(each)) for each in (own, foreign))
    slots = np.full((len(triangles), 3, 3), len(own_keys) + len(foreign_keys), dtype=np.int32)
    for i, j in np.ndindex(3, 3):
        key, is_own, is_foreign = keys(i, j)
        slots[is_own, i, j] = np.searchsorted(own_keys, key[is_own])
        slots[is_foreign, i, j] = len(own_keys) + np.searchsorted(foreign_keys, key[is_foreign])
    return own_keys, foreign_keys, slots


def _distinct(keys: Array) -> Array:
    keys.sort()
    return keys[np.diff(keys, prepend=-1) > 0]
