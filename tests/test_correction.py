"""The search for a core's area. What the area does is in test_physics.py."""

import numpy as np
import pytest

from fespiral.mesh.grading import halved
from fespiral.preparation import calibration
from fespiral.preparation.core_areas import Cores

from .cases import small

pytestmark = pytest.mark.quick

RESPONSES = {
    "linear": lambda area: 0.02 + area / 11,
    "saturating": lambda area: 0.062 * np.exp(2.7 * area) - 0.01,
    "flat": lambda area: -0.03 + area / 60,
    "jittery": lambda area: 0.04 + area / 15 + 0.001 * np.sin(300 * area),
}


def found(response, monkeypatch):
    monkeypatch.setattr(calibration, "_trial", lambda core: (lambda a: (response(a), 0), 18.0))
    return calibration.correcting_area.__wrapped__(Cores(small()).core(0, 0, 1.0))


@pytest.mark.parametrize("name", RESPONSES)
def test_the_area_makes_the_rate_exact_however_it_responds(name, monkeypatch):
    area, _ = found(RESPONSES[name], monkeypatch)
    assert abs(RESPONSES[name](area)) < 0.002


@pytest.mark.parametrize("jump", [0.45, 0.55, 0.6, 0.65, 0.8])
def test_an_area_beyond_a_jump_of_the_rate_is_not_taken_untried(jump, monkeypatch):
    """As for calcite with n = 5, the rate levels off just below the exact one, and then jumps."""

    def response(area):
        return -0.0164 * np.exp(-3.4 * area) + 0.02 * (area > jump)

    area, error = found(response, monkeypatch)
    assert abs(response(area)) == pytest.approx(error) and error < 0.005


def test_where_no_area_will_do_the_error_that_is_reported_is_that_of_the_area(monkeypatch):
    def response(area):
        return 0.02 + 0.1 * (area + 0.3) ** 2

    area, error = found(response, monkeypatch)
    assert response(area) == pytest.approx(error)


@pytest.mark.parametrize("radius", [0.83, 0.91, 0.97, 1.03, 1.07, 1.13])
def test_a_trial_has_the_cells_of_its_run_in_any_units(radius):
    case = small({"law.critical_radius": radius})
    core = Cores(case).core(0, 0, 1.0)
    cell = halved(core.core_size, core.size)
    assert cell * radius == pytest.approx(case.tables["mesh"]["core_size"])
