"""Steps among stoppers, against the exact threshold of a row and the exact speed in an array."""

import tempfile
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial import distance_matrix

import fespiral
from fespiral.arrays import Array
from fespiral.reference.critical import critical_share
from fespiral.simulation.backend import load_firedrake

from .figure import Figure, at_most, near, noted
from .settings import Changes, scaled

DISTANCE, RADIUS = 2.0, 0.2  # of the stoppers in a row, in critical radii
PATIENCE = 30.0  # a step is held if, in the second half of this time,
STILL = 0.1  # it moves by less than this
THROUGH = 3.5  # a step that has moved so far has left a row behind
# The row lies along y. A triangle's step can meet it with a facet, with a corner, or sideways.
ROWS = {
    "disc": "isotropic",
    "square, along a facet": {"sides": 4},
    "square, along the diagonal": {"sides": 4, "rotation": 45},
    "hexagon, along a facet": {"sides": 6},
    "hexagon, across a facet": {"sides": 6, "rotation": 30},
    "triangle, along a facet": {"sides": 3},
    "triangle, along a facet, corner first": {"sides": 3, "rotation": 60},
    "triangle, across a facet": {"sides": 3, "rotation": 30},
}


def strip(wulff: object, length: float, width: float, force: float, start: float) -> Changes:
    """The tables for a straight step at x = `start`, which this force drives to the right."""
    ends = [[start, width], [start, 0]]
    return {
        "domain": {"rectangle": [[0, 0], [length, width]]},
        "law": {"velocity": 1, "critical_radius": 1, "wulff": wulff, "force": force},
        "initial": {"steps": [{"points": ends if force > 0 else ends[::-1]}]},
    }


def front(simulation: fespiral.Simulation) -> float:
    """How far the step in a strip has moved, on average."""
    return abs(simulation.history["mean_height"][-1]) * simulation.case.domain.bounds[1, 0]


def row(wulff: object, share: float, changes: Changes) -> fespiral.Case:
    """Three stoppers across a strip, at a `share` of their exact threshold, of either sign.

    Away from them the cells are those of a face that is 50 wide. At them they are the default ones.
    """
    case = fespiral.make_case(
        **strip(wulff, 40, 2 * DISTANCE, np.sign(share), 1.5),
        stoppers={"positions": [[2.53, j * DISTANCE] for j in range(3)], "radius": RADIUS},
        mesh={"size": 0.5},
        time={"end": PATIENCE},
    )
    threshold = 1 / critical_share(case.laws[0], np.array([0, DISTANCE - 2 * RADIUS]))
    return case.changed({"law.force": share * threshold, **changes})


def creep(case: fespiral.Case) -> float:
    """How far the step in a strip moves in the second half of the time; inf if it gets through."""
    simulation, fronts = fespiral.Simulation(case), []
    for until in (case.end / 2, case.end):
        while simulation.time < until:
            simulation.step(until)
            if front(simulation) > THROUGH:
                return np.inf
        fronts.append(front(simulation))
    return fronts[1] - fronts[0]


def bisected(is_above: Callable[[float], bool], low: float, high: float, rounds: int) -> float:
    """nan if the answer never changes, since the value may then lie outside the range."""
    start = low, high
    for _ in range(rounds):
        middle = (low + high) / 2
        low, high = (low, middle) if is_above(middle) else (middle, high)
    if (low == start[0] and is_above(low)) or (high == start[1] and not is_above(high)):
        return np.nan
    return (low + high) / 2


def threshold(wulff: object, sign: int, changes: Changes, spread: float = 0.08) -> float:
    """That of a `row` over the exact one, to a sixteenth of the `spread` that is searched."""

    def passes(share: float) -> bool:
        return creep(row(wulff, sign * share, changes)) > STILL

    return bisected(passes, 1 - spread, 1 + spread, 4)


def row_thresholds(changes: Changes) -> Iterator[Figure]:
    for name, wulff in ROWS.items():
        for sign, way in ((1, "growing"), (-1, "dissolving")):
            yield near(f"threshold of a row: {name}, {way}", threshold(wulff, sign, changes), 1, 5)


def row_creep(changes: Changes) -> Iterator[Figure]:
    for name in ("disc", "square, along the diagonal", "hexagon, across a facet"):
        case = row(ROWS[name], 0.9, changes)
        period = 19.2 / case.tables["law"]["force"] ** 2  # about that of a spiral, for any shape
        moved = creep(case.changed({"time.end": 40 * period}))
        yield at_most(f"creep in 20 periods at 0.9 of the threshold: {name}", abs(moved), 0.01, "ρ")


