"""Growth from several centers, which the cores' correction has not seen."""

import math
import tempfile
from collections.abc import Iterator

import fespiral

from . import laws
from .figure import Figure, equal, near, noted
from .rates import hillock, steady_rate
from .settings import Changes, scaled

SINGLE = 1 / laws.PERIODS[4]


def pair(distance: float, sign: int, side: float = 240) -> fespiral.Case:
    """Two square spirals along a facet. An opposite pair starts from the step between them."""
    centers = [
        {"position": [-distance / 2, 0]},
        {"position": [distance / 2, 0], "multiplicity": sign},
    ]
    changes = {"centers": centers, "initial.angle": 180 if sign < 0 else 0, "mesh.adapt": False}
    return hillock({"wulff": {"sides": 4}}, side).changed(changes)


def pair_rates(changes: Changes) -> Iterator[Figure]:
    close, far = (steady_rate(pair(distance, 1).changed(changes)) for distance in (0.1, 30))
    yield near("co-rotating pair 0.1ρ apart: rate over a single spiral's", close / SINGLE, 2, 5)
    yield near("co-rotating pair 30ρ apart: the same", far / SINGLE, 1, 1)


def pair_study(changes: Changes, distance: float = 4.0) -> Iterator[Figure]:
    """With the cores' correction and one tolerance, as in an ordinary run."""
    case = pair(distance, 1, 120).changed({"mesh.size": 2.5, **changes})
    rates = (steady_rate(case.changed(scaled(factor, case))) for factor in (4, 2, 1, 0.5))
    label = f"co-rotating pair {distance:g}ρ apart: rate over a single spiral's, at × 4 to × 0.5"
    yield noted(label, ", ".join(f"{rate / SINGLE:.4f}" for rate in rates))


def takeover(changes: Changes) -> Iterator[Figure]:
    """In this model the steps of one center do not feel each other, so 3 grow 3 times as fast."""
    with tempfile.TemporaryDirectory() as folder:
        result = fespiral.run(fespiral.load_case("many-dislocations", changes), folder)
    summary = result.summary
    exact = 3 / (laws.PERIODS[6] * summary["case"]["law"]["critical_radius"])
    yield equal("100 dislocations: the center at the apex", summary["apex"]["center"], 0)
    yield near("100 dislocations: growth rate", result.growth_rate or math.nan, exact, 5)
