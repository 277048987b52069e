"""Sources near their threshold: opposite pairs, and centers at a wall."""

import warnings

import numpy as np
import pytest

import fespiral
from benchmarks import fates, laws
from benchmarks.rates import hillock
from fespiral.preparation.doubts import warn_of_gaps
from fespiral.preparation.first_field import first_field

QUICK = {"mesh": {"size": 3.0, "grading": 0.15}}


def pair(sides, angle, share, changes=None, exponent=1):
    law = {"wulff": laws.shape(sides), "kinetic_exponent": exponent}
    return fates.opposite_pair(law, angle, share).changed(QUICK | (changes or {}))


def at_wall(distance, changes=None):
    wall = {"domain": {"rectangle": [[-15, 0], [15, 30]]}, "centers.0.position": [0, distance]}
    return hillock({"wulff": {"sides": 4}}).changed(wall | QUICK | (changes or {}))


@pytest.mark.parametrize(
    "law", [laws.random_law(3), laws.NAMED["3 sides"], laws.NAMED["isotropic"]]
)
def test_the_critical_distance_is_the_longest_chord_that_cutting_the_island_finds(law):
    for angle in range(0, 360, 70):
        shares = fates.opposite_pair(law, angle, 1.2).gaps.shares
        assert shares.tolist() == [[pytest.approx(1.2, rel=1e-3)]]


def test_a_center_and_its_mirror_image_in_a_wall_are_a_pair():
    assert at_wall(1.1).gaps.shares.tolist() == [[pytest.approx(1.1, rel=1e-3)]]
    assert at_wall(1.1, {"law.force": -0.5}).gaps.shares == pytest.approx(0.55, rel=1e-3)


def test_a_pair_far_above_its_threshold_tends_to_a_single_spiral():
    assert fates.square_pair_rate(1.5, 1) == pytest.approx(0.04836, rel=1e-3)
    assert fates.square_pair_rate(1.99, 1) == pytest.approx(1 / laws.PERIODS[4], rel=0.03)


def test_a_pair_is_dead_just_below_its_critical_distance_and_grows_just_above():
    found = [fates.fate(pair(6, 10, share, None, 1)) for share in fates.SHARES]
    assert found == list(fates.SHARES.values())


def test_the_solver_is_not_told_on_which_side_of_its_threshold_a_pair_is():
    dead, alive = pair(4, 0, 0.999), pair(4, 0, 1.001)
    assert (dead.settings, dead.step) == (alive.settings, alive.step)
    mesh, woken = dead.triangulate(), dead.changed({"law.force": 1.002})
    first, second = (first_field(case, mesh) for case in (dead, woken))
    assert np.percentile(abs(first - second), 99) < 0.05


def test_a_pair_near_its_threshold_has_its_exact_rate_under_a_kinetic_exponent():
    exact = fates.square_pair_rate(1.2, 5)
    simulation = fespiral.Simulation(pair(4, 0, 1.2, None, 5))
    simulation.advance(2.3 / exact)
    assert simulation.center_rates()[1] == pytest.approx(exact, rel=0.05)  # of the second turn


@pytest.mark.filterwarnings("ignore:.*critical distance")
@pytest.mark.parametrize("case", [lambda: pair(4, 0, 1.001), lambda: at_wall(1.001)])
def test_a_source_that_only_creeps_is_never_given_the_rate_0(case):
    simulation = fespiral.Simulation(case().changed({"mesh.gap_refinements": 0}))
    simulation.advance(60)
    assert simulation.growth_rate() is None and not simulation.steady


def centers(*rows):
    entries = [{"position": [x, y], "multiplicity": m} for x, y, m in rows]
    return {"centers": entries, "initial": {}}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (lambda: pair(4, 0, 0.9, {"mesh.pattern": "rings"}), "0.900 of.*is dead.*not aligned"),
        (lambda: pair(4, 0, 1.2, {"mesh.gap_refinements": 0}), "1.200 of.*grows.*too large"),
        (lambda: pair(4, 0, 2, centers((-1, 0, 1), (1.4, 0, -1), (0, 3, 1))), "neighbours"),
        (lambda: pair(4, 0, 2, centers((-1, 0, 2), (1.4, 0, -1))), "several steps"),
        (lambda: pair(4, 0, 1.05), "1.050 of.*this close"),
        (lambda: pair(3, 0, 0.94), "is dead.*triangle"),
        (lambda: at_wall(1.1), "1.100 of its critical distance from the wall"),
    ],
)
def test_a_source_that_stays_in_doubt_is_warned_of_with_its_exact_verdict(case, message):
    with pytest.warns(fespiral.FespiralWarning, match=message):
        warn_of_gaps(case())


@pytest.mark.parametrize("share", [0.5, 0.94, 1.15, 1.6])
def test_a_lone_pair_on_a_lattice_needs_no_warning(share):
    case = pair(4, 10, share)
    with warnings.catch_warnings(action="error"):
        warn_of_gaps(case)
    assert bool(case.numerics.mesh.gap_centers) == (0.6 < share < 1.45)
    assert np.all(case.core_radii <= case.numerics.mesh.gap_size)
