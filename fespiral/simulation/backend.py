"""Loading Firedrake, which is put off until a simulation needs it."""

import functools
import os
import pkgutil
import sys
from collections.abc import Iterable
from importlib import metadata
from typing import Any

import numpy as np

from ..errors import FespiralError
from ..version import __version__
from .kernel_cache import ensure_writable_caches

PACKAGES = ("firedrake", "petsc4py", "mpi4py", "gmsh", "vtk", "numpy", "scipy")
# What the solver uses that not every release of Firedrake and PETSc has.
NEEDS = (
    "firedrake:interpolate",
    "firedrake.assemble:get_assembler",
    "firedrake.mesh:plex_from_cell_list",
    "firedrake.petsc:PETSc.Mat.createAIJWithArrays",
    "firedrake.petsc:PETSc.Options.used",
    "petsctools:OptionsManager",
    # All that solver/native.py takes from PyOP2, which Firedrake is going to replace.
    "firedrake.functionspaceimpl:FunctionSpace.cell_node_map",
    "firedrake.functionspaceimpl:FunctionSpace.make_dat",
    "firedrake.functionspaceimpl:FunctionSpace.make_dof_dset",
    "firedrake.halo:Halo.sf",
    "firedrake.mesh:MeshTopology.cell_set",
    "pyop2.compilation:load",
    "pyop2.op2:Dat.data_ro",
    "pyop2.op2:Dat.data_with_halos",
    "pyop2.op2:DataSet.lgmap",
    "pyop2.op2:Map.values_with_halo",
    "pyop2.op2:Set.halo",
    "pyop2.op2:Set.size",
    "pyop2.op2:Set.total_size",
)


def load_firedrake() -> Any:
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        if "firedrake" not in sys.modules:  # which reads its settings once
            ensure_writable_caches()
        import firedrake
    except (ImportError, OSError, RuntimeError) as error:
        raise FespiralError(
            f"this needs Firedrake, which cannot be imported ({error}). Run fespiral in "
            "Firedrake's Docker image, or `make setup` in a clone of fespiral, or install it as "
            "https://www.firedrakeproject.org/install.html says; see docs/installation.md"
        ) from None
    petsc = pkgutil.resolve_name("firedrake.petsc:PETSc")
    check_build(petsc.ScalarType, NEEDS)
    return firedrake


def check_build(scalar: type, needs: Iterable[str]) -> None:
    """The kernels are compiled for real doubles."""
    missing = [name.replace(":", ".") for name in needs if not _exists(name)]
    if np.dtype(scalar) != np.float64:
        fault = f"is built for {np.dtype(scalar)} numbers, and fespiral needs real doubles"
    elif missing:
        fault = f"lacks {missing[0]}, which fespiral uses"
    else:
        return
    raise FespiralError(f"this Firedrake {fault}; docs/installation.md names a build that works")


def _exists(name: str) -> bool:
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


@functools.cache
def versions() -> dict[str, str | None]:
    found: dict[str, str | None] = {"fespiral": __version__, "python": sys.version.split()[0]}
    for package in PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = getattr(sys.modules.get(package), "__version__", None)
    return found
