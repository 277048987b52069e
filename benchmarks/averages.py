"""How often the standard error of one run covers the mean of many seeds."""

from collections.abc import Iterator

import numpy as np

import fespiral

from .figure import Figure, at_least
from .nucleation import flat_face
from .settings import Changes

SEEDS = 60
# Within one and two standard errors: the share that a normal distribution has, and the least that
# chance makes of it in 19 of 20 trials with this many seeds.
SHARES = {1: (68, 58), 2: (95, 90)}


def covered(label: str, case: fespiral.Case, seeds: int = SEEDS) -> Iterator[Figure]:
    results, layers = [], []
    for seed in range(seeds):
        simulation = fespiral.Simulation(case.changed({"seed": seed}))
        simulation.advance()
        assert (growth := simulation.growth_rate())
        results.append((growth.rate, growth.uncertainty))
        layers.append(simulation.history["mean_height"][-1])
    rates, errors = np.transpose(results)
    label += f", {np.median(layers):.0f} layers: {rates.mean():.4f} with a scatter of "
    label += f"{rates.std(ddof=1):.4f} and a median error of {np.median(errors):.4f}"
    for width, (normal, least) in SHARES.items():
        share = 100 * np.mean(np.abs(rates - rates.mean()) < width * errors)
        yield at_least(f"{label}; within {width}, for {normal}%", float(share), least, "%")


def coverage(changes: Changes) -> Iterator[Figure]:
    cases = {
        "squares on a face 3 wide": flat_face(3, "square", time={"end": 30}),
        "discs on a face 8 wide": flat_face(8, "disc", time={"end": 25}),
        "hexagons on a face 4 wide, until steady to 5%": flat_face(
            4, "hexagon", time={"until_steady": True, "precision": 0.05}
        ),
    }
    for label, case in cases.items():
        yield from covered(label, case.changed({"mesh.size": 0.25} | changes))
