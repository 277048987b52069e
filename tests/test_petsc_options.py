"""The options that we give PETSc yield to the user's."""

import pytest

import fespiral

from .cases import NO_TRIALS, small

pytestmark = pytest.mark.quick

PLAIN = NO_TRIALS | {"time.end": 0.4}


@pytest.mark.parametrize("most", [3, "4"])
def test_fewer_krylov_iterations_than_we_would_ask_for(most):
    simulation = fespiral.Simulation(small(PLAIN | {"solver.petsc": {"ksp_max_it": most}}))
    simulation.advance()
    assert simulation._movement.helmholtz.ksp.getIterationNumber() <= int(most)
    assert simulation.history["converged"].all()
