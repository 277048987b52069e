"""Step energies, mobilities and β as formulas in the normal's angle."""

import numpy as np
import pytest
import shapely

import fespiral
from benchmarks.formulas import PERIODS
from fespiral.arrays import direction
from fespiral.case.tracked import exact_growth_rate

from .cases import advanced, small

pytestmark = pytest.mark.quick

ROUNDED = "0.5 + 0.5 * (abs(cos(angle)) + abs(sin(angle)))"


def law(**keys):
    return small({f"law.{key}": value for key, value in keys.items()}).laws[0]


@pytest.mark.parametrize(("gamma", "isotropic"), [(list(PERIODS)[0], True), (ROUNDED, False)])
def test_a_curve_has_the_exact_period_within_its_error(gamma, isotropic):
    kinetic = {"law.kinetic_wulff": "isotropic"} if isotropic else {}
    case = small({"law.wulff": {"gamma": gamma}, "domain.boundary": "open", **kinetic})
    (row,) = fespiral.curve(case, [1], "out")
    exact = 1 / PERIODS[gamma][isotropic]
    assert abs(row["growth_rate"] - exact) < row["growth_rate_error"] < 0.001 * exact


def test_cusps_become_facets_at_any_rotation():
    wulff = law(wulff={"gamma": ROUNDED, "rotation": 12.3456}).wulff
    long = wulff.lengths > 0.5
    np.testing.assert_allclose(np.degrees(wulff.angles[long]), 12.3456 + 90 * np.arange(4))
    np.testing.assert_allclose(wulff.lengths[long], 1, rtol=0.11)
    assert shapely.Polygon(wulff.vertices).area == pytest.approx(3 + np.pi / 4, rel=0.002)


def test_the_formula_of_a_square_is_that_square():
    case = small({"law.wulff": {"gamma": "abs(cos(angle)) + abs(sin(angle))"}})
    np.testing.assert_allclose(case.laws[0].wulff.vertices, small().laws[0].wulff.vertices)
    assert case.numerics.pattern == "lattice"


def test_a_gamma_that_is_not_convex_gets_its_wulff_shape_and_a_word():
    with pytest.warns(fespiral.FespiralWarning, match="not convex.*56.4° to 123.6°"):
        wulff = law(wulff={"gamma": "1 + 0.2 * cos(4 * angle)"}).wulff
    angles = np.linspace(0, 2 * np.pi, 3000)
    corner = np.min((1 + 0.2 * np.cos(4 * angles)) / np.maximum(np.cos(angles), 1e-9))
    assert wulff.reach == pytest.approx(corner, rel=1e-4) and wulff.lengths.min() > 0


def test_mobility_and_beta_are_the_formulas_and_a_parameter_may_still_be_called_angle():
    keys = {"law.wulff": "isotropic", "law.kinetic_wulff": {"gamma": "2 + sin(angle)"}}
    keys |= {"law.beta": "1 + k * cos(3 * angle)", "law.force": "angle / 7"}
    found = small(keys | {"parameters": {"k": 0.3, "angle": 7}}).laws[0]
    angles = np.linspace(0, 7, 200)
    exact = (2 + np.sin(angles)) / (1 + 0.3 * np.cos(3 * angles))
    np.testing.assert_allclose(found.mobility.support(direction(angles)), exact, rtol=0.01)
    assert found.wulff.has_normals_of(found.mobility) and found.force.constant == 1


def test_beta_is_taken_at_the_facets_of_a_polygon():
    by_formula, by_list = (law(beta=beta) for beta in ("2 + cos(angle)", [3, 2, 1, 2]))
    np.testing.assert_allclose(by_formula.mobility.vertices, by_list.mobility.vertices)


def test_hundreds_of_facets_have_the_period_of_their_curve():
    normals = np.arange(360)
    wulff = {"normals": normals, "energies": 1 + 0.05 * np.cos(np.radians(4 * normals))}
    assert 1 / exact_growth_rate(small({"law.wulff": wulff})) == pytest.approx(19.017, rel=3e-4)


def test_an_island_loses_twice_the_area_of_its_wulff_shape_in_unit_time():
    keys = {"centers": [], "law.force": 0, "law.wulff": {"gamma": ROUNDED}, "time.end": 10}
    keys |= {"initial.field": "7 - hypot(x, y)", "mesh": {"size": 0.5, "adapt": False}}
    (step,) = fespiral.step_curves(advanced(small(keys)).snapshot())
    lost = 49 * np.pi - shapely.Polygon(step.points).area
    assert lost == pytest.approx(2 * (3 + np.pi / 4) * 10, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wulff": {"gamma": "cos(angle)"}}, "law.wulff.gamma: .* must be positive"),
        ({"wulff": {"gamma": "1 + angle"}}, "same at 0 and 2π"),
        ({"wulff": {"gamma": "1 + (sin(angle) > 0.5)"}}, "jumps at the angle 0.52"),
        ({"wulff": {"gamma": "1 + x"}}, "unknown name 'x'"),
        ({"wulff": {"sides": 4, "samples": 20}}, "goes with gamma"),
        ({"wulff": {"gamma": "1"}, "beta": [1, 2, 3]}, "law.beta: .* needs a formula"),
    ],
)
def test_bad_formulas_are_refused(keys, message):
    with pytest.raises(fespiral.InputError, match=message):
        law(**keys)
