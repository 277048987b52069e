"""law.kinetic_exponent. Its growth rates are in test_physics.py, and its periods in tracking's."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fespiral
from fespiral.model.law import response

from .cases import advanced, small

pytestmark = pytest.mark.quick

NUMBERS = st.integers(-300, 300).map(lambda k: k / 100)
CUBIC = {"law.kinetic_exponent": 3, "solver.core_correction": False}


@given(NUMBERS, NUMBERS, st.floats(1, 10, allow_subnormal=False))
def test_speed_rises_with_the_force_and_falls_with_the_curvature(force, drag, exponent):
    def speed(force, drag):
        return response(force, np.array(drag), exponent)

    assert speed(force + 0.01, drag) >= speed(force, drag) - 1e-12
    assert speed(force, drag + 0.01) <= speed(force, drag) + 1e-12
    assert speed(-force, -drag) == pytest.approx(-speed(force, drag))


@pytest.mark.parametrize(("radius", "force"), [(1.5, 1), (0.8, 1), (3.0, 0), (3.0, -1)])
def test_an_island_follows_the_law_on_each_of_its_branches(radius, force):
    square = radius * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])
    end = 0.3 if radius < 1 else 1.0
    case = fespiral.make_case(
        domain={"rectangle": [[-1.5 * radius - 1] * 2, [1.5 * radius + 1] * 2]},
        law={"velocity": 1, "critical_radius": 1, "wulff": {"sides": 4}, "force": force},
        initial={"steps": [{"points": square, "closed": True}]},
        time={"end": end},
        mesh={"adapt": False, "size": radius / 14},
    ).changed({"law.kinetic_exponent": 3})
    (step,) = fespiral.step_curves(advanced(case).snapshot())
    exact = solve_ivp(lambda t, r: response(force, 1 / r, 3), (0, end), [radius], rtol=1e-8).y[
        0, -1
    ]
    moved = np.sqrt(shapely.Polygon(step.points).area) / 2 - radius
    assert moved == pytest.approx(exact - radius, abs=0.02 * radius)


def test_equal_layers_give_the_plain_multiple_spiral():
    plain = small({"centers.0.multiplicity": 2, **CUBIC})
    layered = advanced(plain.changed({"layers": [{}, {}]}))
    np.testing.assert_allclose(layered.u.dat.data_ro, advanced(plain).u.dat.data_ro, atol=1e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"law.kinetic_exponent": 11}, "from 1 to 10"),
        ({"law.kinetic_exponent": 2, "solver.scheme": "paper"}, "only the linear law"),
    ],
)
def test_what_cannot_be_solved_is_refused(changes, message):
    with pytest.raises(fespiral.InputError, match=f"law.kinetic_exponent.*{message}"):
        small(changes)
