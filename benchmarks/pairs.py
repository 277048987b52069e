"""Growth from several centers, which the cores' correction has not seen."""

import math
import tempfile
from collections.abc import Iterator

import fespiral

from . import laws
from .figure import Figure, at_least, equal, near, noted
from .rates import hillock, steady_rate
from .settings import Changes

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
    """The three levels that end at the defaults, judged by one more."""
    case = pair(distance, 1, 120).changed({"mesh.size": 2.5, **changes})
    with tempfile.TemporaryDirectory() as folder:
        *_, default, finest = rows = fespiral.study(case, 4, folder, start=4)
    label = f"co-rotating pair {distance:g}ρ apart"
    rates = ", ".join(f"{(row['growth_rate'] or math.nan) / SINGLE:.4f}" for row in rows)
    yield noted(f"{label}: rate over a single spiral's, at × 4, 2, 1 and 0.5", rates)
    order = default["growth_rate_order"] or math.nan
    yield at_least(f"{label}: order over × 4 to × 1", order, 0.9)
    yield noted(f"{label}: verdict on × 2 to × 0.5", finest["verdict"])
    best = finest["extrapolated_growth_rate"] or finest["growth_rate"]
    share = default["growth_rate_error"] / abs(default["growth_rate"] - best)
    yield at_least(f"{label}: estimated error at × 1 over the true one", share, 1 / 3)


def error_estimates(changes: Changes) -> Iterator[Figure]:
    """Without the correction, a single spiral's exact rate is a fair test of a study."""
    for name, corrected in (("3 sides", False), ("6 sides", False), ("40° rhombus", True)):
        settings = {"mesh.adapt": False, "solver.core_correction": corrected, **changes}
        with tempfile.TemporaryDirectory() as folder:
            row = fespiral.study(hillock(laws.NAMED[name]).changed(settings), 3, folder, start=4)[2]
        error = abs(row["growth_rate"] - row["exact_growth_rate"])
        label = (
            f"study of {name}{'' if corrected else ', uncorrected'} ({row['verdict']}): estimated "
            f"error over the true one, which is {100 * error / row['exact_growth_rate']:.2f}%"
        )
        yield at_least(label, row["growth_rate_error"] / error, 1 / 3)


def takeover(changes: Changes) -> Iterator[Figure]:
    """In this model the steps of one center do not feel each other, so 3 grow 3 times as fast."""
    with tempfile.TemporaryDirectory() as folder:
        result = fespiral.run(fespiral.load_case("many-dislocations", changes), folder)
    summary = result.summary
    exact = 3 / (laws.PERIODS[6] * summary["case"]["law"]["critical_radius"])
    yield equal("100 dislocations: the center at the apex", summary["apex"]["center"], 0)
    yield near("100 dislocations: growth rate", result.growth_rate or math.nan, exact, 5)
