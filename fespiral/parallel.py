"""Sharing errors between MPI ranks, so that one rank's failure never leaves the others waiting.

A communicator of None stands for a process that runs alone and need not start MPI.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from .errors import ComputationError, FespiralError

Communicator = Any
Result = TypeVar("Result")

LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMI_RANK", "PMIX_RANK")
LAUNCHER_PREFIXES = ("OMPI_", "PMI_", "PMIX_", "SLURM_")


def world() -> Communicator:
    """MPI_COMM_WORLD if a launcher started several ranks, and otherwise None."""
    if not any(name in os.environ for name in LAUNCHER_VARIABLES):
        return None
    from mpi4py import MPI

    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None


def is_root(comm: Communicator) -> bool:
    return comm is None or comm.rank == 0


@contextmanager
def together(comm: Communicator) -> Iterator[None]:
    """Raise on every rank if the block raises on any. The block must not communicate."""
    if comm is None or comm.size == 1:
        yield
        return
    try:
        yield
    except FespiralError as error:
        comm.allgather(error)
        raise
    except Exception as error:
        comm.allgather(ComputationError(f"rank {comm.rank} failed: {error!r}"))
        raise
    for failure in comm.allgather(None):
        if failure is not None:
            raise failure


def on_root(comm: Communicator, job: Callable[[], Result]) -> Result:
    """Do `job` on rank 0, and give every rank its result or its error."""
    with together(comm):
        result: Any = job() if is_root(comm) else None
    return result if comm is None or comm.size == 1 else comm.bcast(result)


def child_environment() -> dict[str, str]:
    """For a Python subprocess that runs this copy of fespiral, and is no rank of this MPI job."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("OMPI_ALLOW") or not name.startswith(LAUNCHER_PREFIXES)
    }
    paths = [environment.get("PYTHONPATH"), os.path.dirname(os.path.dirname(__file__))]
    return {**environment, "PYTHONPATH": os.pathsep.join(filter(None, paths))}


def abort(comm: Communicator, status: int) -> int:
    """End all ranks after a failure that the others may not know of. Alone, return `status`."""
    if comm is not None:
        comm.Abort(status)
    return status
