import numpy as np
import pytest

import fespiral

from .cases import LOPSIDED, small

PERIODS = {3: 18.853369, 4: 19.230274, 5: 19.119875, 6: 19.029823, 8: 18.992468}


@pytest.mark.parametrize("sides", PERIODS)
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
