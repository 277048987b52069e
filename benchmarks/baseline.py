"""The unit B: the time of the paper's scheme on its coarsest grid, for the triangle case."""

import functools
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fespiral

from . import process
from .figure import Figure, at_most


@dataclass(frozen=True)
class Baseline:
    """`program S OUT` must write float64 rows (x, y, u) at t = 0.8 for the spacing 0.02/S.

    Without a program, our own scheme = "paper" stands in. That is several times slower.
    """

    program: Path | None

    def run(self, s: int) -> tuple[float, float]:
        """The seconds and the area error."""
        if self.program is None:
            mesh = {"mesh.size": 0.02 / s, "mesh.core_size": 0.02 / s, "mesh.core_radius": 0.04 / s}
            run = process.run({**mesh, "time.step": 0.0008 / s, "solver.scheme": "paper"})
            return run.seconds, run.error
        with tempfile.NamedTemporaryFile() as out:
            seconds, _ = process.timed(self.program.absolute(), s, out.name)
            x, y, u = np.fromfile(out.name).reshape(-1, 3).T
        turns = np.arctan2(y, x) / (2 * np.pi)
        exact = fespiral.track("triangle", wall=True).heights(0.8, np.column_stack([x, y]))
        return seconds, np.abs(np.rint(turns + np.floor(u / (2 * np.pi) - turns) - exact)).mean()

    @functools.cached_property
    def coarsest(self) -> tuple[float, float]:
        return self.run(1)

    def at_most(self, label: str, seconds: float, limit: float) -> Figure:
        unit = self.coarsest[0]
        return at_most(
            f"{label}: {seconds:.1f} s, where B = {unit:.1f} s", seconds / unit, limit, " B"
        )
