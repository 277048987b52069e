"""The supersaturation σ, for all test functions φ and with no flux through the boundary:

    (σ, φ) + x_s² (∇σ, ∇φ) = (f, φ) - (2 x_s / V_D) ∫_steps V φ ds.

The left side never changes. So it is assembled from UFL and factorized once, and a solve then takes
one application of that preconditioner, on any mesh and for any x_s.
"""

from typing import Any

import firedrake as fd
import numpy as np
from firedrake.petsc import PETSc

from ...arrays import Array
from ...errors import ComputationError
from ...solver.helmholtz import LUMPED
from ...solver.krylov import Krylov, Options
from ...solver.space import Space

CHOLESKY = {"ksp_type": "preonly", "pc_type": "cholesky"}
ON_ONE_RANK = {**CHOLESKY, "pc_factor_mat_ordering_type": "nd"}
ON_SEVERAL = {**CHOLESKY, "pc_factor_mat_solver_type": "mumps"}


def terrace_form(sigma: Any, test: Any, length: float) -> Any:
    """Desorption and diffusion. With the lumped mass, σ does not ring on cells larger than x_s."""
    diffusion = fd.Constant(length**2) * fd.inner(fd.grad(sigma), fd.grad(test)) * fd.dx
    return sigma * test * LUMPED + diffusion


class Terraces:
    """Solves the problem for a right side that is given as a value for each node's φ."""

    def __init__(self, space: Space, length: float) -> None:
        self._space = space
        self._load, self._solution = np.zeros((2, space.nodes))
        trial, test = fd.TrialFunction(space.functions), fd.TestFunction(space.functions)
        matrix = fd.assemble(terrace_form(trial, test, length), mat_type="aij").petscmat
        # PETSc takes a pivot below 2e-14 for 0, so the matrix must be free of the unit of length.
        self._scale = length**-2
        matrix.scale(self._scale)
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        options = self._options = Options(
            ON_ONE_RANK if space.comm.size == 1 else ON_SEVERAL, space.comm
        )
        self._krylov, owned = Krylov(options, matrix.comm, whole_mesh=True), space.owned_nodes
        with options.inserted():
            self._krylov.use(matrix, self._load[:owned], self._solution[:owned])
            self._krylov.ksp.setUp()

    def solve(self, load: Array) -> Array:
        """The values at the local nodes. Collective."""
        self._load[:] = self._scale * load
        with self._options.inserted():
            solved = self._krylov.solve()
        if not solved:
            raise ComputationError("PETSc could not solve for the supersaturation")
        self._space.exchange(self._solution)
        return self._solution.copy()
