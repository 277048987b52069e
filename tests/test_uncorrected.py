"""The rate of one spiral without the cores' correction, which would hide a fault of the solver."""

import pytest

from benchmarks import laws
from benchmarks.rates import hillock, steady_rate
from fespiral.case.tracked import exact_growth_rate

QUICK = {"mesh": {"size": 3.0, "grading": 0.15, "core_radius": 0.06, "adapt": False}}
LAWS = {
    "triangle": {"wulff": {"sides": 3}},
    "square": {"wulff": {"sides": 4}},
    "sheared hexagon": laws.random_image(6, 1),
    "rhombus that dissolves": {"wulff": laws.RHOMBUS, "force": -1},
}


@pytest.mark.parametrize("name", LAWS)
def test_the_uncorrected_rate_is_near_the_exact_one(name):
    case = hillock(LAWS[name], 40).changed(QUICK | {"solver.core_correction": False})
    assert steady_rate(case) == pytest.approx(exact_growth_rate(case), rel=0.02)
