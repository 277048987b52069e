"""Loading Firedrake, which is put off until a simulation needs it."""

import functools
import os
import sys
from importlib import metadata
from typing import Any

from ..errors import FespiralError
from ..version import __version__

PACKAGES = ("firedrake", "petsc4py", "mpi4py", "gmsh", "vtk", "numpy", "scipy")


def load_firedrake() -> Any:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        import firedrake
    except ImportError as error:
        raise FespiralError(
            f"this needs Firedrake, which cannot be imported ({error}). Run fespiral in "
            "Firedrake's Docker image, or `make setup` in a clone of fespiral, or install it as "
            "https://www.firedrakeproject.org/install.html says; see docs/installation.md"
        ) from None
    return firedrake


@functools.cache
def versions() -> dict[str, str | None]:
    found: dict[str, str | None] = {"fespiral": __version__, "python": sys.version.split()[0]}
    for package in PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = getattr(sys.modules.get(package), "__version__", None)
    return found
