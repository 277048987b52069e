"""`law.facets`: the law as it is measured."""

import numpy as np
import pytest

import fespiral
from benchmarks.laws import LOPSIDED
from fespiral import FespiralWarning, InputError

pytestmark = pytest.mark.quick


def listed(normals, speeds, lengths):
    keys = "normal", "speed", "critical_length"
    rows = zip(normals, speeds, lengths, strict=True)
    return [dict(zip(keys, row, strict=True)) for row in rows]


def case(law, multiplicity=1, **tables):
    return fespiral.make_case(
        domain={"disc": {"radius": 100}},
        centers=[{"position": [0, 0], "multiplicity": multiplicity}],
        law=law,
        time={"end": 1},
        **tables,
    )


def critical_lengths(law):
    return law.critical_radius * law.wulff.lengths[np.argsort(law.wulff.listed)]


SQUARE = listed([0, 90, 180, 270], [2] * 4, [6] * 4)


def test_a_square_has_the_exact_period():
    assert fespiral.track(case({"facets": SQUARE})).period() == pytest.approx(19.230274 * 3 / 2)


def test_facets_in_any_order_give_the_spiral_of_the_same_law_as_shapes():
    beta = np.array([1, 1.2, 0.9, 1, 1.1])
    by_shape = case({"velocity": 2, "critical_radius": 0.7, "wulff": LOPSIDED, "beta": beta})
    speeds = 2 * np.array(LOPSIDED["energies"]) / beta
    facets = listed(LOPSIDED["normals"], speeds, critical_lengths(by_shape.laws[0]))
    by_facets = case({"facets": [facets[j] for j in (3, 0, 4, 2, 1)]})
    fronts = (fespiral.track(each).polyline(20, 50) for each in (by_shape, by_facets))
    np.testing.assert_allclose(*fronts, atol=1e-6)


def test_lengths_that_do_not_close_give_way_to_the_nearest_that_do():
    facets = listed([51, 231, 129, 309], [1] * 4, [6.6, 4.5, 7, 5])
    with pytest.warns(FespiralWarning, match=r"6\.6, 4\.5, 7, 5 do not.*5\.55, 5\.55, 6, 6"):
        (law,) = case({"facets": facets}).laws
    np.testing.assert_allclose(critical_lengths(law), [5.55, 5.55, 6, 6])


def test_a_facet_that_grows_out_is_named():
    """Between two facets of a hexagon at speed 1, the limit is 2."""
    normals = np.arange(6) * 60
    case({"facets": listed(normals, [1, 1.99, 1, 1, 1, 1], [1] * 6)})
    with pytest.warns(FespiralWarning, match="at 60° is so fast.*grow out"):
        case({"facets": listed(normals, [1, 2.01, 1, 1, 1, 1], [1] * 6)})


def test_a_layer_may_have_its_own_facets_and_exponent():
    law = {"velocity": 1, "critical_radius": 1, "wulff": {"sides": 3}, "kinetic_exponent": 2}
    first, second = case(law, 2, layers=[{}, {"facets": SQUARE, "kinetic_exponent": 5}]).laws
    assert (first.exponent, second.exponent) == (2, 5)
    assert (second.velocity, second.critical_radius) == pytest.approx((2, 3))


@pytest.mark.parametrize(
    ("law", "layers", "message"),
    [
        ({"facets": SQUARE, "velocity": 1}, [], "law.velocity cannot be given"),
        ({"facets": SQUARE}, [{"beta": [1] * 4}], "layers.0.beta cannot be given"),
        ({"facets": []}, [], "law.facets: a polygon needs at least 3"),
        ({"facets": SQUARE[:3]}, [], "law.facets: the shape is open"),
        ({"facets": SQUARE + SQUARE[:1]}, [], "given twice"),
        ({"facets": [{"normal": 0, "speed": 1}]}, [], "facets.0.critical_length is missing"),
        ({"facets": listed([0, 120, 240], [1, 0, 1], [1] * 3)}, [], "facets.1.speed: expected"),
        ({"facets": listed([0, 20, 120, 240], [1] * 4, [9, 0.1, 1, 1])}, [], "nothing of.*20°"),
        ({"facets": SQUARE, "kinetic_exponent": 0.5}, [], "kinetic_exponent.*from 1 to 10"),
        ({"facets": SQUARE}, [{"kinetic_exponent": 11}], "layers.0.kinetic_exponent"),
    ],
)
def test_bad_laws_are_refused(law, layers, message):
    with pytest.raises(InputError, match=message):
        case(law, layers=layers)
