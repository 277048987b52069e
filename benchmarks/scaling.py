"""How time and memory grow with the centers, the ranks, the nodes and the physics."""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np

import fespiral

from . import crowd, process, variational
from .baseline import Baseline
from .figure import Figure, at_most
from .settings import Changes, scaled

PLAIN: Changes = {"mesh.adapt": False, "solver.core_correction": False}


def centers(baseline: Baseline) -> Iterator[Figure]:
    seconds = process.timed(sys.executable, "-m", crowd.__name__, 1000)[0]
    yield baseline.at_most("1,000 centers, to the end of the first time step", seconds, 3)


def ranks(_: Baseline) -> Iterator[Figure]:
    one, two = (process.run(scaled(0.48), ranks=count) for count in (1, 2))
    label = f"time on two ranks over one, at {one.nodes:,} nodes"
    yield at_most(label, two.seconds / one.seconds, 0.6)
    loops = [run.summary["timings"]["steps"] for run in (one, two)]
    yield at_most("the time loop alone", loops[1] / loops[0], 0.6)


def memory(_: Baseline) -> Iterator[Figure]:
    def run(factor: float, steps: int) -> process.Run:
        changes = scaled(factor) | PLAIN
        end = steps * fespiral.load_case("triangle", changes).step
        return process.run(changes | {"time.end": end, "output.every": end})

    small, large = run(1, 3), run(0.25, 3)
    further = (large.peak_bytes - small.peak_bytes) / (large.nodes - small.nodes)
    label = f"for each node, beyond {small.peak_bytes / 1e9:.1f} GB"
    yield at_most(label, further / 1000, 3, " kB", decimals=1)
    step = fespiral.load_case("triangle", scaled(2)).step
    few, many = (process.run(scaled(2) | {"time.step": step / factor}) for factor in (1, 10))
    yield at_most(
        "with ten times the time steps", many.peak_bytes / few.peak_bytes, 1.02, decimals=3
    )


def diffusion_cost(_: Baseline) -> Iterator[Figure]:
    """A square spiral on the same rings, after its first turns."""
    sizes = {"size": 0.025, "core_size": 0.0013, "core_radius": 0.002, "pattern": "rings"}
    plain = fespiral.load_case("triangle", {"law.wulff.sides": 4, "mesh": sizes} | PLAIN)
    fed = plain.changed({"diffusion": {"length": 0.1, "speed": 1.0}})
    simulations = [fespiral.Simulation(case) for case in (fed, plain)]
    for simulation in simulations:
        simulation.advance(200 * simulation.case.step)
    ratio = _ratio(*(simulation.step for simulation in simulations))
    yield at_most("a time step with diffusion, over one without", ratio, 2.5, decimals=1)


def variational_cost(_: Baseline) -> Iterator[Figure]:
    """Both iterate on the whole mesh, which the fast solver does once in most time steps."""
    from fespiral.variational import Movement

    case = variational.face({"sides": 4}, {"disc": {"radius": 35}}, size=0.5)
    simulation = fespiral.Simulation(case)
    simulation.advance(5)
    fast, u = simulation._movement.minimizers[0], simulation.u.copy(deepcopy=True)
    plain = Movement(u, {"sides": 4}, centers=[((0, 0), 1)], tolerance=0.01)
    for _ in range(3):
        plain.step(case.step / 4)
    with fast.helmholtz.options.inserted():
        ratio = _ratio(plain._iterate, fast._iterate_everywhere)
    yield at_most("an iteration in plain UFL, over the fast solver's", ratio, 5, decimals=1)


def _ratio(first: Callable[[], object], second: Callable[[], object]) -> float:
    """Of their CPU times. They take turns, so that a drift slows both alike."""
    seconds = np.zeros(2)
    for _ in range(5):
        for k, job in enumerate((first, second)):
            start = time.process_time()
            for _ in range(10):
                job()
            seconds[k] += time.process_time() - start
    return float(seconds[0] / seconds[1])
