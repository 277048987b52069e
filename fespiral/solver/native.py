"""All that fespiral asks of PyOP2: compiling the C kernels, and exchanging halos."""

import ctypes
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI
from pyop2 import compilation

from ..arrays import Array
from ..parallel import Communicator

# PyOP2's default, -ffast-math, would let the compiler drop the tests for nan.
FLAGS = ("-O3", "-fno-fast-math", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd")


Count = ctypes.c_int
Size = int | Count


class Kernels:
    """The functions of a C file. Each returns a double, and takes ints, doubles and arrays."""

    def __init__(self, module: str, comm: Communicator) -> None:
        """`module` is the path of the Python file beside the C file of the same name."""
        self._library = compilation.load(_source(module), "c", FLAGS, ("-lm",), comm=comm)

    def bind(self, name: str, *arguments: Array | Size) -> Callable[..., float]:
        """The function with its first arguments fixed; what remains must be floats.

        The arrays are passed by address, so they must be changed only in place. So must an
        argument of the type `Count`, through its `value`.
        """
        function = self._library[name]
        function.restype = ctypes.c_double
        call = functools.partial(function, *map(_argument, arguments))
        return lambda *rest: call(*map(ctypes.c_double, rest))


@functools.cache
def _source(module: str) -> str:
    paths = Path(__file__).with_name("kernel.h"), Path(module).with_suffix(".c")
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _argument(value: Array | Size) -> Any:
    if isinstance(value, Count):
        return value
    if not isinstance(value, np.ndarray):
        return ctypes.c_int(value)
    if not value.flags.c_contiguous or value.dtype not in (np.float64, np.int32):
        raise TypeError("a kernel takes contiguous arrays of doubles or 32-bit integers")
    return value.ctypes.data_as(ctypes.c_void_p)  # which keeps the array alive


def halo_exchange(space: Any) -> Callable[[Array], None]:
    """A function that copies the owners' rows of a nodal array to the other ranks' halos."""
    if space.comm.size == 1:
        return lambda values: None
    forest = space.dof_dset.halo.sf

    def exchange(values: Array) -> None:
        unit = _row_type(values.shape[1]) if values.ndim > 1 else MPI.DOUBLE
        forest.bcastBegin(unit, values, values, MPI.REPLACE)
        forest.bcastEnd(unit, values, values, MPI.REPLACE)

    return exchange


def lent_nodes(space: Any) -> Array:
    """Whether each local node is one that another rank has in its halo. Collective."""
    lent = np.zeros(space.dof_dset.total_size, dtype=bool)
    if space.comm.size > 1:
        borrowers = space.dof_dset.halo.sf.computeDegree()
        lent[: len(borrowers)] = borrowers > 0
    return lent


@functools.cache
def _row_type(width: int) -> MPI.Datatype:
    return MPI.DOUBLE.Create_contiguous(width).Commit()


def local_array(function: Any) -> Array:
    """A Function's own storage: the nodes that this rank owns, and then its halo."""
    return function.dat.data_with_halos


def owned_array(function: Any) -> Array:
    """The values at the nodes that this rank owns, to be read only."""
    return function.dat.data_ro


def set_cells(function: Any, values: Array) -> None:
    """Fill a piecewise constant Function from values in the order of the cells, halo included."""
    local_array(function)[cell_nodes(function.function_space())[:, 0]] = values


def owned_counts(space: Any) -> tuple[int, int]:
    """The numbers of nodes and of cells that this rank owns."""
    return space.dof_dset.size, space.mesh().cell_set.size


def cell_nodes(space: Any) -> Array:
    """The nodes of each cell: the cells that this rank owns, and then its halo."""
    return space.cell_node_map().values_with_halo


def global_numbers(space: Any) -> Array:
    """PETSc's row for each local node."""
    return space.dof_dset.lgmap.indices
