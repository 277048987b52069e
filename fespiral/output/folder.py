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
SERIES = ("solution", "steps", "surface")  # besides one for each kind of the processes' marks
SIGNATURE = "written by fespiral"  # a comment in each .pvd file
OWN_MARKS = ("stoppers", "births")  # these are ours also without it, as in earlier releases
GRIDS = ("heights.npy", "heights.gsf")
PICTURES = (
    "final.png",
    "snapshots.png",
    "snapshots.pdf",
    "animation.gif",
    "microscope.png",
    "microscope.gif",
    "superposed.png",
    "superposed.pdf",
)
TABLES = (SUMMARY, HISTORY, BIRTHS)
LISTS = tuple(f"{name}.pvd" for name in (*SERIES, *OWN_MARKS))
RUN_FILES = (CHECKPOINT, *TABLES, *LISTS, *GRIDS, *PICTURES)


def mark_series(folder: Path) -> list[str]:
    """The names of the series of marks that a run has written."""
    names = set(OWN_MARKS)
    for path in folder.glob("*.pvd"):
        with suppress(OSError), path.open("rb") as stream:
            if path.stem not in SERIES and SIGNATURE.encode() in stream.read(200):
                names.add(path.stem)
    return sorted(names)


def run_files(folder: Path) -> list[Path]:
    """The files in the folder that have the names of a run's results, the checkpoint first."""
    marks = mark_series(folder)
    names = dict.fromkeys([*RUN_FILES, *(f"{name}.pvd" for name in marks)])
    found = [folder / name for name in names if os.path.lexists(folder / name)]
    for name in (*SERIES, *marks):
        frame = re.compile(rf"{re.escape(name)}_\d{{4,}}(_\d+)?\.(vtu|pvtu|vtp)")
        found += [path for path in (folder / name).glob("*") if frame.fullmatch(path.name)]
    return found


def clear_run(folder: Path) -> None:
    """Remove a run's results, and nothing else."""
    series = *SERIES, *mark_series(folder)
    leftovers = [path for name in (".", *series) for path in (folder / name).glob(f".*{PARTIAL}.*")]
    try:
        for path in run_files(folder) + leftovers:
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot remove {error.filename}: {error.strerror}") from None
    for name in series:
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
