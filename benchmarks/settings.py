"""Changes to a case's numerical settings that the checks share."""

from typing import Any

import fespiral
from fespiral.face.choices import CELL_SIZES
from fespiral.solver.settings import LATTICE_TOLERANCE

Changes = dict[str, Any]
TIGHT: Changes = {
    "solver.tolerance": LATTICE_TOLERANCE / 10,  # a 25th of the default on rings
    "solver.max_iterations": 10_000,  # the first time step has no warm start, and needs thousands
}


def scaled(factor: float, case: fespiral.Case | str = "triangle") -> Changes:
    """The case's mesh settings times a factor. The default time step follows them."""
    mesh = (fespiral.load_case(case) if isinstance(case, str) else case).tables["mesh"]
    keys = [key for key in (*CELL_SIZES, "core_radius") if key in mesh]
    return {f"mesh.{key}": float(f"{factor * mesh[key]:.10g}") for key in keys}
