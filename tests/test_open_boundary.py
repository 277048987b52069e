import numpy as np
import pytest

import fespiral
from benchmarks import laws, rates

from .cases import advanced, small
from .test_outputs import last_frame

OPEN = {"domain.boundary": "open"}
COARSE = {"mesh.size": 0.8, "mesh.adapt": False}


def test_a_small_window_has_the_whole_planes_rate_and_a_small_face_is_warned_of():
    window, exact = rates.hillock({"wulff": {"sides": 3}}, 20).changed(COARSE), 1 / laws.PERIODS[3]
    assert fespiral.run(window, "open").growth_rate == pytest.approx(exact, rel=0.005)
    with pytest.warns(fespiral.FespiralWarning, match='bias the growth rate.*"open"'):
        walled = fespiral.run(window.changed({"domain.boundary": "natural"}), "natural")
    assert walled.growth_rate > 1.03 * exact
    assert walled.summary["area_error"] is None and walled.summary["reference_note"]


def test_the_collar_is_in_no_output_and_no_average():
    case = small({**OPEN, "time.end": 30.0, "output.every": 30.0})
    result = fespiral.run(case, "out")
    assert result.summary["collar_nodes"] > 0
    assert len(result.snapshot().points) == result.summary["nodes"]
    for name in ("solution", "steps", "surface"):
        assert np.abs(last_frame(f"out/{name}.pvd")[1].GetBounds()[:4]).max() <= 12 + 1e-6
    points, spiral = case.domain.samples(300), fespiral.track(case)
    rise = np.mean(spiral.heights(30.0, points) - spiral.heights(0.0, points))
    assert result.summary["mean_height"] == pytest.approx(rise, abs=0.03)
    assert result.summary["area_error"] < 0.03


def test_a_drawn_step_goes_on_beyond_the_window():
    """A natural boundary would bend this slanted step, to end at right angles."""
    step = {"points": [[-12, -6], [12, 6]]}
    changes = {"centers": [], "initial.steps": [step], "law.wulff": "isotropic", "time.end": 4.0}
    (moved,) = fespiral.step_curves(advanced(small(OPEN | changes)).snapshot())
    np.testing.assert_allclose(moved.points @ [-1, 2] / np.sqrt(5), 4, atol=0.15)
