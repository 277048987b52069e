"""Whether an opposite pair near its critical distance stays dead, or grows.

The force around such a pair is scaled from its exact threshold. So these checks show that this
carries over from short trials to a whole run.
"""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import shapely

import fespiral
from fespiral.arrays import direction

from . import laws
from .figure import Figure, equal
from .rates import hillock
from .settings import Changes

SHARES = {0.95: "dead", 1.05: "grows"}  # of the critical distance
# In degrees: along a facet, along a normal or a diagonal, and two in between.
DIRECTIONS = {3: (90, 0, 270, 17), 4: (0, 45, 135, 20), 6: (0, 90, 10, 200), 0: (0, 30, 100, 225)}
SEEDS = range(7000, 7002)  # drawn after the defaults were fixed
PATIENCE = 500.0  # in ρ/v
TURNS = 2  # after this many, a pair has shown that it goes on


def critical_distance(law: laws.Table, angle: float) -> float:
    """The critical island's longest chord, found by cutting it with lines through its vertices."""
    outline = hillock(law).laws[0].wulff.outline
    island, along = shapely.Polygon(outline).buffer(1e-9), 100 * direction(np.radians(angle))
    cuts = (shapely.LineString([vertex - along, vertex + along]) for vertex in outline)
    return max(island.intersection(cut).length for cut in cuts)


def opposite_pair(law: laws.Table, angle: float, share: float, side: float = 240) -> fespiral.Case:
    """It starts from the straight step between the two."""
    end = share * critical_distance(law, angle) / 2 * direction(np.radians(angle))
    centers = [{"position": -end}, {"position": end, "multiplicity": -1}]
    changes = {"centers": centers, "initial.steps": [{"points": [-end, end]}]}
    return hillock(law, side).changed(changes)


def fate(case: fespiral.Case) -> str:
    """ "dead" if the run ends with a rate of 0, and "grows" once the pair has shed a few loops."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simulation = fespiral.Simulation(case)
    warned = ", with a warning" if any("pair" in str(each.message) for each in caught) else ""
    start = simulation.snapshot().fields
    while not simulation.steady:
        simulation.advance(simulation.time + 10)
        assert simulation.history.unconverged == 0
        if np.max(simulation.snapshot().fields - start) > TURNS * 2 * np.pi:
            return "grows" + warned
        if simulation.time > PATIENCE:
            return "undecided" + warned
    shed = abs(simulation.history["mean_height"][-1]) > 0.1
    return ("grows" if simulation.growth_rate().rate or shed else "dead") + warned


def _both(label: str, law: laws.Table, angle: float, changes: Changes) -> Figure:
    found = [fate(opposite_pair(law, angle, share).changed(changes)) for share in SHARES]
    label = f"opposite pair at 0.95 and 1.05, {label}, along {angle:.0f}°"
    return equal(label, found, list(SHARES.values()))


def named_fates(changes: Changes, shapes: Iterable[int] = (3, 4, 6, 0, 5)) -> Iterator[Figure]:
    for sides in shapes:
        for angle in DIRECTIONS.get(sides, (90, 0, 270, 50)):
            yield _both(laws.shape_name(sides), {"wulff": laws.shape(sides)}, angle, changes)


def random_fates(changes: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    for seed in seeds:
        for sides in (3, 4, 6):
            angle = np.random.default_rng([seed, sides]).uniform(0, 360)
            law = laws.random_image(sides, 10 * seed + sides)
            yield _both(f"{sides} sides, sheared and turned by seed {seed}", law, angle, changes)
