"""Simulations with speeds that are not proportional to the force."""

import numpy as np
import pytest

import fespiral
from benchmarks import kinetics
from benchmarks.process import flags
from fespiral import ComputationError, InputError

from .cases import LAYERS, NO_TRIALS, SMALL, advanced, assert_same_run, small, small_file

DEAD_ZONE = [[0.3, 0], [0.6, 0.5], [1.5, 2]]
ROUND = {"velocity": 1, "critical_radius": 1, "wulff": "isotropic", "kinetics": "f^3"}
FACETS = SMALL.replace(
    "velocity = 1.0\ncritical_radius = 1.0\nwulff = { sides = 4 }",
    f"""facets = [
        {{ normal = 0, critical_length = 2, speed = {DEAD_ZONE} }},
        {{ normal = 90, critical_length = 2, speed = "f^2" }},
        {{ normal = 180, critical_length = 2, speed = "1.5 * tanh(f)" }},
        {{ normal = 270, critical_length = 2, speed = 0.8 }},
    ]""",
)


@pytest.mark.parametrize("name", ["f in x and t", "f swings in t", "dissolution"])
def test_a_straight_step_follows_its_ode(name):
    (figure,) = kinetics.kinetic_steps({}, [name], [0.4])
    assert figure.met, figure


def test_under_diffusion_a_step_has_the_speed_of_the_supersaturation_that_it_meets():
    (figure,) = kinetics.fed_kinetic_steps({}, [(0, 1)])
    assert figure.met, figure


@pytest.mark.parametrize("law", [{}, {"law": ROUND}], ids=["facets", "disc"])
def test_a_spiral_follows_front_tracking_while_its_speeds_change(law):
    changes = NO_TRIALS | law | {"law.force": "1.4 - t / 15", "domain.boundary": "open"}
    changes |= {"mesh.size": 0.6, "output.every": 6}
    summary = fespiral.run(fespiral.load_case(small_file(text=FACETS), changes)).summary
    assert summary["area_error"] < 0.07 * summary["mean_height"]


def test_each_layer_has_its_own_kinetics():
    """At f = 2 these are the speeds 4 and 1, which the linear law has with other velocities."""
    common = NO_TRIALS | LAYERS | {"law.force": 2, "time.end": 2.0}
    measured = small(common | {"layers.0.kinetics": "f^2", "layers.1.kinetics": [[1, 1], [3, 1]]})
    linear = small(common | {"layers.0.velocity": 2, "layers.1.velocity": 0.5})
    fields = (advanced(case).snapshot().fields for case in (measured, linear))
    np.testing.assert_allclose(*fields, atol=1e-6)


def test_a_run_resumes_on_two_ranks(two_ranks):
    changes = NO_TRIALS | {"law.force": "1 + x / 30 - t / 20", "law.kinetic_exponent": 2}
    changes |= {"solver.tolerance": 2e-3}
    case = fespiral.load_case(small_file(text=FACETS), changes)
    fespiral.run(case, "whole")
    fespiral.run(case.changed({"time.end": 2.0}), "parts")
    arguments = "run", "small.toml", "--out", "parts", "--resume", *flags(changes)
    two_ranks.command(*arguments)
    assert_same_run("whole", "parts", 2e-2)


def test_a_run_is_not_resumed_with_another_table():
    table = NO_TRIALS | {"law.kinetics": {"file": "speeds.csv"}, "time.end": 0.5}
    small_file("speeds.csv", "f,speed\n0.5,1\n1,2\n")
    fespiral.run(small(table), "out")
    small_file("speeds.csv", "f,speed\n0.5,1\n1,3\n")
    with pytest.raises(InputError, match="law.kinetics"):
        fespiral.run(small(table | {"time.end": 1.0}), "out", resume=True)


def test_a_force_that_leaves_the_table_is_refused():
    with pytest.raises(InputError, match="speed at 1.6 is needed"):
        small({"law.kinetics": DEAD_ZONE, "law.force": "1 + t / 10"})
    simulation = fespiral.Simulation(small(NO_TRIALS | {"law.kinetics": DEAD_ZONE}))
    simulation.force = 1 + simulation.t
    with pytest.raises(ComputationError, match="not extrapolated"):
        simulation.advance()
    assert 0.3 < simulation.time < 0.7


def test_a_facet_without_speed_gives_the_rate_0_at_once(cli):
    changes = {"law.force": 0.1, "time.until_steady": True, "time.end": 1e4}
    status, out, err = cli("run", small_file(text=FACETS), "--out", "out", *flags(changes))
    summary = fespiral.Result("out").summary
    assert (status, err, summary["growth_rate"], summary["steps"]) == (0, "", 0, 1)
    assert "growth rate   0: law.facets.0.speed is 0 at the force 0.1" in out


def test_a_facet_without_speed_stays_while_the_others_move():
    case = kinetics.strip(0.15, 0, 30).changed(
        {"initial.steps": [{"points": [[0, 4], [0, 0]]}, {"points": [[-9, 0], [-9, 4]]}]}
    )
    places = sorted(s.points[:, 0].mean() for s in fespiral.step_curves(advanced(case).snapshot()))
    assert places == pytest.approx([-9 - 30 * 1.5 * np.tanh(0.15), 0], abs=0.2)  # half a cell
