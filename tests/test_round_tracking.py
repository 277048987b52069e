"""Front tracking of the round spiral."""

import numpy as np
import pytest
import shapely

import fespiral
from fespiral.arrays import direction
from fespiral.case.tracked import fair_reference
from fespiral.reference.round_tracking import RoundSpiral
from fespiral.reference.steady import isotropic_period

from .cases import small

ROUND = {"law.wulff": "isotropic"}
DISC = ROUND | {"domain": {"disc": {"radius": 6}}}


def angle_at(spiral, time, radius):
    """The step's unwrapped angle where it crosses this circle."""
    x, y = spiral.polyline(time, 1.0)[1:].T
    return np.interp(radius, np.hypot(x, y)[:-1], np.unwrap(np.arctan2(y, x)[::-1])[:0:-1])


@pytest.mark.parametrize("exponent", [1, 2])
def test_it_comes_to_turn_at_the_rate_that_shooting_gives(exponent):
    spiral = fespiral.track(small(ROUND | {"law.kinetic_exponent": exponent}))
    first, second = (angle_at(spiral, time, 2.0) for time in (40.0, 50.0))
    assert 2 * np.pi * 10 / (second - first) == pytest.approx(isotropic_period(exponent), rel=2e-4)


def test_it_converges_at_second_order_and_is_far_better_than_any_run():
    case = small(ROUND)
    spirals = (RoundSpiral(case.laws[0], case.centers, fineness=each) for each in (0.5, 1, 2))
    changes = np.abs(np.diff([angle_at(spiral, 20.0, 10.0) for spiral in spirals]))
    assert changes[0] > 3 * changes[1] and changes[1] / (2 * np.pi) < 5e-5


def test_a_polygon_with_many_sides_is_nearly_round():
    points = np.random.default_rng(0).uniform(-12, 12, (20_000, 2))
    for changes in ({}, {"law.force": -1.3, "initial.angle": 90}, {"centers.0.multiplicity": -1}):
        shapes = "isotropic", {"sides": 60}
        disc, polygon = (fespiral.track(small(changes | {"law.wulff": each})) for each in shapes)
        assert np.abs(disc.heights(12.0, points) - polygon.heights(12.0, points)).mean() < 0.005


def test_the_height_falls_by_one_step_across_the_step():
    spiral = fespiral.track(small(ROUND | {"centers.0.position": [1, 2]}))
    points = spiral.polyline(25.0, 1.0)[50:-1]
    left = (points[2:] - points[:-2])[:, ::-1] * [-0.01, 0.01]
    drop = spiral.heights(25.0, points[1:-1] - left) - spiral.heights(25.0, points[1:-1] + left)
    np.testing.assert_allclose(drop, 1, atol=0.01)


def test_it_meets_the_wall_of_a_disc_squarely_and_is_no_reference_in_other_walls():
    spiral, _ = fair_reference(small(DISC), 20.0)
    last, before = spiral.polyline(20.0, 1.0)[[-2, -3]]
    assert shapely.LineString([[0, 0], 2 * last]).distance(shapely.Point(before)) < 1e-3
    assert np.hypot(*last) == pytest.approx(6, abs=0.05)
    assert "bends the step" in fair_reference(small(ROUND), 20.0)[1]
    off_center = small(DISC | {"centers.0.position": list(direction(1.0))})
    assert fair_reference(off_center, 20.0)[0] is None


def test_a_run_is_measured_against_it():
    changes = DISC | {"time.end": 15.0, "output.every": 15.0, "law.force": "1 + t/30", "mesh": {}}
    plain = {"mesh.size": 0.25, "solver.core_correction": False, "mesh.core_radius": 0.05}
    summary = fespiral.run(small(changes | plain)).summary
    assert summary["mean_height"] > 0.9 and summary["area_error"] < 0.01
