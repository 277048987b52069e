"""Sharing errors between MPI ranks, so that one rank's failure never leaves the others waiting.

A communicator of None stands for a process that runs alone and need not start MPI.
"""

import functools
import os
import site
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from .errors import ComputationError, FespiralError, warn

Communicator = Any
Result = TypeVar("Result")

LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMI_RANK", "PMIX_RANK")
# How many copies were started. The first of these counts, since mpiexec may run within srun.
TASK_COUNTS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
# What Open MPI, MPICH and Slurm set to make a process a rank of their job.
RANK_MARKS = """
    OMPI_COMM_WORLD_* OMPI_WORLD_* OMPI_UNIVERSE_SIZE OMPI_*APP_CTX* OMPI_FIRST_RANKS
    OMPI_FILE_LOCATION OMPI_MCA_num_procs OMPI_MCA_ess OMPI_MCA_ess_* OMPI_MCA_pmix
    OMPI_MCA_orte_ess_* OMPI_MCA_orte_*_uri OMPI_MCA_orte_*_session_dir OMPI_MCA_orte_launch
    OMPI_MCA_orte_app_num OMPI_MCA_orte_num_nodes OMPI_MCA_orte_precondition_transports
    PRTE_LAUNCHED PMI_* PMIX_ID PMIX_RANK PMIX_NAMESPACE PMIX_SERVER_* PMIX_DSTORE_*
    PMIX_GDS_MODULE PMIX_SECURITY_MODE PMIX_BFROP_* SLURM_STEP* SLURM_PROCID SLURM_PMIX*
"""
PATIENCE = 10.0  # seconds for which a rank that has failed waits for the others to fail too
FAILED = 7031  # the tag of its message to them


def world() -> Communicator:
    """MPI_COMM_WORLD if a launcher started several ranks, and otherwise None."""
    if _is_launched():
        from mpi4py import MPI

        if MPI.COMM_WORLD.size > 1:
            return MPI.COMM_WORLD
    _warn_of_separate_tasks()
    return None


@functools.cache
def _warn_of_separate_tasks() -> None:
    """This process is alone. Say so once if it was meant to be a rank."""
    name = next((name for name in TASK_COUNTS if name in os.environ), "")
    if (count := os.environ.get(name, "")).isdecimal() and int(count) > 1:
        warn(
            f"{count} tasks were started ({name}), but they are not one MPI job, so each would do "
            "all the work alone. Start them with the mpiexec of Firedrake's own MPI, or with "
            "`srun --mpi=pmix`; see docs/installation.md"
        )


def _is_launched() -> bool:
    return any(name in os.environ for name in LAUNCHER_VARIABLES)


def start_alone_quickly() -> None:
    """Spare a process without a launcher Open MPI's daemon, and its search for fast networks."""
    if not _is_launched():
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
        os.environ.setdefault("OMPI_MCA_pml", "ob1")
        os.environ.setdefault("OMPI_MCA_btl", "self")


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
        if not any(fnmatchcase(name, mark) for mark in RANK_MARKS.split())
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
