"""Opposite pairs near their critical distance: their fates, and a square's exact rates.

No correction acts on such a pair but for the area of its holes, so these check the method itself.
"""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from scipy.integrate import solve_ivp

import fespiral
from fespiral.arrays import direction

from . import laws
from .figure import Figure, within
from .rates import hillock
from .settings import Changes

SHARES = {0.94: "dead", 1.06: "grows"}  # of the critical distance
# The sides, the pair's direction in degrees, and the kinetic exponent.
PAIRS = (3, 90, 1), (3, 0, 1), (4, 0, 1), (4, 45, 5), (6, 90, 1), (6, 0, 5)
PATIENCE = 500.0  # in ρ/v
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


def fates(changes: Changes) -> Iterator[Figure]:
    """The last pair, sheared and turned, had no part in choosing the defaults."""
    pairs = {
        f"{sides} sides along {angle}°": ({"wulff": {"sides": sides}, "kinetic_exponent": n}, angle)
        for sides, angle, n in PAIRS
    }
    pairs["a sheared hexagon"] = laws.random_image(6, 70006), 37
    wrong = [
        f"{name} at {share}"
        for name, (law, angle) in pairs.items()
        for share, expected in SHARES.items()
        if fate(opposite_pair(law, angle, share).changed(changes)) != expected
    ]
    label = f"{len(pairs)} opposite pairs: dead at 0.94 of their critical distance, growing at 1.06"
    yield Figure(label, f"all but {', '.join(wrong)}" if wrong else "all", "all", not wrong)


def square_pair_rates(
    changes: Changes, shares: Iterable[float] = (1.15, 1.3, 1.8)
) -> Iterator[Figure]:
    """With n = 5 the periods can wander by more than a run until steady accepts."""

    def ratio(share: float, exponent: float) -> float:
        case = opposite_pair({"wulff": {"sides": 4}, "kinetic_exponent": exponent}, 0, share)
        simulation, exact = (
            fespiral.Simulation(case.changed(changes)),
            square_pair_rate(share, exponent),
        )
        simulation.advance(PERIODS / exact)
        return simulation.center_rates()[1].mean() / exact

    yield within("a square's, at 1.15, 1.3 and 1.8 of it: rate", [ratio(s, 1) for s in shares], 5)
    yield within("with n = 5", [ratio(s, 5) for s in shares], 5)
