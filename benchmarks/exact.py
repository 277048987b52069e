"""Checks against front tracking and closed forms, on default settings."""

from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from scipy.optimize import brentq

import fespiral
from fespiral.analysis.accuracy import area_error, distance_error
from fespiral.case.tracked import fair_reference

from . import laws
from .figure import Figure, at_most, listed, noted, within
from .rates import hillock
from .settings import TIGHT, Changes

# Changes to the triangle demo. Slender shapes get a domain and a time with which they fit.
VARIANTS: dict[str, Changes] = {
    "square": {"law.wulff": {"sides": 4}},
    "hexagon": {"law.wulff": {"sides": 6}},
    "40° rhombus": {"law.wulff": laws.RHOMBUS, "domain.rectangle": [[-1.5, -3], [1.5, 3]]},
    "6:1 rectangle": {
        "law.wulff": laws.RECTANGLE,
        "domain.rectangle": [[-4.5, -0.75], [4.5, 0.75]],
    },
    "lopsided pentagon": {"law.wulff": laws.LOPSIDED},
    "square with β = 1, 2, 1.5, 0.8": {"law.wulff": {"sides": 4}, "law.beta": [1, 2, 1.5, 0.8]},
    "triangle under a force that halves in time": {"law.force": "1 - t/1.6"},
    "triangle in metres": {
        "domain.rectangle": [[-1.5e-6, -1.5e-6], [1.5e-6, 1.5e-6]],
        "law.critical_radius": 1e-8,
        "law.velocity": 2e-9,
        "time.end": 400,
        "output.every": 50,
    },
}


def errors(changes: Changes) -> tuple[float, float]:
    """A and D at the end of the triangle demo with these changes."""
    case = fespiral.load_case("triangle", changes)
    tracked, objection = fair_reference(case, case.end)
    assert tracked, objection
    simulation = fespiral.Simulation(case)
    simulation.advance()
    assert simulation.history.unconverged == 0
    pair = simulation.snapshot(), tracked, case.domain
    return area_error(*pair), distance_error(*pair)


def periods(_: Changes) -> Iterator[Figure]:
    known = {(sides, 1): period for sides, period in laws.PERIODS.items() if sides}
    worst = 0.0
    for (sides, exponent), period in (known | laws.NONLINEAR_PERIODS).items():
        case = hillock({"wulff": {"sides": sides}, "kinetic_exponent": exponent})
        worst = max(worst, abs(fespiral.track(case).period() - period))
    yield at_most("front tracking: error of nine known periods, in ρ/v", worst, 1e-5, decimals=6)


def triangle(changes: Changes) -> Iterator[Figure]:
    area, distance = errors(changes)
    yield at_most("A", area, 0.003, decimals=4)
    yield at_most("D", distance, 0.02, decimals=3)


def variants(changes: Changes, names: Iterable[str] = VARIANTS) -> Iterator[Figure]:
    areas = [errors(VARIANTS[name] | changes)[0] for name in names]
    label = f"the largest A of {len(areas)} other shapes, laws and units"
    yield at_most(label, max(areas), 0.005, decimals=4)


def harder_cases(changes: Changes) -> Iterator[Figure]:
    """Where A is known to be larger."""
    cases = (
        TIGHT,
        {"law.wulff": {"sides": 4}, "law.kinetic_exponent": 5},
        {"domain.boundary": "open"},
    )
    areas = [errors(case | changes)[0] for case in cases]
    yield noted("A when tight; for a square with n = 5; in an open window", listed(areas, ".4f"))


def _island(sides: int, radius: float, half_width: float, end: float) -> fespiral.Case:
    count = sides or 180
    angles = -(np.arange(count) + 0.5) * 2 * np.pi / count  # clockwise, so that it grows outwards
    reach = radius / np.cos(np.pi / count)
    outline = reach * np.column_stack([np.cos(angles), np.sin(angles)])
    return fespiral.make_case(
        domain={"rectangle": [[-half_width] * 2, [half_width] * 2]},
        law={"velocity": 1, "critical_radius": 1, "wulff": laws.shape(sides)},
        initial={"steps": [{"points": outline, "closed": True}]},
        time={"end": end},
    )


def islands(changes: Changes, shapes: Iterable[int] = (3, 4, 6, 0)) -> Iterator[Figure]:
    """dR/dt = 1 - 1/R, from R = 2 and from R = 0.7."""
    exact, radii = brentq(lambda r: r - 2 + np.log(r - 1) - 3, 2, 9), []
    for sides in shapes:
        simulation = fespiral.Simulation(_island(sides, 2, 10, 3).changed(changes))
        simulation.advance()
        (step,) = fespiral.step_curves(simulation.snapshot())
        unit = sides * np.tan(np.pi / sides) if sides else np.pi
        radii.append(np.sqrt(shapely.Polygon(step.points).area / unit) / exact)
    yield within(f"radius of growing islands, of {len(radii)} shapes", radii, 1)
    simulation = fespiral.Simulation(_island(4, 0.7, 3, 0.7).changed(changes))
    simulation.advance()
    gone = simulation.history["time"][simulation.history["step_length"] == 0]
    lifetime = -0.7 - np.log(0.3)
    yield within("lifetime of a square of 0.7ρ", [min(gone, default=np.inf) / lifetime], 10)
