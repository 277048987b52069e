"""A crowd of centers: the accuracy of its cells, and the time until its first time step.

`python -m benchmarks.crowd COUNT` is the process that is timed.
"""

import gc
import sys
from collections.abc import Iterator

import numpy as np

import fespiral
from fespiral.numerics import defaults

from .figure import Figure, within
from .settings import Changes


def crowd(count: int) -> fespiral.Case:
    """Hexagonal spirals of both signs, about 12 critical radii apart, on default cells."""
    random, side, across = np.random.default_rng(0), 12 * count**0.5, int(np.ceil(count**0.5))
    boxes = random.permutation(list(np.ndindex(across, across)))[:count]
    positions = (boxes + random.uniform(0.2, 0.8, (count, 2))) * side / across
    signs = random.choice([-1, 1], count)
    centers = [
        {"position": position, "multiplicity": sign}
        for position, sign in zip(positions.tolist(), signs.tolist(), strict=True)
    ]
    return fespiral.make_case(
        domain={"rectangle": [[0, 0], [side, side]]},
        centers=centers,
        law={"velocity": 1, "critical_radius": 1, "wulff": {"sides": 6}},
        time={"end": 100},
    )


def crowd_heights(changes: Changes) -> Iterator[Figure]:
    """What the larger cells of a crowd cost, against the cells that a few centers would get."""
    law = {"law.wulff.sides": 4, "law.kinetic_exponent": 5}
    case, rises = crowd(defaults.CROWD).changed({"time.end": 40, **law, **changes}), []
    for each in (case, case.changed({"mesh.pattern": "lattice"})):
        simulation = fespiral.Simulation(each)
        simulation.advance()
        rises.append(simulation.history["mean_height"][-1])
    yield within(
        "rise of 30 centers on a crowd's cells, against the usual ones", [rises[0] / rises[1]], 3
    )


if __name__ == "__main__":
    gc.set_threshold(100_000)  # as the command does
    fespiral.Simulation(crowd(int(sys.argv.pop()))).step()
