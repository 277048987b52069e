"""The other levels of u - θ must start as the step itself, later or earlier."""

import numpy as np
import pytest
import shapely

import fespiral
from fespiral.analysis.solution import Solution

pytestmark = pytest.mark.quick

CASE = {
    "domain": {"disc": {"radius": 22}, "boundary": "open"},
    "centers": [{"position": [0, 0]}],
    "law": {"velocity": 1, "critical_radius": 1},
    "time": {"end": 14},
    "mesh": {"size": 1.0, "adapt": False},
    "solver": {"core_correction": False},
}


def distance_from_middles(steps, corners):
    """The largest distance of the middles of the two oldest new facets from the steps."""
    middles = shapely.points((corners[-2:] + corners[-3:-1]) / 2)
    lines = shapely.MultiLineString([step.points for step in steps])
    return shapely.distance(middles, lines).max()


@pytest.mark.parametrize(
    ("sides", "angle", "force", "multiplicity"), [(6, 20, 1, 1), (4, 90, -1, 1), (4, 30, 1, -1)]
)
def test_neighbouring_levels_follow_the_step_at_even_times(sides, angle, force, multiplicity):
    law = CASE["law"] | {"wulff": {"sides": sides}, "force": force}
    changes = {"initial.angle": angle, "centers.0.multiplicity": multiplicity}
    case = fespiral.make_case(**CASE | {"law": law}).changed(changes)
    simulation, tracked = fespiral.Simulation(case), fespiral.track(case)
    simulation.advance()
    last = simulation.snapshot()
    for later in (-2.5, 0, 2.5):
        fields = last.fields + force * 2 * np.pi * later / tracked.period()
        level = Solution(last.time, last.points, last.triangles, fields, last.centers)
        corners = tracked.polyline(last.time + later, 1.0)
        assert distance_from_middles(fespiral.step_curves(level), corners[:-1]) < 0.3
