"""The cases of a sweep run in processes of their own, so that even a crash harms no other case.

A process takes one case after another, and so imports Firedrake and computes what they share once.

The usual process pools will not do here. Those of the standard library, loky and Pebble start
Pythons that import from the user's folder, where a file such as random.py breaks them, and that
inherit MPI's variables. All but loky also run the user's script again if it has no __main__ guard.
"""

import functools
import gc
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from tempfile import TemporaryFile

from ..case.case import Case
from ..errors import FespiralError, FespiralWarning, Interrupted
from ..face.source import Source
from ..parallel import child_environment, child_python, start_alone_quickly
from ..signals import STOP
from .run import run

CASES = 50  # after this many a process is replaced, since Firedrake's caches only grow


class Worker:
    """Calling it runs or resumes a case. It returns the exit status, and any error.

    The process starts on demand, and ends with `close`.
    """

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def __call__(self, source: Source, folder: Path) -> tuple[int, str]:
        if STOP.is_set():
            return Interrupted.status, "not started"
        child = self._child or self._start()
        try:
            self._pipe.send((source, folder))
            while not self._pipe.poll(0.2):
                if STOP.is_set():
                    child.terminate()  # it writes a checkpoint, and then answers
                    break
            status, message = self._pipe.recv()
        except (EOFError, OSError):
            status, message = self._cause_of_crash(child)
        self._cases += 1
        if status or self._cases == CASES:
            self.close()
        return (Interrupted.status, "stopped") if status and STOP.is_set() else (status, message)

    def close(self) -> None:
        if self._child is not None:
            self._pipe.close()
            self._child.wait()
            self._log.close()
            self._child = None

    def _start(self) -> "subprocess.Popen[bytes]":
        (self._pipe, far_end), self._cases = Pipe(), 0
        self._log = TemporaryFile("w+", errors="replace")  # noqa: SIM115 (see close)
        with far_end:
            self._child = subprocess.Popen(
                child_python("-m", __name__, str(far_end.fileno())),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=self._log,
                env=child_environment(),
                pass_fds=[far_end.fileno()],
            )
        return self._child

    def _cause_of_crash(self, child: "subprocess.Popen[bytes]") -> tuple[int, str]:
        status = child.wait() or FespiralError.status
        self._log.seek(0)
        lines = self._log.read().strip().splitlines()
        return status, lines[-1] if lines else f"ended with status {status}"


@functools.cache
def rank_worker() -> Worker:
    """The one worker of an MPI rank."""
    return Worker()


def run_on_rank(source: Source, folder: Path) -> tuple[int, str]:
    return rank_worker()(source, folder)


def _run_case(source: Source, folder: Path) -> tuple[int, str]:
    try:
        with warnings.catch_warnings(action="ignore", category=FespiralWarning):
            run(Case(source), folder, resume=True)  # its summary has the warnings
    except FespiralError as error:
        return error.status, str(error)
    return 0, ""


def _stop_with(parent: int) -> None:
    """A sweep that is killed cannot stop its case, which would keep its folder locked."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGTERM)  # on which a run writes its checkpoint


def _main() -> None:
    """The child process. It runs cases until the pipe is closed."""
    pipe = Connection(int(sys.argv.pop()))
    os.set_inheritable(pipe.fileno(), False)  # so that a crash closes the pipe for good
    threading.Thread(target=_stop_with, args=[os.getppid()], daemon=True).start()
    gc.set_threshold(100_000)  # as in cli.py
    start_alone_quickly()
    while True:
        try:
            job = pipe.recv()
        except EOFError:
            break
        pipe.send(_run_case(*job))
        gc.collect()
    gc.freeze()


if __name__ == "__main__":
    _main()
