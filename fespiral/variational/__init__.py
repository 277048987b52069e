"""The method in plain UFL, for Firedrake users to read and change.

Make a `Movement` of a Function u on any mesh of triangles, and `step` it. `case_mesh` gives the
mesh of a case, and `snapshot` and `Output` show the steps. Start reading at movement.py.
"""

from ..simulation.backend import load_firedrake

load_firedrake()  # or say why it cannot be

from .exchange import Output, case_mesh, snapshot  # noqa: E402
from .movement import Movement  # noqa: E402

__all__ = ["Movement", "Output", "case_mesh", "snapshot"]
