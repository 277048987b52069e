"""Surface diffusion without Firedrake: its exact solutions, its table and its defaults."""

import numpy as np
import pytest

import fespiral
from benchmarks.diffusion import TABLE
from benchmarks.flat_facets import tracked_periods
from benchmarks.laws import PERIODS
from fespiral.case.tracked import exact_growth_rate, fair_reference
from fespiral.reference.diffusion import island_speed, round_spiral, train_speed
from fespiral.reference.steady import isotropic_period

from .cases import LAYERS, small

pytestmark = pytest.mark.quick

DIFFUSION = {"diffusion": {"length": 10, "speed": 0.1}}
WIDE = {"domain.rectangle": [[-500, -500], [500, 500]], "mesh": {}, **DIFFUSION}


@pytest.mark.parametrize(("setting", "turning"), TABLE.items())
def test_the_boundary_integral_agrees_with_an_independent_one(setting, turning):
    assert round_spiral(*setting)[0] == pytest.approx(turning, rel=3e-4)


@pytest.mark.parametrize("exponent", [1, 2, 5])
def test_without_resistance_the_round_spiral_is_the_plain_one(exponent):
    period = 2 * np.pi / round_spiral(0, 1, exponent)[0]
    assert period == pytest.approx(isotropic_period(exponent), rel=2e-4)


def test_without_desorption_the_spacing_falls_with_the_cube_root_of_the_flux():
    """At a given force and diffusion constant, the flux goes with 1/x_s²."""
    near, far = (round_spiral(1e5, length)[1] for length in (1000, 8000))
    assert np.log(far / near) / np.log(1 / 64) == pytest.approx(-1 / 3, abs=0.005)


def test_a_large_island_is_a_lone_step_and_tracked_facets_need_no_diffusion():
    assert island_speed(3, 2, 1e5) == pytest.approx(train_speed(3, 2), rel=1e-4)
    assert tracked_periods(4, 0, 10, 2)[-1] == pytest.approx(PERIODS[4], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"diffusion": {"length": 1}}, "diffusion.speed is missing"),
        ({"diffusion.length": 0}, "diffusion.length: expected a positive"),
        ({"diffusion.length": 1e30}, "diffusion.length is 1e.30 critical lengths .* limit"),
        ({"diffusion.sped": 1}, "did you mean diffusion.speed"),
        ({"solver.scheme": "paper"}, "has no surface diffusion"),
        ({**LAYERS, "layers.1.force": 2}, "layers.1.force: .* cannot differ"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(fespiral.InputError, match=message):
        small(DIFFUSION).changed(changes)


@pytest.mark.parametrize(("key", "value"), [("speed", 1e-3), ("length", 0.01), ("length", 1e4)])
def test_a_warning_outside_the_validated_range(key, value):
    with pytest.warns(fespiral.FespiralWarning, match=f"diffusion.{key} .* validated"):
        small(WIDE).changed({f"diffusion.{key}": value})


def test_defaults_follow_the_true_spacing_and_period():
    for (q, length), turning in TABLE.items():
        case = small(WIDE).changed({"diffusion": {"length": length, "speed": 1 / q}})
        assert 0.8 < 19 * case.length / round_spiral(q, length)[1] < 1.02
        assert 0.8 < case.scales[0].period * turning / (2 * np.pi) < 1.1


def test_only_a_round_spiral_has_an_exact_rate_and_none_is_tracked():
    square = small(DIFFUSION)
    assert exact_growth_rate(square) is None
    assert fair_reference(square, 1.0) == (None, "front tracking has no surface diffusion")
    # Here q = 10 and x_s = 10 again, in the units ρ/|f| = 1.5 and ρ/(v f²) = 1/4.
    law = {"velocity": 3, "critical_radius": 3, "force": -2, "wulff": "isotropic"}
    pit = small(WIDE).changed({"law": law, "diffusion": {"length": 15, "speed": 0.3}})
    assert exact_growth_rate(pit) == pytest.approx(-4 * TABLE[10, 10] / (2 * np.pi), rel=3e-4)
