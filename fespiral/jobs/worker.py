"""The cases of a sweep run in processes of their own, so that even a crash harms no other case.

A process takes one case after another, and so imports Firedrake and computes what they share once.
"""

import functools
import gc
import json
import os
import select
import subprocess
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from ..case.case import Case
from ..case.source import Source
from ..errors import FespiralError, FespiralWarning, Interrupted
from ..parallel import child_environment, child_python, start_alone_quickly
from ..signals import STOP
from .run import run

CASES = 50  # that one process runs, since Firedrake's caches only grow


class Worker:
    """Calling it runs or resumes a case. It returns the exit status, and the error or last warning.

    The process starts on demand, and ends with `close`.
    """

    def __init__(self) -> None:
        self._child: subprocess.Popen[str] | None = None

    def __call__(self, source: Source, folder: Path) -> tuple[int, str]:
        if STOP.is_set():
            return Interrupted.status, "not started"
        child = self._child or self._start()
        assert child.stdin
        job = [source.name, source.tables, str(source.folder), source.limited, str(folder)]
        with suppress(BrokenPipeError):
            print(json.dumps(job), file=child.stdin, flush=True)
        stopping = False
        while not select.select([self._answers], [], [], 0.2)[0] and child.poll() is None:
            if STOP.is_set() and not stopping:
                stopping = True
                child.terminate()
        answer = self._answers.readline() if select.select([self._answers], [], [], 0)[0] else ""
        status, message = json.loads(answer) if answer else self._last_words(child)
        self._cases += 1
        if status or self._cases == CASES:
            self.close()
        return (Interrupted.status, "stopped") if status and STOP.is_set() else (status, message)

    def close(self) -> None:
        if self._child is not None:
            with suppress(BrokenPipeError):
                self._child.communicate()
            self._answers.close()
            self._log.close()
            self._child = None

    def _start(self) -> "subprocess.Popen[str]":
        reading, writing = os.pipe()
        self._answers, self._cases = os.fdopen(reading), 0
        self._log: IO[str] = TemporaryFile("w+", errors="replace")  # noqa: SIM115 (see close)
        self._child = subprocess.Popen(
            child_python("-m", __name__, str(writing)),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            env=child_environment(),
            pass_fds=[writing],
            text=True,
        )
        os.close(writing)
        return self._child

    def _last_words(self, child: "subprocess.Popen[str]") -> tuple[int, str]:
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


def _attend(job: str) -> tuple[int, str]:
    name, tables, base, limited, folder = json.loads(job)
    try:
        with warnings.catch_warnings(action="ignore", category=FespiralWarning):
            case = Case(Source(name, tables, Path(base), limited))  # the sweep gave its warnings
        with warnings.catch_warnings(
            record=True, action="always", category=FespiralWarning
        ) as seen:
            run(case, folder, resume=True)
    except FespiralError as error:
        return error.status, str(error)
    ours = [each.message for each in seen if each.category is FespiralWarning]
    return 0, f"warning: {ours[-1]}" if ours else ""


def _main() -> None:
    descriptor = int(sys.argv.pop())
    os.set_inheritable(descriptor, False)
    gc.set_threshold(100_000)  # as in cli.py
    start_alone_quickly()
    with os.fdopen(descriptor, "w") as answers:
        for job in sys.stdin:
            print(json.dumps(_attend(job)), file=answers, flush=True)
            gc.collect()
    gc.freeze()


if __name__ == "__main__":
    _main()
