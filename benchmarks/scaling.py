"""How time and memory grow with the ranks, the nodes, the exponent and the steps."""

from collections.abc import Iterator

import fespiral

from . import process
from .baseline import Baseline
from .figure import Figure, at_most
from .settings import Changes, scaled


def _short(factor: float, steps: int) -> Changes:
    """About this many time steps on a scaled mesh, without the pilot's and the cores' long runs."""
    changes = scaled(factor) | {"mesh.adapt": False, "solver.core_correction": False}
    end = steps * fespiral.load_case("triangle", changes).step
    return {**changes, "time.end": end, "output.every": end}


def ranks(_: Baseline) -> Iterator[Figure]:
    one, two = (process.run(scaled(0.48), ranks=count) for count in (1, 2))
    label = f"two ranks over one at {one.nodes:,} nodes ({two.seconds:.0f} s, {one.seconds:.0f} s)"
    yield at_most(label, two.seconds / one.seconds, 0.6)
    loops = [run.summary["timings"]["steps"] for run in (one, two)]
    yield at_most("the same, for the time loop alone", loops[1] / loops[0], 0.6)


def exponent(_: Baseline) -> Iterator[Figure]:
    for sides in (4, 6):
        linear, *others = (
            process.run({"law.wulff.sides": sides, "law.kinetic_exponent": n}).unit_seconds
            for n in (1, 2, 5)
        )
        for n, cost in zip((2, 5), others, strict=True):
            yield at_most(f"a node and time step, {sides} sides, n = {n} over 1", cost / linear, 2)


def million(_: Baseline) -> Iterator[Figure]:
    run = process.run(_short(0.118, 1))
    setup = run.summary["timings"]["setup"]
    label = f"peak memory a node, at {run.nodes:,} nodes (set-up {setup:.0f} s)"
    yield at_most(label, run.peak_bytes / run.nodes / 1000, 3, " kB")


def steps(_: Baseline) -> Iterator[Figure]:
    """The time step shrinks, so that the outputs are the same."""
    step = fespiral.load_case("triangle").step
    few, many = (process.run(scaled(1) | {"time.step": step / factor}) for factor in (1, 10))
    label = f"peak memory of {many.summary['steps']:,} steps over {few.summary['steps']:,}"
    yield at_most(label, many.peak_bytes / few.peak_bytes, 1.02)
