"""The time step follows the error that the run measures."""

from pathlib import Path

import numpy as np
import pytest

import fespiral
from fespiral.case.tracked import exact_growth_rate

from .cases import NO_TRIALS, advanced, assert_same_run, small, small_file

UNEVEN = {
    "law.wulff": {"sides": 6},
    "law.beta": [1, 1.9, 1.2, 1.1, 2, 1.3],
    "law.kinetic_exponent": 10,
    "domain": {"disc": {"radius": 6}, "boundary": "open"},
    "mesh": {"size": 3, "adapt": False},
    "time": {"until_steady": True},
}
ISLAND = """\
domain = { rectangle = [[-0.3, -0.3], [0.3, 0.3]] }
law = { velocity = 1, critical_radius = 1, force = 0, wulff = { sides = 4 } }
initial.steps = [{ points = [[0.1, 0.1], [0.1, -0.1], [-0.1, -0.1], [-0.1, 0.1]], closed = true }]
mesh = { size = 0.012, adapt = false }
time = { end = 0.008, step = 0.001, adapt = true }
output = { every = 0.004, grid = 0 }
"""
PINNED = {
    "centers": [],
    "domain.rectangle": [[0, 0], [4, 2.5]],
    "law.wulff": "isotropic",
    "law.force": 0.6,
    "initial.steps": [{"points": [[1, 2.5], [1, 0]]}],
    "stoppers": {"positions": [[1.5, 1.25]], "radius": 0.2},
    "mesh": {"size": 0.15, "stopper_size": 0.15},
    "time.end": 40,
}


@pytest.mark.parametrize("pattern", ["lattice", "rings"])
def test_uneven_facets_under_a_high_exponent_turn_at_the_exact_rate(pattern):
    case = small(UNEVEN | {"mesh.pattern": pattern})
    assert advanced(case).growth_rate().rate == pytest.approx(exact_growth_rate(case), rel=0.01)


@pytest.mark.filterwarnings("ignore:time.step = .* breaks")
def test_a_small_island_dissolves_on_time_alike_on_two_ranks_and_across_a_resume(two_ranks):
    island = small_file("island.toml", ISLAND)
    history = fespiral.run(island, "whole").history
    assert history["time"][history["step_length"] == 0][0] == pytest.approx(0.1**2 / 2, rel=0.06)
    fespiral.run(fespiral.load_case(island, {"time.end": 0.004}), "parts")
    fespiral.run(island, "parts", resume=True)
    assert_same_run("whole", "parts", 1e-3)
    two_ranks.command("run", island, "--out", "two", "--set", "time.end=0.004")
    two = fespiral.Result("two").history
    assert len(two["time"]) == pytest.approx(np.sum(history["time"] <= 0.004), abs=2)
    length = np.interp(0.004, history["time"], history["step_length"])
    assert two["step_length"][-1] == pytest.approx(length, rel=0.02)


def test_a_given_time_step_is_kept_and_its_error_is_warned_of():
    case = small(UNEVEN | NO_TRIALS | {"mesh.pattern": "rings", "time": {"step": 0.4, "end": 12}})
    with pytest.warns(fespiral.FespiralWarning, match="error of the time steps is large"):
        times = advanced(case).history["time"]
    assert np.diff(times)[-1] > 0.9 * case.step


@pytest.mark.parametrize(("force", "grows"), [(0.6, True), ("0.6 + 1e-9 * t", False)])
def test_the_time_step_grows_at_rest_unless_the_force_could_end_the_rest(force, grows):
    case = small(PINNED | {"law.force": force})
    history = advanced(case).history
    assert (np.diff(history["time"]).max() > 3 * case.step) == grows
    assert np.ptp(history["mean_height"][history["time"] > 20]) < 0.005


def test_a_rate_that_misses_the_exact_one_is_warned_of_but_not_in_a_study():
    coarse = {"mesh.core_radius": 0.9, "mesh.pattern": "rings", "domain.boundary": "open"}
    case = small(NO_TRIALS | coarse | {"time": {"until_steady": True}, "output": {"grid": 0}})
    with pytest.warns(fespiral.FespiralWarning, match="misses the exact 0.052"):
        fespiral.run(case, "out")
    Path("study").mkdir()
    Path("study/.fespiral").touch()
    Path("out").rename("study/level-0")  # a finished run gives its warnings again
    (row,) = fespiral.study(case, 1, "study", exact="t")
    assert row["growth_rate"] < 0.99 * row["exact_growth_rate"]
