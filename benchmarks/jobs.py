"""The time of whole jobs."""

import functools
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import process
from .baseline import Baseline
from .figure import Figure, at_most, near, noted

LIMITS = {"cystine-loops": 1.3, "many-dislocations": 1.3}  # in B
HEPTAGON = """\
domain = { rectangle = [[-150, -150], [150, 150]] }
centers = [{ position = [0, 0] }]
law = { velocity = 1, critical_radius = 1, wulff = { sides = 7 } }
time = { until_steady = true }
"""
PAIR = """\
domain = { rectangle = [[-50, -50], [50, 50]], boundary = "open" }
centers = [{ position = [-1.5, 0] }, { position = [1.5, 0], multiplicity = -1 }]
law = { velocity = 1, critical_radius = 1, wulff = { sides = 4 } }
time = { until_steady = true }
"""
WIDE = """\
domain = {{ rectangle = [[-{half}, -{half}], [{half}, {half}]], boundary = "open" }}
centers = [{{ position = [0, 0] }}]
law = {{ velocity = 1, critical_radius = 1, wulff = {{ sides = 4 }} }}
time = {{ end = {end} }}
"""


def _run_text(text: str) -> process.Run:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.toml")
        path.write_text(text)
        return process.run({}, str(path))


def opposite_pair(baseline: Baseline) -> Iterator[Figure]:
    run = _run_text(PAIR)
    label = f"an opposite pair 3ρ apart, until its rate is known ({run.summary['growth_rate']:.5g})"
    yield baseline.at_most(label, run.seconds, 0.3)


def heptagon(baseline: Baseline) -> Iterator[Figure]:
    run = _run_text(HEPTAGON)
    rate, exact = run.summary["growth_rate"] or math.nan, run.summary["exact_growth_rate"]
    yield near("a heptagon's rate by time.until_steady", rate, exact, 0.5)
    yield baseline.at_most("its time", run.seconds, 0.4)


@functools.cache
def _demo(name: str) -> process.Run:
    """The results stay where docs/draw_gallery.py looks for them."""
    return process.run({}, name, 1, Path("results", "gallery", name))


def large_demos(baseline: Baseline) -> Iterator[Figure]:
    for name, limit in LIMITS.items():
        run = _demo(name)
        iterations = run.summary["iterations_per_step"]
        label = f"`{name}`, {run.nodes:,} nodes, {iterations:.0f} iterations a step"
        yield baseline.at_most(label, run.seconds, limit)


def centers(_: Baseline) -> Iterator[Figure]:
    many, one = (_demo(name).unit_seconds for name in ("many-dislocations", "triangle"))
    label = f"a node and time step, 100 centers over one ({1e9 * many:.0f}, {1e9 * one:.0f} ns)"
    yield at_most(label, many / one, 3)


def widths(baseline: Baseline) -> Iterator[Figure]:
    """A square spiral, until its steps have crossed the face."""
    seconds = {}
    for width in (750, 1500, 3000):
        seconds[width] = _run_text(WIDE.format(half=width // 2, end=0.525 * width + 40)).seconds
        yield noted(f"a face {width}ρ wide", f"{seconds[width] / baseline.coarsest[0]:.2f} B")
    yield baseline.at_most("that of 1500ρ", seconds[1500], 3)
    yield at_most("the time's power of the width", math.log(seconds[3000] / seconds[750], 4), 1.3)
    yield baseline.at_most("`whole-field`", _demo("whole-field").seconds, 3)


def curve_time(_: Baseline) -> Iterator[Figure]:
    forces = ",".join(f"{0.06 * k:.2f}" for k in range(1, 21))
    with tempfile.TemporaryDirectory() as folder:
        command = "-m", "fespiral", "curve", "measured-speeds", "--forces", forces, "--out", folder
        seconds, _peak = process.timed(sys.executable, *command)
    yield at_most("a curve of 20 points by front tracking", seconds, 5, " s")
