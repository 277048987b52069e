"""Whether a printed rate and its uncertainty hold the rate of a run four times as long."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

import fespiral
from fespiral.analysis.growth import GrowthRate
from fespiral.arrays import direction

from . import laws
from .figure import Figure, at_least
from .settings import Changes

SEEDS = range(9200, 9230)  # none of them was used to choose a constant
LONGER = 4
# Both runs share a mesh, so it can be coarse.
COARSE = {"size": 3.0, "core_size": 0.375, "grading": 0.25, "adapt": False, "gap_refinements": 0}


def random_case(seed: int) -> fespiral.Case:
    """One to five centers, some in clusters, with any shape on a face with any boundary."""
    random = np.random.default_rng(seed)
    law = [
        {"wulff": laws.shape(int(random.choice([0, 3, 4, 6])))},
        laws.random_image(int(random.choice([3, 4, 6])), seed),
        {"wulff": {"sides": 4}, "beta": random.uniform(1, 3, 4).tolist()},
        {"wulff": laws.shape(int(random.choice([4, 5, 6]))), "kinetic_exponent": 2},
    ][random.choice(4, p=[0.4, 0.3, 0.15, 0.15])]
    positions = [random.uniform(-15, -3, 2)]
    for _ in range(random.integers(5)):
        nearby = positions[-1] + random.uniform(3.5, 8) * direction(random.uniform(0, 2 * np.pi))
        anywhere = random.permutation([random.uniform(-18, 18), random.uniform(-18, -3)])
        position = nearby if random.random() < 0.5 else anywhere
        is_free = np.hypot(*(positions - position).T).min() > 3
        if is_free and np.abs(position).max() < 20 and position.min() < -3:
            positions.append(position)
    square = {"rectangle": [[-25, -25], [25, 25]]}
    notched = {"polygon": [[-25, -25], [25, -25], [25, 0], [2, 2], [0, 25], [-25, 25]]}
    signs = random.choice([1, -1, 2], len(positions), p=[0.55, 0.33, 0.12]).tolist()
    return fespiral.make_case(
        domain=[square, square | {"boundary": "open"}, notched][random.integers(3)],
        centers=[{"position": x, "multiplicity": m} for x, m in zip(positions, signs, strict=True)],
        law={"velocity": 1, "critical_radius": 1, "force": random.choice([1.0, 1.0, -1.0]), **law},
        time={"until_steady": True},
        mesh=COARSE,
        solver={"core_correction": False},
    )


def _go_on(simulation: fespiral.Simulation, time: float, steady: bool = False) -> GrowthRate:
    """Until there is a rate, at this time or later. Landing on a time would alter the time step."""
    while simulation.time < time or (steady and not simulation.steady):
        simulation.step()
    while not (growth := simulation.growth_rate()):
        simulation.step()
    return growth


def longer_runs(changes: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    """Each case is judged at the first time that it has a rate, and at its stop until steady."""
    held = []
    for seed in seeds:
        with warnings.catch_warnings(action="ignore", category=fespiral.FespiralWarning):
            simulation = fespiral.Simulation(random_case(seed).changed(changes))
        claims = [(_go_on(simulation, 0, steady), simulation.time) for steady in (False, True)]
        later = [_go_on(simulation, LONGER * time).rate for _, time in claims]
        held.append(
            [
                abs(claim.rate - rate) <= claim.uncertainty
                for (claim, _), rate in zip(claims, later, strict=True)
            ]
        )
    first, steady = np.sum(held, axis=0)
    label = f"of {len(held)} random faces, first rates within their ± of a run four times as long"
    yield at_least(label, first, len(held) - 2)
    yield at_least("the same by `until_steady`", steady, len(held) - 2)
