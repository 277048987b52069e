"""What is prepared once, what the time loop guards against, and what a run says of itself."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest

import fespiral
from fespiral import limits
from fespiral.output.progress import Progress
from fespiral.output.report import describe_start
from fespiral.preparation import core_areas

from .cases import NO_TRIALS, advanced, finish, small, small_file, start

BLOW_UP = {
    "centers": [],
    "domain.rectangle": [[0, 0], [6, 3]],
    "law.wulff": "isotropic",
    "law.force": "1 - 60*(hypot(x - 3, y % 1.5 - 0.75) < 0.2)",
    "initial.steps": [{"points": [[2, 3], [2, 0]]}],
    "time": {"end": 10, "step": 0.02},
    "mesh": {"size": 0.1, "adapt": False},
}


def test_a_resumed_run_keeps_the_areas_of_its_plan(monkeypatch):
    first = fespiral.run(small(), "out").summary["plan"]
    assert first["mesh"] == "lattice" and first["core_areas"][0]["centers"] == 1
    monkeypatch.setattr(core_areas, "correcting_area", lambda core: (99.0, 0.0))
    assert fespiral.run(small({"time.end": 8.0}), "out", resume=True).summary["plan"] == first


@pytest.mark.parametrize("changes", [{}, {"diffusion": {"length": 5, "speed": 1}}])
@pytest.mark.parametrize("force", [0, 0.02])
def test_a_weak_force_needs_no_trial(changes, force):
    case = small({"law.force": force, "time.end": 0.1} | changes)
    areas = fespiral.run(case, "out").summary["plan"]["core_areas"]
    assert areas == []


def test_set_up_says_what_it_does_and_what_is_to_come(cli):
    out = cli("run", small_file(), "--out", "out")[1]
    assert out.index("meshing") < out.index("correcting the cores") < out.index("nodes; about")
    assert " left" in out


def test_a_slow_facet_is_announced_before_any_work():
    assert "slow" not in describe_start(small())
    slow = {"law.beta": [1, 1, 150, 150], "time": {"until_steady": True}, "output": {}}
    said = describe_start(small(slow))
    assert "this will be slow" in said and "fespiral curve" in said


def test_a_log_gives_the_time_left(capsys, monkeypatch):
    clock = iter([0.0, 600.0])
    monkeypatch.setattr(time, "monotonic", lambda: next(clock))
    Progress(True, "name", 10.0, 50.0).update(20.0, 7, milestone=True)
    monkeypatch.undo()
    assert capsys.readouterr().out.endswith("about 30 min left\n")


@pytest.mark.parametrize("corrected", [True, False])
def test_only_a_corrected_rate_is_said_to_be_right_by_construction(cli, corrected):
    flags = "time.end=200", "time.until_steady=true", "domain.boundary=open", "output.every=200"
    flags += (f"solver.core_correction={str(corrected).lower()}",)
    out = cli("run", small_file(), "--out", "out", "--set", *flags)[1]
    assert "ours differs" in out and ("by construction" in out) == corrected


@pytest.mark.filterwarnings("ignore::fespiral.FespiralWarning")
def test_a_field_that_blows_up_ends_the_run():
    simulation = fespiral.Simulation(small(BLOW_UP))
    with pytest.raises(fespiral.ComputationError, match="blown up; lower time.step"):
        simulation.advance()
    assert np.abs(simulation.snapshot().fields).max() < 100


def test_sigterm_ends_the_set_up():
    fine = "mesh.size=0.05", "mesh.core_size=0.02"  # whose set-up takes many minutes
    process = start("run", small_file(), "--out", "out", "--set", *fine)
    assert any("meshing" in line for line in process.stdout)
    process.send_signal(signal.SIGTERM)
    status, _, err = finish(process)
    assert status in (130, -signal.SIGTERM) and "Traceback" not in err
    assert not Path("out/summary.json").exists()


def test_a_run_until_steady_obeys_the_limit_on_time_steps(monkeypatch):
    steady = {"time": {"until_steady": True}, "solver.core_correction": False}
    with pytest.raises(fespiral.InputError, match="time steps, more than the limit"):
        small(steady | {"time.step": 1e-6})
    monkeypatch.setattr(limits, "STEPS", 150)
    with pytest.raises(fespiral.InputError, match="not steady after 150 time steps.*--resume"):
        fespiral.run(small(steady), "out")
    assert fespiral.Result("out").summary["steps"] == 150


def test_the_first_levels_are_spaced_for_the_force_that_acts():
    plain = NO_TRIALS | {"time.end": 1.0}
    hillock, pit, ramped = (
        fespiral.Simulation(small(plain | {"law.force": force})) for force in (1, -1, "-t")
    )
    assert np.abs(hillock.plan.first_field - pit.plan.first_field).max() > 0.1
    np.testing.assert_array_equal(ramped.plan.first_field, pit.plan.first_field)
    hillock.force = -1
    np.testing.assert_array_equal(hillock.plan.first_field, pit.plan.first_field)


def test_an_edit_of_u_keeps_the_layers_in_order_and_the_next_step_sound():
    layers = {"centers.0.multiplicity": 2, "layers": [{}, {}], "solver.core_correction": False}
    simulation = advanced(small(layers | {"time.end": 1.0}))
    with simulation._movement.edit() as fields:
        fields[0] += 4 * np.pi
        fields[1] += 4 * np.pi
    before = simulation.history["mean_height"][-1]
    simulation.step()
    assert simulation.history["mean_height"][-1] - before == pytest.approx(2, abs=0.05)
    assert simulation.history.unconverged == 0
