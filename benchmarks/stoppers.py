"""Steps among stoppers, against the exact threshold of a row and the exact speed in an array."""

from collections.abc import Iterator

import numpy as np

import fespiral
from fespiral.reference.critical import critical_share

from .figure import Figure, equal, within
from .settings import Changes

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


def row_thresholds(changes: Changes) -> Iterator[Figure]:
    """The rows grow and dissolve in turn."""
    right = 0
    for k, wulff in enumerate(ROWS.values()):
        below, above = (creep(row(wulff, (-1) ** k * share, changes)) for share in (0.95, 1.05))
        right += int(below <= STILL < above)
    yield equal(
        "rows that hold a step at 0.95 of the exact threshold, and not at 1.05", right, len(ROWS)
    )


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
    radii = 0.08, 0.04
    exact = np.array([exact_array_speed(x, radius) for radius in radii])
    usual = [array_speed(x, radius, changes) for radius in radii]
    yield within("speed in a square array, with r = 0.08 and 0.04 spacings", usual / exact, None)
    fine = [
        array_speed(x, r, changes | {"mesh.size": r / 4, "mesh.stopper_size": r / 4}) for r in radii
    ]
    yield within("on cells of r/4", fine / exact, 5)
