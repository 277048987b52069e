import numpy as np
import pytest

import fespiral
from benchmarks.laws import LOPSIDED, NONLINEAR_PERIODS, PERIODS
from fespiral.case.tracked import fair_reference
from fespiral.reference.steady import ISOTROPIC_PERIOD, isotropic_period, rate_by_shooting

from .cases import small

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("sides", [3, 4, 5, 6, 8])
def test_periods(sides):
    spiral = fespiral.track(small({"law.wulff": {"sides": sides}}))
    assert spiral.period() == pytest.approx(PERIODS[sides], abs=1e-6)


def test_births_on_the_triangle():
    births = fespiral.track("triangle").births(4)
    np.testing.assert_allclose(births, [0.03, 0.0890527, 0.1516201, 0.2144474], atol=1e-7)


def test_the_period_scales_like_rho_over_v_f_squared():
    plain = fespiral.track(small({"law.wulff": LOPSIDED})).period()
    changes = {"law.wulff": LOPSIDED, "law.velocity": 2, "law.critical_radius": 3, "law.force": 1.5}
    assert fespiral.track(small(changes)).period() == pytest.approx(plain * 3 / 2 / 1.5**2)


def test_the_height_falls_by_one_step_across_each_facet():
    spiral = fespiral.track(small({"law.wulff": LOPSIDED}))
    corners = spiral.polyline(50.0, 100.0)[1:]
    middles, along = (corners[1:] + corners[:-1]) / 2, np.diff(corners, axis=0)
    left = 1e-7 * along[:, ::-1] * [-1, 1]
    drop = spiral.heights(50.0, middles - left) - spiral.heights(50.0, middles + left)
    np.testing.assert_allclose(drop, 1, atol=1e-4)


@pytest.mark.parametrize(("sides", "exponent"), NONLINEAR_PERIODS)
def test_periods_of_nonlinear_laws(sides, exponent):
    case = small({"law.wulff.sides": sides, "law.kinetic_exponent": exponent})
    exact = NONLINEAR_PERIODS[sides, exponent]
    assert fespiral.track(case).period() == pytest.approx(exact, abs=1e-5)


def test_shooting_gives_the_isotropic_constant_and_the_limit_of_many_facets():
    assert 2 * np.pi / rate_by_shooting(1) == pytest.approx(ISOTROPIC_PERIOD, rel=1e-5)
    assert pytest.approx(PERIODS[0], abs=5e-4) == ISOTROPIC_PERIOD
    polygon = fespiral.track(small({"law.wulff.sides": 24, "law.kinetic_exponent": 2}))
    assert isotropic_period(2.0) == pytest.approx(polygon.period(), rel=0.003)


def test_the_wall_slows_the_first_facet_by_half_of_a_free_ones_curvature():
    """It ends at right angles, 12 below the center, and its corner moves up about as fast."""
    case, time = small({"initial.angle": -90}), 1.0
    free, walled = (fespiral.track(case, wall=wall).facets(time)[1][0] for wall in (False, True))
    assert free == pytest.approx(time)
    assert walled == pytest.approx(time * (1 - 1 / 12))  # the next facet has not moved yet


def test_a_force_that_drops_at_once_gives_the_spiral_of_the_weaker_force():
    dropped = fespiral.track(small({"law.force": "1 - 0.5 * (t > 0)"}))
    weak = fespiral.track(small({"law.force": 0.5}))
    np.testing.assert_allclose(dropped.births(6), weak.births(6), rtol=1e-6)


def test_tracking_is_no_reference_once_other_facets_have_reached_the_wall():
    assert fair_reference(small(), 6.0)[0] is not None
    spiral, reason = fair_reference(small(), 30.0)
    assert spiral is None and "reached it" in reason
    assert fair_reference(small({"domain.boundary": "open"}), 30.0)[0] is not None
