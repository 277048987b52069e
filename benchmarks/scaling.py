"""How time and memory grow with the ranks, the nodes and the steps."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import fespiral
from fespiral.case.demos import demos

from . import process
from .figure import Figure, at_least, at_most


def _short(factor: float, steps: int) -> process.Changes:
    """About this many time steps of the triangle case, on a scaled mesh."""
    changes = process.scaled(factor)
    end = steps * fespiral.load_case("triangle", changes).step
    return {**changes, "time.end": end, "output.every": end}


def interpreter() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        command = sys.executable, "-m", "benchmarks.compiled", folder
        seconds, _ = process.timed(*command, *process.flags(process.scaled(0.69)))
        compiled = json.loads(Path(folder, "compiled.json").read_text())
        summary = fespiral.Result(folder).summary
    label = f"outside compiled code at {summary['nodes']:,} nodes"
    in_loop = 1 - compiled["loop"] / summary["timings"]["steps"]
    yield at_most(f"{label}, time loop", 100 * in_loop, 15, "%")
    yield at_most(f"{label}, whole process", 100 * (1 - sum(compiled.values()) / seconds), 15, "%")


def ranks() -> Iterator[Figure]:
    one, two = (process.run(process.scaled(0.375), ranks=count) for count in (1, 2))
    label = (
        f"two ranks against one at {one.nodes:,} nodes ({two.seconds:.0f} s, {one.seconds:.0f} s)"
    )
    yield at_least(label, one.seconds / two.seconds, 1.6)
    loops = [run.summary["timings"]["steps"] for run in (one, two)]
    yield at_least("the same, for the time loop alone", loops[0] / loops[1], 1.6)


def nodes() -> Iterator[Figure]:
    small, large = (process.run(_short(factor, 200)) for factor in (0.7, 0.7 / 10**0.5))
    label = f"from {small.nodes:,} to {large.nodes:,} nodes"
    tenfold = 10 * small.nodes / large.nodes
    slower = large.iteration_seconds / small.iteration_seconds
    yield at_most(f"{label}: time an iteration, for ten times", tenfold * slower, 13)
    yield at_most(f"{label}: peak memory", large.peak_bytes / small.peak_bytes, 10)


def million() -> Iterator[Figure]:
    run = process.run(_short(0.118, 3))
    setup = run.summary["timings"]["setup"]
    label = f"peak memory a node, at {run.nodes:,} nodes (set-up {setup:.0f} s)"
    yield at_most(label, run.peak_bytes / run.nodes / 1000, 3, " kB")


def steps() -> Iterator[Figure]:
    """The time step shrinks, so that the outputs are the same."""
    step = fespiral.load_case("triangle").step
    few, many = (process.run({"time.step": step / factor}) for factor in (1, 10))
    label = f"peak memory of {many.summary['steps']:,} steps over {few.summary['steps']:,}"
    yield at_most(label, many.peak_bytes / few.peak_bytes, 1.02)


def demo_times() -> Iterator[Figure]:
    """The results stay where docs/draw_gallery.py looks for them."""
    for name in demos():
        crowded = name == "many-dislocations"
        limit = 900 if crowded or len(fespiral.load_case(name).laws) > 1 else 120
        run = process.run({}, name, 2 if crowded else 1, Path("results", "gallery", name))
        label = f"`{name}`, {run.nodes:,} nodes{', two ranks' if crowded else ''}"
        yield at_most(label, run.seconds, limit, " s")
