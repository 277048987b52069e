"""The search for a core's area. What the area does is in test_physics.py."""

import numpy as np
import pytest

from fespiral.preparation import calibration

RESPONSES = {
    "linear": lambda area: 0.02 + area / 11,
    "saturating": lambda area: 0.062 * np.exp(2.7 * area) - 0.01,
    "flat": lambda area: -0.03 + area / 60,
    "jittery": lambda area: 0.04 + area / 15 + 0.001 * np.sin(300 * area),
}


def found(response, monkeypatch):
    monkeypatch.setattr(calibration, "_trial", lambda core: (response, 18.0))
    return calibration.correcting_area.__wrapped__(None)


@pytest.mark.parametrize("name", RESPONSES)
def test_the_area_makes_the_rate_exact_however_it_responds(name, monkeypatch):
    area, _ = found(RESPONSES[name], monkeypatch)
    assert abs(RESPONSES[name](area)) < 0.002


def test_where_no_area_will_do_the_error_that_is_reported_is_that_of_the_area(monkeypatch):
    def response(area):
        return 0.02 + 0.1 * (area + 0.3) ** 2

    area, error = found(response, monkeypatch)
    assert response(area) == pytest.approx(error)
