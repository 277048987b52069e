"""Growth rates of one spiral and of pairs, on default settings.

The cores' correction is computed from a single spiral's exact period. So but for `pair_rates` and
the terrace widths, these checks only show that it carries over from its small trial to a whole run.
"""

import math
import tempfile
from collections.abc import Iterable, Iterator

import numpy as np

import fespiral
from fespiral.arrays import direction
from fespiral.case.tracked import exact_growth_rate

from . import laws
from .figure import Figure, within
from .settings import Changes

# None of these seeds was used to choose a default.
LINEAR, NONLINEAR = range(5000, 5020), range(7000, 7010)
WIDE = (
    {"wulff": {"sides": 3, "rotation": 10}},
    {"wulff": {"sides": 6}, "kinetic_exponent": 3},
    {"wulff": "isotropic"},
)


def hillock(law: laws.Table, side: float = 240, boundary: str = "open") -> fespiral.Case:
    """One spiral until its rate is known, in units of ρ and v."""
    return fespiral.make_case(
        domain={"rectangle": [[-side / 2] * 2, [side / 2] * 2], "boundary": boundary},
        centers=[{"position": [0, 0]}],
        law={"velocity": 1, "critical_radius": 1, **law},
        time={"until_steady": True},
    )


def steady_rate(case: fespiral.Case) -> float:
    simulation = fespiral.Simulation(case)
    simulation.advance()
    assert simulation.history.unconverged == 0
    growth = simulation.growth_rate()
    return growth.rate if growth else math.nan


def rate_ratio(case: fespiral.Case) -> float:
    """The steady rate over the exact one."""
    return steady_rate(case) / (exact_growth_rate(case) or math.nan)


def named_rates(changes: Changes, names: Iterable[str] = laws.NAMED) -> Iterator[Figure]:
    ratios = [rate_ratio(hillock(laws.NAMED[name]).changed(changes)) for name in names]
    yield within(f"rate of {len(ratios)} usual shapes", ratios, 0.3)


def random_rates(changes: Changes) -> Iterator[Figure]:
    """The corners' paths are not refined, which would take several times as long."""
    plain = {"mesh.adapt": False} | changes
    cases = [hillock(laws.random_law(seed)).changed(plain) for seed in LINEAR]
    yield within(
        f"{len(cases)} random polygons with uneven speeds, not adapted", map(rate_ratio, cases), 0.5
    )
    cases = [
        hillock(laws.random_nonlinear_law(seed)).changed(
            {"centers.0.multiplicity": 1 + seed % 3} | plain
        )
        for seed in NONLINEAR
    ]
    yield within(
        f"{len(cases)} more, with n to 10 and multiplicities to 3", map(rate_ratio, cases), 1
    )


def pair_rates(changes: Changes) -> Iterator[Figure]:
    """Two square spirals that turn the same way."""

    def ratio(distance: float) -> float:
        centers = [{"position": [side * distance / 2, 0]} for side in (-1, 1)]
        case = hillock({"wulff": {"sides": 4}}).changed({"centers": centers, "mesh.adapt": False})
        return steady_rate(case.changed(changes)) * laws.PERIODS[4]

    yield within("like centers 0.1ρ apart, against twice a single spiral", [ratio(0.1) / 2], 5)
    yield within("30ρ apart, against a single spiral", [ratio(30)], 1)


def wide_faces(changes: Changes, width: float = 1500) -> Iterator[Figure]:
    """Until the steps have reached the corners. Far out, a terrace's width is speed × period."""
    rates, widths = [], []
    corners = width / 2 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    for law in WIDE:
        case = hillock(law, width)
        mobility = case.laws[0].mobility
        end = round(1.05 * mobility.gauge(corners).max() + 40)
        with tempfile.TemporaryDirectory() as folder:
            summary = fespiral.run(case.changed({"time": {"end": end}} | changes), folder).summary
        exact = summary["exact_growth_rate"]
        rates.append((summary["growth_rate"] or np.nan) / exact)
        for facet in summary["facets"]:
            speed = mobility.support(direction(np.radians([facet["normal"]])))[0]
            widths.append(facet["step_spacing"] * exact / speed)
    yield within(f"rate of three shapes on a face of {width:,g}ρ", rates, 1)
    yield within("their terrace widths, which do test the large cells", widths, None)
