"""Timing a whole process, and finding its peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any

import fespiral
from fespiral.parallel import child_environment

from .settings import Changes

AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    summary: dict[str, Any]

    @property
    def error(self) -> float:
        return self.summary["area_error"]

    @property
    def nodes(self) -> int:
        return self.summary["nodes"]


def timed(*command: Any) -> tuple[float, int]:
    """The wall time in seconds, and the peak resident memory in bytes."""
    environment = child_environment() | AS_ROOT | {"OMP_NUM_THREADS": "1"}
    start = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def run(changes: Changes, demo: str = "triangle", ranks: int = 1) -> Run:
    """`fespiral run` in a new process. Every time step must converge."""
    launcher = ("mpiexec", "-n", ranks) if ranks > 1 else ()
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-m", "fespiral", "run", demo, "--out", folder
        cost = timed(*launcher, *command, *flags(changes))
        summary = fespiral.Result(folder).summary
    assert summary["unconverged_steps"] == 0
    return Run(*cost, summary)


def flags(changes: Changes) -> list[str]:
    return [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
