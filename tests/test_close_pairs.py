"""Opposite pairs near their critical distance."""

import numpy as np
import pytest

import fespiral
from benchmarks import fates, laws
from fespiral.arrays import direction
from fespiral.reference.critical import longest_chord

COARSE = {"mesh": {"size": 3.0, "core_size": 0.1875, "grading": 0.15, "adapt": False}}


def pair(sides, angle, share, changes=None):
    case = fates.opposite_pair({"wulff": laws.shape(sides)}, angle, share, side=60)
    return case.changed(COARSE | (changes or {}))


@pytest.mark.parametrize(
    ("sides", "angle", "exact"),
    [(0, 7, 2), (4, 0, 2), (4, 45, 8**0.5), (3, 90, 12**0.5), (6, 10, 2 / np.cos(np.pi / 18))],
)
def test_the_critical_distance_is_the_longest_chord(sides, angle, exact):
    wulff = pair(sides, angle, 3).laws[0].wulff
    assert longest_chord(wulff, 5 * direction(np.radians(angle))) == pytest.approx(exact)


def test_the_longest_chord_of_an_uneven_shape_is_that_which_cutting_it_finds():
    law = laws.random_law(3)
    wulff = fates.opposite_pair(law, 0, 3).laws[0].wulff
    for angle in range(0, 360, 50):
        chord = longest_chord(wulff, direction(np.radians(angle)))
        assert chord == pytest.approx(fates.critical_distance(law, angle))


@pytest.mark.parametrize(("sides", "angle"), [(3, 90), (0, 30)])
def test_a_pair_is_dead_just_below_its_critical_distance_and_grows_just_above(sides, angle):
    assert [fates.fate(pair(sides, angle, share)) for share in (0.95, 1.05)] == ["dead", "grows"]


def test_a_pair_that_creeps_is_not_taken_for_dead():
    """Along a square's facet, the step moves at 3% of its full speed for over three periods."""
    assert fates.fate(pair(4, 0, 1.03)) == "grows"


THIRD = [
    {"position": [x, y], "multiplicity": m} for x, y, m in ((-1, 0, 1), (1.2, 0, -1), (0, 3, 1))
]


@pytest.mark.parametrize(
    ("share", "changes", "message"),
    [
        (0.9, {"solver.core_correction": False}, "0.900 of its critical distance.*is dead"),
        (1.1, {"centers": THIRD, "initial": {}}, "1.100 of its critical.*grows.*neighbours"),
        (0.995, {}, "is dead.*no mesh decides"),
    ],
)
def test_a_pair_that_stays_in_doubt_is_warned_of_with_its_exact_verdict(share, changes, message):
    with pytest.warns(fespiral.FespiralWarning, match=message):
        fespiral.Simulation(pair(4, 0, share, changes))
