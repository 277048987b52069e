"""The unit B: the time of the paper's scheme on its coarsest grid, for the triangle case."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import fespiral

from . import process
from .figure import Figure, at_most

SOURCE = Path(__file__).with_name("finite_difference.c")
FLAGS = "-O3", "-march=native", "-ffast-math"


class Baseline:
    """It compiles finite_difference.c in a folder. B is the median of the `times` of its runs."""

    def __init__(self, folder: Path) -> None:
        self._program, self._out = folder / "finite_difference", folder / "solution"
        # Without a compiler of the system's, there is the one that came with Firedrake.
        compiler = os.environ.get("CC") or shutil.which("cc") or Path(sys.base_prefix, "bin/gcc")
        subprocess.run([compiler, *FLAGS, SOURCE, "-lm", "-o", self._program], check=True)
        self.times: list[float] = []

    def run(self) -> None:
        self.times.append(process.timed(self._program, 1, self._out)[0])

    @property
    def unit(self) -> float:
        if not self.times:
            self.run()
        return float(np.median(self.times))

    def area_error(self) -> float:
        """That of its last run."""
        x, y, u = np.fromfile(self._out).reshape(-1, 3).T
        turns = np.arctan2(y, x) / (2 * np.pi)
        exact = fespiral.track("triangle", wall=True).heights(0.8, np.column_stack([x, y]))
        return float(np.abs(np.rint(turns + np.floor(u / (2 * np.pi) - turns) - exact)).mean())

    def at_most(self, label: str, seconds: float, limit: float) -> Figure:
        return at_most(label, seconds / self.unit, limit, " B")
