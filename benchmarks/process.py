"""Timing a whole process, and finding its peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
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

    @property
    def unit_seconds(self) -> float:
        """The time loop's cost for one node and time step."""
        summary = self.summary
        nodes = self.nodes + summary["collar_nodes"]
        return summary["timings"]["steps"] / summary["steps"] / nodes


def timed(*command: Any) -> tuple[float, int]:
    """The wall time in seconds, and the peak resident memory in bytes."""
    environment = child_environment() | AS_ROOT | {"OMP_NUM_THREADS": "1"}
    start = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def run(changes: Changes, demo: str = "triangle", ranks: int = 1, out: Path | None = None) -> Run:
    """`fespiral run` in a new process. Every time step must converge."""
    launcher = ("mpiexec", "-n", ranks) if ranks > 1 else ()
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or scratch
        command = sys.executable, "-m", "fespiral", "run", demo, "--out", folder, "--overwrite"
        measured = Run(
            *timed(*launcher, *command, *flags(changes)), fespiral.Result(folder).summary
        )
    summary = measured.summary
    print(
        f"# {demo} {changes} on {ranks} rank(s): {measured.seconds:.1f} s, {measured.nodes} nodes, "
        f"{summary['steps']} steps of {summary['iterations_per_step']:.1f} iterations, "
        f"A = {measured.error}, D = {summary['distance_error']}, {summary['timings']}",
        file=sys.stderr,
    )
    assert summary["unconverged_steps"] == 0
    return measured


def flags(changes: Changes) -> list[str]:
    return [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