def row_convergence(changes: Changes) -> Iterator[Figure]:
    for name in ("disc", "square, along the diagonal"):
        case = row(ROWS[name], 0.9, changes)
        errors = [
            100 * (threshold(ROWS[name], 1, changes | scaled(factor, case), spread) - 1)
            for factor, spread in ((2, 0.16), (1, 0.08), (0.5, 0.04))
        ]
        text = ", ".join(f"{error:+.1f}%" for error in errors)
        yield noted(f"error of the threshold at × 2, 1 and 0.5: {name}", text)
        with tempfile.TemporaryDirectory() as folder:
            short = case.changed({"time.end": 8, "output.every": 8})
            rows = fespiral.study(short, 3, folder, start=2, against="previous")
        areas = ", ".join(f"{each['area_error']:.2g}" for each in rows if each["area_error"])
        yield noted(f"study of the pinned step, A from level to level: {name}", areas)


def array_speed(x: float, radius: float, changes: Changes) -> float:
    """The mean speed of a square's facet in a square array of spacing 1, over that of a free one.

    `x` is the critical length over the spacing. The strip's walls mirror its stoppers.
    """
    case = fespiral.make_case(
        **strip({"sides": 4}, 4.5, 1, 1, 0.1),
        stoppers={
            "positions": [[i + 0.5, j] for i in range(4) for j in (0, 1)],
            "radius": radius,
        },
        mesh={"size": 0.1},
        time={"end": 20},
    )
    simulation = fespiral.Simulation(case.changed({"law.critical_radius": x / 2, **changes}))
    simulation.step()
    while front(simulation) < 3.2:
        simulation.step()
    fronts = 4.5 * simulation.history["mean_height"]
    first, last = np.interp([1.2, 3.2], fronts, simulation.history["time"])
    return float(2 / (last - first))


def array_speeds(changes: Changes) -> Iterator[Figure]:
    radii = np.array([0.04, 0.02, 0.01])
    for x in (1 / 3, 0.6):
        speeds = [array_speed(x, radius, changes) for radius in radii]
        label, exact = f"speed in a square array, x = {x:.2f}", (1 - x) / (1 - x + x**2)
        yield noted(f"{label}, r/d = 0.04, 0.02, 0.01", ", ".join(f"{v:.3f}" for v in speeds))
        yield near(f"{label}, linear limit r → 0", 2 * speeds[2] - speeds[1], exact, 5)


def widest_needed_gap(places: Array, width: float) -> float:
    """The least distance g such that stoppers at most g apart form a chain from wall to wall.

    A wall mirrors its stoppers, and so is twice as far from them as it seems.
    """
    distances = np.pad(distance_matrix(places, places), (0, 2))
    distances[-2:, :-2] = 2 * places[:, 1], 2 * (width - places[:, 1])
    tree = minimum_spanning_tree(np.tril(distances)).toarray()
    before = shortest_path(tree, directed=False, indices=len(places), return_predecessors=True)[1]
    gaps, point = [], len(places) + 1
    while point != len(places):
        gaps.append(max(tree[point, before[point]], tree[before[point], point]))
        point = before[point]
    return float(max(gaps))


def random_threshold(seed: int, changes: Changes, side: int = 10) -> tuple[float, float]:
    """The force at which a round step crosses a square of `side` spacings, and its bound.

    Both are in units of 2ρ√n. The force rises by 0.025 of that whenever the step has come to rest.
    """
    spacing, width = 2.0, 2.0 * side  # so the unit is 1
    case = fespiral.make_case(
        **strip("isotropic", width + 2, width, 1, 1),
        stoppers={"spacing": spacing},
        seed=seed,
        time={"end": 1000},
    ).changed(changes)
    simulation, force = fespiral.Simulation(case), 0.6
    marks = simulation.snapshot().marks["stoppers"]
    ahead = marks[marks[:, 0] > 1, :2]
    bound = 2 / (widest_needed_gap(ahead, width) - 2 * marks[0, 2])
    strength = simulation.force = load_firedrake().Constant(force)
    moved = 0.0
    while True:
        simulation.advance(simulation.time + 5)
        steps = fespiral.step_curves(simulation.snapshot())
        if max(step.points[:, 0].max() for step in steps) > width + 1.9:
            return force, bound
        if front(simulation) - moved < 0.02:
            force += 0.025
            strength.assign(force)
        moved = front(simulation)


def random_thresholds(changes: Changes, seeds: int = 6) -> Iterator[Figure]:
    results = np.array([random_threshold(seed, changes) for seed in range(seeds)])
    labels = "threshold among random stoppers, over 2ρ√n", "its bound from the best chain"
    for label, values in zip(labels, results.T, strict=True):
        each = ", ".join(f"{value:.2f}" for value in values)
        error = values.std(ddof=1) / np.sqrt(seeds)
        yield noted(label, f"{values.mean():.2f} ± {error:.2f} ({each})")
