"""Sharing errors between MPI ranks, so that one rank's failure never leaves the others waiting.

A communicator of None stands for a process that runs alone and need not start MPI.
"""

import os
import site
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from .errors import ComputationError, FespiralError

Communicator = Any
Result = TypeVar("Result")

LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMI_RANK", "PMIX_RANK")
LAUNCHER_PREFIXES = ("OMPI_", "PMI_", "PMIX_", "SLURM_")
PATIENCE = 10.0  # seconds for which a rank that has failed waits for the others to fail too
FAILED = 7031  # the tag of its message to them


def world() -> Communicator:
    """MPI_COMM_WORLD if a launcher started several ranks, and otherwise None."""
    if not _is_launched():
        return None
    from mpi4py import MPI

    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None


def _is_launched() -> bool:
    return any(name in os.environ for name in LAUNCHER_VARIABLES)


def start_alone_quickly() -> None:
    """Spare a process without a launcher Open MPI's daemon, and its search for fast networks."""
    if not _is_launched():
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
        os.environ.setdefault("OMPI_MCA_pml", "ob1")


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


def abort_unless_shared(comm: Communicator, error: FespiralError) -> None:
    """After an error in work that communicates: return if all ranks have one, or else end the job.

    The others may be waiting for this rank within that work, where no error can reach them.
    """
    if comm is None or comm.size == 1:
        return
    others = [rank for rank in range(comm.size) if rank != comm.rank]
    notices = [comm.isend(None, rank, FAILED) for rank in others]
    notices += [comm.irecv(source=rank, tag=FAILED) for rank in others]
    deadline = time.monotonic() + PATIENCE
    while notices := [notice for notice in notices if not notice.test()[0]]:
        if time.monotonic() > deadline:
            print(f"fespiral: on rank {comm.rank}, {error}", file=sys.stderr, flush=True)
            comm.Abort(error.status)
        time.sleep(0.01)


def child_python(*arguments: str | os.PathLike[str]) -> list[str]:
    """The command for a Python subprocess, which must import nothing from the user's folder."""
    return [sys.executable, "-P", *map(str, arguments)]


def child_environment() -> dict[str, str]:
    """For a Python subprocess that runs this copy of fespiral, and is no rank of this MPI job."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("OMPI_ALLOW") or not name.startswith(LAUNCHER_PREFIXES)
    }
    # The child finds an installed copy by itself. A clone may also be the user's folder, and so
    # goes before the standard library only if this process imports from it too.
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    searched = set(map(os.path.realpath, sys.path))
    if home in searched - set(map(os.path.realpath, site.getsitepackages())):
        paths = [environment.get("PYTHONPATH"), home]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def abort(comm: Communicator, status: int) -> int:
    """End all ranks after a failure that the others may not know of. Alone, return `status`."""
    if comm is not None:
        comm.Abort(status)
    return status
