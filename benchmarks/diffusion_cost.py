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
TRAVEL = 0.4  # of the first step before the timing starts, which makes about two turns
ROUNDS, STEPS = 10, 8  # the two runs take turns, so that a busy machine slows both alike


def _meshed(nodes: float, sides: int = 4) -> Changes:
    """Settings that give about this many nodes, with diffusion and without."""
    factor = (18_000 / nodes) ** 0.5
    sizes = {"size": 0.026, "core_size": 0.0014, "core_radius": 0.002, "grading": 0.07}
    mesh = {f"mesh.{key}": factor * size for key, size in sizes.items()}
    fixed = {"mesh.adapt": False, "solver.core_correction": False}
    return {"law.wulff": {"sides": sides} if sides else "isotropic", **mesh, **fixed}


def time_ratio(nodes: float, changes: Changes, sides: int = 4) -> Figure:
    cases = [fespiral.load_case(DEMO, _meshed(nodes, sides) | each) for each in ({}, changes)]
    simulations, seconds = [fespiral.Simulation(case) for case in cases], np.zeros(2)
    for simulation in simulations:
        simulation.advance(2 * TRAVEL / simulation.case.speed)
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
        yield time_ratio(nodes, DIFFUSION)


def diffusion_memory(_: Baseline) -> Iterator[Figure]:
    changes = _meshed(200_000) | DIFFUSION
    end = 10 * fespiral.load_case(DEMO, changes).step
    run = process.run(changes | {"time.end": end, "output.every": end}, DEMO)
    label = f"peak memory a node with diffusion, at {run.nodes:,} nodes"
    yield at_most(label, run.peak_bytes / run.nodes / 1000, 4, " kB")
