"""Growth rates, against the exact periods and the classical laws."""

import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

import fespiral

from .exact import PERIODS, shape, shape_name
from .figure import Figure, at_least, at_most, equal, near

REFINED = {"mesh.core_size": 0.07, "mesh.grading": 0.035, "mesh.core_radius": 0.1}


def hillock(sides: int = 4, half_width: float = 60, end: float = 170) -> fespiral.Case:
    """One spiral, in units of ρ and v."""
    return fespiral.make_case(
        domain={"rectangle": [[-half_width] * 2, [half_width] * 2]},
        centers=[{"position": [0, 0]}],
        law={"velocity": 1, "critical_radius": 1, "wulff": shape(sides)},
        time={"end": end},
        output={"every": end, "grid": 0},
    )


def swept(case: Any, vary: dict[str, list[Any]]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        rows = fespiral.sweep(case, vary, folder)
    assert not any(row["unconverged_steps"] for row in rows)
    return [np.nan if row["growth_rate"] is None else row["growth_rate"] for row in rows]


def _against_periods(case: fespiral.Case, label: str, percent: float) -> Iterator[Figure]:
    rates = swept(case, {"law.wulff": [shape(sides) for sides in PERIODS]})
    for (sides, period), rate in zip(PERIODS.items(), rates, strict=True):
        yield near(f"{label}, {shape_name(sides)}", rate, 1 / period, percent)


def default_rates() -> Iterator[Figure]:
    yield from _against_periods(hillock(), "growth rate", 2)


def refined_rates() -> Iterator[Figure]:
    yield from _against_periods(hillock().changed(REFINED), "refined growth rate", 0.5)


def etching() -> Iterator[Figure]:
    growth, pit = swept(hillock(), {"law.force": [1, -1]})
    yield near("rate at force -1 over rate at force 1", pit / growth, -1, 2)


def parabolic_law() -> Iterator[Figure]:
    forces = [0.7, 1, 1.4, 2]
    rates = swept(hillock(6, 50, 230), {"law.force": forces})
    yield near(
        "exponent of rate ∝ fⁿ, f = 0.7 to 2", np.polyfit(*np.log([forces, rates]), 1)[0], 2, 2.5
    )


def pairs() -> Iterator[Figure]:
    """The critical facet is 2ρ long."""
    case, single = fespiral.load_case("pair-distance"), 1 / PERIODS[4]
    key, sign = "centers.1.position.0", "centers.1.multiplicity"
    close, far = swept(case, {key: [0.1, 30]})
    yield near("co-rotating pair 0.1ρ apart: rate over a single spiral's", close / single, 2, 5)
    yield near("co-rotating pair 30ρ apart: the same", far / single, 1, 5)
    stuck, free = swept(case.changed({sign: -1}), {key: [1.8, 2.4]})
    yield at_most("opposite pair 1.8ρ apart: the same", abs(stuck) / single, 0.001)
    yield at_least("opposite pair 2.4ρ apart: the same", free / single, 0.5)


def takeover() -> Iterator[Figure]:
    """In this model the steps of one center do not feel each other, so 3 grow 3 times as fast."""
    with tempfile.TemporaryDirectory() as folder:
        result = fespiral.run("many-dislocations", folder)
    summary = result.summary
    exact = 3 / (PERIODS[6] * summary["case"]["law"]["critical_radius"])
    yield equal("100 dislocations: the center at the apex", summary["apex"]["center"], 0)
    yield near("100 dislocations: growth rate", result.growth_rate or np.nan, exact, 5)
