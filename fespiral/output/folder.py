"""An output folder: one job at a time, and no harm to what is already there."""

import errno
import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, warn
from ..parallel import Communicator, is_root, together
from .files import PARTIAL

LOCK = ".fespiral"  # its presence also says that fespiral has written here
CHECKPOINT, SUMMARY, HISTORY = "checkpoint.h5", "summary.json", "history.csv"
BIRTHS = "births.csv"
POINT_SERIES = ("stoppers", "births")  # only some runs write these
SERIES = ("solution", "steps", "surface", *POINT_SERIES)
GRIDS = ("heights.npy", "heights.gsf")
PICTURES = ("final.png", "snapshots.png", "snapshots.pdf", "animation.gif")
TABLES = (SUMMARY, HISTORY, BIRTHS)
RUN_FILES = (CHECKPOINT, *TABLES, *(f"{name}.pvd" for name in SERIES), *GRIDS, *PICTURES)


def run_files(folder: Path) -> list[Path]:
    """The files in the folder that have the names of a run's results, the checkpoint first."""
    found = [folder / name for name in RUN_FILES if os.path.lexists(folder / name)]
    for name in SERIES:
        frame = re.compile(rf"{name}_\d{{4,}}(_\d+)?\.(vtu|pvtu|vtp)")
        found += [path for path in (folder / name).glob("*") if frame.fullmatch(path.name)]
    return found


def clear_run(folder: Path) -> None:
    """Remove a run's results, and nothing else."""
    leftovers = [path for name in (".", *SERIES) for path in folder.glob(f"{name}/.*{PARTIAL}.*")]
    try:
        for path in run_files(folder) + leftovers:
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot remove {error.filename}: {error.strerror}") from None
    for name in SERIES:
        with suppress(OSError):
            (folder / name).rmdir()


def clear_runs(folder: Path, pattern: str) -> None:
    """Remove the runs in those subfolders of a study or a sweep that are ours."""
    for lock in list(folder.glob(f"{pattern}/{LOCK}")):
        with claimed(lock.parent, None):
            clear_run(lock.parent)
        with suppress(OSError):
            lock.parent.rmdir()


@contextmanager
def claimed(folder: Path, comm: Communicator, names: tuple[str, ...] = RUN_FILES) -> Iterator[None]:
    """Make the folder and hold its lock. `names` are the files that the job will write."""
    with together(comm):
        lock = _lock(folder, names) if is_root(comm) else None
    try:
        yield
    finally:
        if lock is not None:
            with suppress(OSError):
                if os.listdir(folder) == [LOCK]:  # the job wrote nothing
                    (folder / LOCK).unlink()
            os.close(lock)


def _lock(folder: Path, names: tuple[str, ...]) -> int:
    try:
        taken = [folder / name for name in names if os.path.lexists(folder / name)]
        if taken and not (folder / LOCK).exists() and not (folder / CHECKPOINT).exists():
            raise InputError(
                f"{taken[0]} was not written by fespiral and would be replaced; "
                "move it, or choose another folder with --out"
            )
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        if not os.access(folder, os.W_OK):
            os.close(lock)
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to the folder {folder}: {cause}") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise InputError(f"another fespiral job is using {folder}; choose another --out") from None
    except OSError as error:
        warn(f"cannot lock {folder} ({error.strerror}); let no other job write there")
    return lock
