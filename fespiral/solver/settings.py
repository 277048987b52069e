"""What a user can choose about the solver. Importing this does not load Firedrake."""

from dataclasses import dataclass
from typing import Any

# The fast scheme solves for corrections, and the next iteration mends what a rough solve leaves.
PETSC_OPTIONS: dict[str, dict[str, Any]] = {
    "fast": {"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 0.2, "ksp_max_it": 1000},
    "paper": {"ksp_type": "cg", "pc_type": "bjacobi", "ksp_rtol": 1e-4, "ksp_max_it": 5000},
}
TOLERANCE = {"fast": 0.025, "paper": 1e-5}
LATTICE_TOLERANCE = 0.01  # a larger one lets resting facets creep, however fine the lattice
MAX_ITERATIONS = {"fast": 1000, "paper": 5000}


@dataclass(frozen=True)
class Settings:
    """The table [solver] of a case, with its defaults filled in."""

    scheme: str
    tolerance: float
    max_iterations: int
    petsc: dict[str, Any]
    core_correction: bool
    sharpen: bool


@dataclass(frozen=True)
class Report:
    """How one minimization went. It has converged if `residual` fell below the tolerance."""

    iterations: int
    residual: float
    converged: bool
