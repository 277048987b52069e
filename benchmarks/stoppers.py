"""Steps among stoppers, against the exact threshold of a row and the exact speed in an array."""

import bisect
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial import distance_matrix

import fespiral
from fespiral.arrays import Array
from fespiral.face.table import leaves
from fespiral.reference.critical import critical_share
from fespiral.simulation.backend import load_firedrake

from . import process
from .baseline import Baseline
from .figure import Figure, at_most, near, noted
from .settings import Changes, scaled

DISTANCE, RADIUS = 2.0, 0.2  # of the stoppers in a row, in critical radii
PATIENCE = 24.0  # a step is held if, in the second half of this time,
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

    The strip is long, since a small domain would get shorter time steps than a wide face. The cells
    at the stoppers are the default ones, and the others those of a face that is 50 wide.
    """
    case = fespiral.make_case(
        **strip(wulff, 40, 2 * DISTANCE, np.sign(share), 1.5),
        stoppers={"positions": [[2.53, j * DISTANCE] for j in range(3)], "radius": RADIUS},
        mesh={"size": 0.5},
        time={"end": PATIENCE},
    )
    threshold = 1 / float(critical_share(case.laws[0], np.array([0, DISTANCE - 2 * RADIUS])))
    return case.changed({"law.force": share * threshold, **changes})


def creep(case: fespiral.Case, since: float | None = None) -> float:
    """How far a step moves `since` a time, by default half the end; inf if it gets through."""
    simulation, fronts = fespiral.Simulation(case), []
    for until in (since or case.end / 2, case.end):
        while simulation.time < until:
            simulation.step(until)
            if front(simulation) > THROUGH:
                return np.inf
        fronts.append(front(simulation))
    return fronts[1] - fronts[0]


def threshold(wulff: object, sign: int, changes: Changes, shares: Array) -> tuple[float, float]:
    """The two `shares` of the exact threshold between which a `row` starts to let a step pass."""

    def passes(share: float) -> bool:
        return creep(row(wulff, sign * share, changes)) > STILL

    first = bisect.bisect(shares, False, key=passes)
    low, high = np.hstack([0, shares, np.inf])[first : first + 2]
    return low, high


def row_thresholds(changes: Changes) -> Iterator[Figure]:
    for name, wulff in ROWS.items():
        for sign, way in ((1, "growing"), (-1, "dissolving")):
            low, high = threshold(wulff, sign, changes, np.array([0.95, 1.05]))
            label, met = f"a row's threshold: {name}, {way}", low >= 0.95 and high <= 1.05
            yield Figure(label, f"{low:g} to {high:g}", "1 ± 5%", met)


def row_creep(changes: Changes) -> Iterator[Figure]:
    for name in ("disc", "square, along the diagonal"):
        case = row(ROWS[name], 0.9, changes)
        period = 19.2 / case.tables["law"]["force"] ** 2  # about that of a spiral, for any shape
        moved = creep(case.changed({"time.end": PATIENCE / 2 + 20 * period}), PATIENCE / 2)
        yield at_most(f"creep in 20 periods at 0.9 of the threshold: {name}", abs(moved), 0.01, "ρ")


def row_convergence(changes: Changes) -> Iterator[Figure]:
    for name in ("disc", "square, along the diagonal"):
        case = row(ROWS[name], 0.9, changes)
        for factor in (3, 1.5, 0.75):
            shares = 1 + factor / 100 * np.arange(-7, 8)
            low, high = threshold(ROWS[name], 1, changes | scaled(factor, case), shares)
            yield noted(f"a row's threshold at × {factor:g}: {name}", f"{low:.3f} to {high:.3f}")
        with tempfile.TemporaryDirectory() as folder:
            short = case.changed({"time.end": 8, "output.every": 8})
            rows = fespiral.study(short, 3, folder, start=3, against="previous")
        areas = ", ".join(f"{each['area_error']:.2g}" for each in rows if each["area_error"])
        yield noted(f"study of the pinned step, A from level to level: {name}", areas)


def array_speed(x: float, radius: float, changes: Changes) -> float:
    """The mean speed of a square's facet in a square array of spacing 1, over that of a free one.

    `x` is the critical length over the spacing. The strip's walls mirror its stoppers.
    """
    case = fespiral.make_case(
        **strip({"sides": 4}, 3, 1, 1, 0.1),
        stoppers={
            "positions": [[i + 0.5, j] for i in range(3) for j in (0, 1)],
            "radius": radius,
        },
        mesh={"size": 0.1},
        time={"end": 20},
    )
    simulation = fespiral.Simulation(case.changed({"law.critical_radius": x / 2, **changes}))
    simulation.step()
    while front(simulation) < 2.2 and simulation.time < case.end:
        simulation.step()
    fronts = 3 * simulation.history["mean_height"]
    first, last = np.interp([1.2, 2.2], fronts, simulation.history["time"])
    return float(1 / (last - first))


def exact_array_speed(x: float, radius: float) -> float:
    """The same by front tracking. For points it is (1 - x) / (1 - x + x²).

    The facet at X, counted from a row, squeezes between its discs. It trails a side facet from
    each, which rests until it has the critical length, and then closes the slit behind the disc.
    """
    place, closed, time, step = -radius, 0.0, 0.0, 1e-5
    while closed < radius:
        half = np.sqrt(max(0, radius**2 - place**2)) if place < 0 else radius - closed
        side = place - np.sqrt(radius**2 - (radius - closed) ** 2)
        closed += step * (1 - x / max(x, side))
        place, time = place + step * (1 - x / (1 - 2 * half)), time + step
    return float(1 / (time + 1 - radius - place))


def array_speeds(changes: Changes, x: float = 1 / 3) -> Iterator[Figure]:
    """The slit behind a stopper needs several cells, so the limit has four to a radius."""
    fine = []
    for radius in (0.08, 0.04):
        exact, label = exact_array_speed(x, radius), f"speed in a square array, r/d = {radius:g}"
        usual = array_speed(x, radius, changes)
        yield noted(f"{label}, default cells", f"{usual:.3f} ({usual / exact - 1:+.1%})")
        cells = {"mesh.size": radius / 4, "mesh.stopper_size": radius / 4}
        fine.append(array_speed(x, radius, changes | cells))
        yield near(f"{label}, cells of r/4", fine[-1], exact, 5)
    yield near("extrapolated to points", 2 * fine[1] - fine[0], (1 - x) / (1 - x + x**2), 5)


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


def random_threshold(seed: int, changes: Changes, side: int = 8) -> tuple[float, float]:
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


def random_thresholds(changes: Changes, seeds: int = 3) -> Iterator[Figure]:
    results = np.array([random_threshold(seed, changes) for seed in range(seeds)])
    labels = "threshold among random stoppers, over 2ρ√n", "its bound from the best chain"
    for label, values in zip(labels, results.T, strict=True):
        each = ", ".join(f"{value:.2f}" for value in values)
        error = values.std(ddof=1) / np.sqrt(seeds)
        yield noted(label, f"{values.mean():.2f} ± {error:.2f} ({each})")


def two_hundred_stoppers(baseline: Baseline) -> Iterator[Figure]:
    """A square spiral on default settings, for about five turns."""
    changes = {
        "domain.rectangle": [[-42.5, -42.5], [42.5, 42.5]],
        "centers": [{"position": [0, 0]}],
        "law": {"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}},
        "stoppers.spacing": 6,
        "time.end": 200,
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "empty.toml")
        path.touch()
        run = process.run(dict(leaves(changes)), str(path), out=Path(folder, "run"))
        turns = fespiral.Result(Path(folder, "run")).snapshot().fields.max() / (2 * np.pi)
    yield baseline.at_most(f"{turns:.1f} turns among 200 stoppers", run.seconds, 1.5)
