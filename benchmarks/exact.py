"""Checks against front tracking and closed forms, on default settings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from scipy.optimize import brentq

import fespiral
from fespiral.analysis.accuracy import area_error, distance_error

from .figure import Figure, at_most, near

# Of one turn of a single spiral, in ρ/v. The isotropic one is Cabrera and Levine's.
PERIODS = {3: 18.853369, 4: 19.230274, 5: 19.119875, 6: 19.029823, 8: 18.992468, 0: 18.985}
LOPSIDED = {"normals": [0, 80, 150, 215, 290], "energies": [1, 1.3, 0.8, 1.1, 0.7]}
IN_METRES = {
    "domain.rectangle": [[-1.5e-6, -1.5e-6], [1.5e-6, 1.5e-6]],
    "law.critical_radius": 1e-8,
    "law.velocity": 2e-9,
    "time.end": 400,
    "output.every": 50,
}
VARIANTS = {
    "square": {"law.wulff": {"sides": 4}},
    "lopsided pentagon": {"law.wulff": LOPSIDED},
    "triangle in metres": IN_METRES,
    "square with β = 1, 2, 1.5, 0.8": {"law.wulff": {"sides": 4}, "law.beta": [1, 2, 1.5, 0.8]},
    "hexagon with one facet 2.5 times as fast": {
        "law.wulff": {"sides": 6},
        "law.beta": [1, 1, 0.4, 1, 1, 1],
    },
}


def shape(sides: int) -> Any:
    return {"sides": sides} if sides else "isotropic"


def shape_name(sides: int) -> str:
    return f"{sides} sides" if sides else "isotropic"


def errors(changes: dict[str, Any]) -> tuple[float, float]:
    """A and D at the end of the triangle demo with these changes."""
    case = fespiral.load_case("triangle", changes)
    simulation = fespiral.Simulation(case)
    simulation.advance()
    assert simulation.history.unconverged == 0
    pair = simulation.snapshot(), fespiral.track(case), case.domain
    return area_error(*pair), distance_error(*pair)


def periods() -> Iterator[Figure]:
    worst = max(
        abs(
            fespiral.track(fespiral.load_case("hillock-nm", {"law.wulff.sides": n})).period() / 3
            - p
        )
        for n, p in PERIODS.items()
        if n
    )
    yield at_most("front tracking: largest error of five periods, in ρ/v", worst, 1e-6)


def triangle() -> Iterator[Figure]:
    (area, distance), (tight, _) = errors({}), errors({"solver.tolerance": 0.001})
    yield at_most(f"A, triangle (D = {distance:.3f})", area, 0.025)
    yield at_most("its change with a tenth of the tolerance", 100 * abs(tight / area - 1), 10, "%")


def variants(names: tuple[str, ...] = tuple(VARIANTS)) -> Iterator[Figure]:
    for name in names:
        yield at_most(f"A, {name}", errors(VARIANTS[name])[0], 0.03)


def _island(sides: int, radius: float, half_width: float, end: float) -> fespiral.Simulation:
    count = sides or 180
    angles = -(np.arange(count) + 0.5) * 2 * np.pi / count  # clockwise, so that it grows outwards
    reach = radius / np.cos(np.pi / count)
    outline = reach * np.column_stack([np.cos(angles), np.sin(angles)])
    case = fespiral.make_case(
        domain={"rectangle": [[-half_width] * 2, [half_width] * 2]},
        law={"velocity": 1, "critical_radius": 1, "wulff": shape(sides)},
        initial={"steps": [{"points": outline, "closed": True}]},
        time={"end": end},
    )
    return fespiral.Simulation(case)


def islands(shapes: tuple[int, ...] = (3, 4, 6, 0)) -> Iterator[Figure]:
    """dR/dt = 1 - 1/R, from R = 2 and from R = 0.7."""
    for sides in shapes:
        simulation = _island(sides, 2, 10, 3)
        simulation.advance()
        (step,) = fespiral.step_curves(simulation.snapshot())
        unit = sides * np.tan(np.pi / sides) if sides else np.pi
        exact = brentq(lambda r: r - 2 + np.log(r - 1) - 3, 2, 9)
        radius = np.sqrt(shapely.Polygon(step.points).area / unit)
        yield near(f"island from R = 2ρ, {shape_name(sides)}: R at t = 3ρ/v", radius, exact, 1)
    simulation = _island(4, 0.7, 3, 0.7)
    simulation.advance()
    gone = simulation.history["time"][simulation.history["step_length"] == 0]
    lifetime = -0.7 - np.log(0.3)
    yield near("square island from R = 0.7ρ: lifetime", min(gone, default=np.inf), lifetime, 10)
