"""Opposite pairs near their critical distance: their fates, and a square's exact rates.

No correction acts on such a pair but for the area of its holes, so these check the method itself.
"""

import itertools
import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from scipy.integrate import solve_ivp

import fespiral
from fespiral.arrays import bearing, direction

from . import laws
from .figure import Figure, equal, near
from .rates import hillock
from .settings import Changes

SHARES = {0.94: "dead", 1.06: "grows"}  # of the critical distance
# In degrees: along a facet, and along a normal or a diagonal.
DIRECTIONS = {3: (90, 0), 4: (0, 45), 6: (0, 90)}
ON_FANS = ({"sides": 5}, 90), ({"sides": 5}, 20), (laws.LOPSIDED, 50)
SEEDS = range(7000, 7001)  # drawn after the defaults were fixed
PATIENCE = 500.0  # in ρ/v
EXPONENTS = 1, 5
PERIODS = 7.5  # of which the last three give a rate
TURNS = 1.5  # after this many, a pair has shown that it goes on


def critical_distance(law: laws.Table, angle: float) -> float:
    """The critical island's longest chord, found by cutting it with lines through its vertices."""
    outline = hillock(law).laws[0].wulff.outline
    island, along = shapely.Polygon(outline).buffer(1e-9), 100 * direction(np.radians(angle))
    cuts = (shapely.LineString([vertex - along, vertex + along]) for vertex in outline)
    return max(island.intersection(cut).length for cut in cuts)


def opposite_pair(law: laws.Table, angle: float, share: float, side: float = 30) -> fespiral.Case:
    """It starts from the straight step between the two. The cells are those of a wide window."""
    end = share * critical_distance(law, angle) / 2 * direction(np.radians(angle))
    centers = [{"position": -end}, {"position": end, "multiplicity": -1}]
    changes = {"centers": centers, "initial.steps": [{"points": [-end, end]}], "mesh.size": 3}
    return hillock(law, side).changed(changes)


def square_pair_rate(share: float, exponent: float) -> float:
    """The exact rate of a square's pair along a facet, at (±share, 0) with 1 < share < 2.

    By symmetry four facets matter, at the distances s from the centers. Each rests until it is
    longer than 2. When the last two meet between the centers, a loop is shed and all starts again.
    """

    def speeds(time: float, s: np.ndarray) -> np.ndarray:
        lengths = np.array([2 * (share + s[1]), s[0] + s[2], s[1] + s[3], s[2]])
        return 1 - (2 / np.maximum(lengths, 2)) ** exponent

    def meeting(time: float, s: np.ndarray) -> float:
        return s[3] - share

    meeting.terminal = True
    found = solve_ivp(speeds, (0, 1e5), np.zeros(4), events=meeting, rtol=1e-9, atol=1e-11)
    return 1 / found.t[-1]


def fate(case: fespiral.Case) -> str:
    """ "dead" if the run ends with a rate of 0, and "grows" once the pair has shed a loop."""
    with warnings.catch_warnings(action="ignore", category=fespiral.FespiralWarning):
        simulation = fespiral.Simulation(case)
    start = simulation.snapshot().fields
    while not simulation.steady and simulation.time < PATIENCE:
        simulation.advance(simulation.time + 5)
        assert simulation.history.unconverged == 0
        if np.max(simulation.snapshot().fields - start) > TURNS * 2 * np.pi:
            return "grows"
    return "dead" if simulation.steady and not simulation.growth_rate().rate else "undecided"


def _both(label: str, law: laws.Table, angle: float, changes: Changes) -> Iterator[Figure]:
    for exponent in EXPONENTS:
        cases = (opposite_pair(law | {"kinetic_exponent": exponent}, angle, s) for s in SHARES)
        found = [fate(case.changed(changes)) for case in cases]
        name = f"opposite pair at 0.94 and 1.06, {label}, along {angle:.0f}°, n = {exponent}"
        yield equal(name, found, list(SHARES.values()))


def named_fates(changes: Changes, shapes: Iterable[int] = DIRECTIONS) -> Iterator[Figure]:
    for sides in shapes:
        for angle in DIRECTIONS[sides]:
            yield from _both(laws.shape_name(sides), {"wulff": laws.shape(sides)}, angle, changes)


def random_fates(changes: Changes, seeds: Iterable[int] = SEEDS) -> Iterator[Figure]:
    for seed in seeds:
        for sides in DIRECTIONS:
            angle = np.random.default_rng([seed, sides]).uniform(0, 360)
            law = laws.random_image(sides, 10 * seed + sides)
            label = f"{sides} sides, sheared and turned by seed {seed}"
            yield from _both(label, law, angle, changes)


def fan_fates(changes: Changes) -> Iterator[Figure]:
    for wulff, angle in ON_FANS:
        cases = (opposite_pair({"wulff": wulff}, angle, share) for share in SHARES)
        found = [fate(case.changed({"mesh.grading": 0.15} | changes)) for case in cases]
        yield equal(f"pentagon's pair at 0.94 and 1.06, along {angle}°", found, [*SHARES.values()])


def _rate(label: str, case: fespiral.Case, exact: float) -> Figure:
    """With n = 5 the periods can wander by more than a run until steady accepts."""
    simulation = fespiral.Simulation(case)
    simulation.advance(PERIODS / exact)
    return near(label, simulation.center_rates()[1].mean(), exact, 5)


def square_pair_rates(
    changes: Changes, shares: Iterable[float] = (1.15, 1.2, 1.3, 1.46, 1.8)
) -> Iterator[Figure]:
    for share, exponent in itertools.product(shares, EXPONENTS):
        case = opposite_pair({"wulff": {"sides": 4}, "kinetic_exponent": exponent}, 0, share)
        label = f"square's opposite pair at {share}, n = {exponent}: rate"
        yield _rate(label, case.changed(changes), square_pair_rate(share, exponent))


def sheared_pair_rates(
    changes: Changes, seeds: Iterable[int] = range(7100, 7104)
) -> Iterator[Figure]:
    """A linear image of the square's pair has the same rate. The cells' size is random too."""
    for seed, exponent in itertools.product(seeds, EXPONENTS):
        share, size = np.random.default_rng([seed, exponent]).uniform([1.15, 1.5], [1.7, 3])
        law = laws.random_image(4, seed) | {"kinetic_exponent": exponent}
        side = np.subtract(*law["wulff"]["vertices"][:2])
        case = opposite_pair(law, np.degrees(bearing(side)), share)
        label = f"sheared pair at {share:.2f}, mesh.size = {size:.2f}, n = {exponent}: rate"
        exact = square_pair_rate(share, exponent)
        yield _rate(label, case.changed({"mesh.size": size} | changes), exact)
