"""Step energies that are formulas: their periods, and their cost."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fespiral

from . import process
from .baseline import Baseline
from .figure import Figure, at_most, near
from .rates import hillock, steady_rate
from .settings import Changes

# With γ as the mobility, and with the mobility 1. They are extrapolated from 24, 48 and 96 facets.
PERIODS = {
    "hypot(1.5 * cos(angle), sin(angle))": (18.985, 23.153),
    "1 + 0.05 * cos(4 * angle)": (19.017, 18.702),
    "0.5 + 0.5 * (abs(cos(angle)) + abs(sin(angle)))": (19.112, 20.518),
}
MOBILITIES = {"γ": {}, "1": {"kinetic_wulff": "isotropic"}}


def formula_periods(changes: Changes) -> Iterator[Figure]:
    for gamma, periods in PERIODS.items():
        for (name, mobility), exact in zip(MOBILITIES.items(), periods, strict=True):
            case = hillock({"wulff": {"gamma": gamma}, **mobility}, 100).changed(changes)
            with tempfile.TemporaryDirectory() as folder:
                (row,) = fespiral.curve(case, [1], folder)
            label = f"period, γ = {gamma}, mobility {name}"
            yield near(f"{label}, by curve", 1 / row["growth_rate"], exact, 0.1)
            yield near(f"{label}, by a run", 1 / steady_rate(case), exact, 0.5)


def formula_cost(_: Baseline) -> Iterator[Figure]:
    normals = np.arange(360)
    energies = 1 + 0.05 * np.cos(np.radians(4 * normals))
    many = f"law.wulff={{normals={normals.tolist()},energies={energies.tolist()}}}"
    with tempfile.TemporaryDirectory() as folder:

        def timed(command: str, *arguments: str) -> tuple[float, int]:
            out = "--out", Path(folder, command), "--overwrite"
            start = sys.executable, "-m", "fespiral", command, "square-to-circle", *out
            return process.timed(*start, "--set", "parameters={}", *arguments)

        seconds, peak = timed("curve", many, "--forces=0.5,1,2")
        yield at_most("curve with 360 facets", seconds, 5, " s")
        yield at_most("its peak memory", peak / 2**30, 1, " GB")
        disc = timed("run", "law.wulff=isotropic")[0]
        for gamma in PERIODS:
            own = timed("run", f'law.wulff={{gamma="{gamma}"}}')[0]
            yield at_most(f"time of a run over the disc's {disc:.1f} s, γ = {gamma}", own / disc, 2)
