"""What surface diffusion adds to the time and the memory of a run."""

import time
from collections.abc import Iterator

import numpy as np

import fespiral

from . import process
from .baseline import Baseline
from .figure import Figure, at_most
from .settings import Changes

DEMO = "triangle"  # it has ρ = 0.01 and v = 1
DIFFUSION = {"diffusion.length": 0.1, "diffusion.speed": 1.0}
UNTIMED = 200  # time steps, in which the spiral makes its first turns
ROUNDS, STEPS = 5, 8  # the two runs take turns, so that a busy machine slows both alike


def _meshed(nodes: float) -> Changes:
    """Settings that give about this many nodes, with diffusion and without."""
    factor = (18_000 / nodes) ** 0.5
    sizes = {"size": 0.026, "core_size": 0.0014, "core_radius": 0.002, "grading": 0.07}
    mesh = {f"mesh.{key}": factor * size for key, size in sizes.items()}
    fixed = {"mesh.pattern": "rings", "mesh.adapt": False, "solver.core_correction": False}
    return {"law.wulff.sides": 4, **mesh, **fixed}


def _time_ratio(nodes: float) -> Figure:
    cases = [fespiral.load_case(DEMO, _meshed(nodes) | each) for each in ({}, DIFFUSION)]
    simulations, seconds = [fespiral.Simulation(case) for case in cases], np.zeros(2)
    for simulation in simulations:
        simulation.advance(UNTIMED * simulation.case.step)
    for _ in range(ROUNDS):
        for k, simulation in enumerate(simulations):
            start = time.process_time()
            for _ in range(STEPS):
                simulation.step()
            seconds[k] += time.process_time() - start
    plain, diffusing = 1000 * seconds / (ROUNDS * STEPS)
    label = f"a time step with diffusion over one without, at {simulations[1].nodes:,} nodes"
    return at_most(f"{label} ({diffusing:.1f} ms, {plain:.1f} ms)", diffusing / plain, 2.5)


def diffusion_time(_: Baseline) -> Iterator[Figure]:
    for nodes in (20_000, 200_000):
        yield _time_ratio(nodes)


def _short_run(nodes: float) -> process.Run:
    changes = _meshed(nodes) | DIFFUSION
    end = 10 * fespiral.load_case(DEMO, changes).step
    return process.run(changes | {"time.end": end, "output.every": end}, DEMO)


def diffusion_memory(_: Baseline) -> Iterator[Figure]:
    """The libraries take a few hundred MB on any mesh, so the second figure leaves those out."""
    small, large = _short_run(2_000), _short_run(200_000)
    label = f"peak memory a node with diffusion, at {large.nodes:,} nodes"
    yield at_most(label, large.peak_bytes / large.nodes / 1000, 4, " kB")
    further = (large.peak_bytes - small.peak_bytes) / (large.nodes - small.nodes)
    yield at_most(f"the same, beyond a run on {small.nodes:,} nodes", further / 1000, 4, " kB")
