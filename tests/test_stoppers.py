"""Stoppers: exact thresholds, their random places, and their company with other options."""

from pathlib import Path

import numpy as np
import pytest

import fespiral
from benchmarks import stoppers as checks
from benchmarks.diffusion import balance
from fespiral.processes.stoppers.places import Places

from .cases import LAYERS, ROOT, SMALL, advanced, assert_same_run, small, small_file
from .test_outputs import last_frame

RANDOM = {"stoppers": {"spacing": 5.0, "radius": 0.8}, "mesh.size": 0.8, "mesh.core_size": 0.4}
RANDOM |= {"solver.core_correction": False}


def rise(case):
    return advanced(case).history["mean_height"][-1]


@pytest.mark.parametrize(("name", "sign"), [("disc", 1), ("triangle, across a facet", -1)])
def test_a_row_holds_a_step_below_its_exact_threshold_and_no_further(name, sign):
    wulff, short = checks.ROWS[name], {"time.end": 12}
    assert checks.creep(checks.row(wulff, 1.07 * sign, short)) > checks.STILL
    assert abs(checks.creep(checks.row(wulff, 0.9 * sign, short))) < 0.01


def test_a_facet_in_a_square_array_is_slowed_but_never_below_its_speed_in_a_row():
    assert checks.exact_array_speed(1 / 3, 1e-6) == pytest.approx(6 / 7, rel=0.002)
    assert 1 - 1 / 3 < checks.array_speed(1 / 3, 0.04, {}) < 0.95


def test_the_places_are_new_for_each_step_and_keep_their_density():
    case = small(RANDOM | {"domain.rectangle": [[-100, -100], [100, 100]], "stoppers.lifetime": 3})
    expected = 200**2 / 5**2

    def present(step, time, case=case):
        found = Places(case, case.stoppers, case.domain.bounds).stays(step, int(time / 3))
        return set(map(tuple, found.places[found.at(time)]))

    for time in (0, 2.9, 100):
        assert len(present(1, time)) == pytest.approx(expected, abs=4 * expected**0.5)
    assert len(present(1, 100) & present(1, 103)) / expected == pytest.approx(1 / np.e, abs=0.06)
    assert present(1, 6 - 1e-9) == present(1, 6)
    assert not present(1, 0) & (present(2, 0) | present(1, 0, case.changed({"seed": 1})))


def test_another_mesh_meets_the_same_stoppers():
    first, second = (
        advanced(small(RANDOM | mesh)).snapshot().marks["stoppers"]
        for mesh in ({}, {"mesh.pattern": "rings", "mesh.size": 0.6})
    )
    common = set(map(tuple, first)) & set(map(tuple, second))
    assert len(common) >= max(len(first), len(second), 12) - 2  # a step may be just passing one


def test_a_resume_and_two_ranks_give_the_same_run(two_ranks):
    text = SMALL.replace("size = 1.2", "size = 0.6").replace("end = 6.0", "end = 4.0")
    text += "[stoppers]\nspacing = 4\nradius = 0.6\nlifetime = 3\n"
    case = fespiral.load_case(small_file(text=text + "[solver]\ncore_correction = false\n"))
    whole = fespiral.run(case, "whole")
    fespiral.run(case.changed({"time.end": 2.0}), "resumed")
    fespiral.run(case, "resumed", resume=True)
    assert_same_run("whole", "resumed", 1e-6)
    two_ranks.command("run", "small.toml", "--out", "two")
    two = fespiral.Result("two")
    assert two.summary["mean_height"] == pytest.approx(whole.summary["mean_height"], rel=0.01)
    np.testing.assert_equal(two.snapshot().marks, whole.snapshot().marks)
    shown = last_frame("two/stoppers.pvd")[1].GetNumberOfPoints()
    assert shown == len(whole.snapshot().marks["stoppers"]) > 20


def test_random_stoppers_slow_a_spiral_and_leave_no_deep_pits():
    changes = RANDOM | {"stoppers.spacing": 6.0, "law.force": 1.5, "time.end": 70}
    simulation = advanced(small(changes))
    assert 2.5 < simulation.history["mean_height"][-1] < 0.9 * 70 * 1.5**2 / 19.23
    assert np.ptp(simulation.snapshot().fields) / (2 * np.pi) < 3


@pytest.mark.parametrize("pattern", ["lattice", "rings"])
def test_steps_do_not_go_around_an_open_window(pattern):
    changes = {"domain.rectangle": [[-6, -6], [6, 6]], "domain.boundary": "open", "time.end": 120}
    dense = {"stoppers": {"spacing": 1.7, "radius": 0.5}, "mesh.size": 0.5, "mesh.core_size": 0.5}
    history = advanced(small(RANDOM | changes | dense | {"mesh.pattern": pattern})).history
    assert np.ptp(history["mean_height"][history["time"] > 60]) < 0.01


def test_a_curve_finds_the_dead_zone_and_compares_with_the_spiral_alone():
    case = small(RANDOM | {"stoppers.spacing": 2.5, "time": {"until_steady": True, "end": 300}})
    with pytest.warns(fespiral.FespiralWarning, match="at the force 0.9: the growth died"):
        (row,) = fespiral.curve(case, [0.9], seeds=1, jobs=1)
    assert (row["growth_rate"], row["died"]) == (0, 1) and "died" in row["note"]
    assert row["spiral_rate"] == pytest.approx(0.9**2 / 19.2303, rel=1e-4)


@pytest.mark.quick
def test_a_ring_of_stoppers_holds_an_island():
    """The ring's threshold is at about 2 / (2.1 - 1), and the critical radius is 1."""
    angles = np.arange(18) * np.pi / 9
    ring = {"positions": (6 * np.column_stack([np.cos(angles), np.sin(angles)])).tolist()}
    case = fespiral.make_case(
        domain={"disc": {"radius": 9}},
        law={"velocity": 1, "critical_radius": 1, "wulff": "isotropic"},
        nucleation={"events": [[0, 0, 0]], "size": 2},
        stoppers=ring | {"radius": 0.5},
        mesh={"size": 0.3, "stopper_size": 0.3},
        time={"end": 20},
    )
    assert rise(case) == pytest.approx((5.8 / 9) ** 2, rel=0.1)


def test_only_evenly_spaced_stoppers_get_cells_below_their_radius():
    def cell(positions):
        changes = {"stoppers": {"positions": positions, "radius": 0.3}, "mesh": {}}
        return small(changes).tables["mesh"]["stopper_size"]

    assert cell(np.random.default_rng(0).uniform(1, 11, (30, 2)).tolist()) == 0.3
    assert cell([[3, 2], [-5, 4], [6, -6], [-3, -4], [0, 8]]) == 0.3
    assert cell([[5, y] for y in range(-9, 10, 3)]) == pytest.approx(0.1)


def test_stoppers_pin_steps_of_all_layers_and_of_many_centers():
    centers = [{"position": [x, y], "multiplicity": 2} for x in (-6, 6) for y in (-6, 6)]
    free = {key: value for key, value in RANDOM.items() if key != "stoppers"}
    free |= LAYERS | {"centers": centers, "mesh.adapt": False, "law.force": 1.5}
    simulation = advanced(small(free | RANDOM))
    assert 0 < simulation.history["mean_height"][-1] < 0.9 * rise(small(free))
    lower, upper = simulation.snapshot().fields
    assert np.abs(upper - lower).max() <= 2 * np.pi + 1e-9  # no step overhangs


def test_measured_kinetics_only_change_the_clock():
    slow = {"law.kinetics": "f / 2", "time.end": 12.0}
    assert rise(small(RANDOM | slow)) == pytest.approx(rise(small(RANDOM)), rel=0.01)


def test_the_material_balances_under_diffusion():
    case = small(RANDOM | {"diffusion": {"length": 5, "speed": 2}, "law.force": 1.3})
    simulation = fespiral.Simulation(case)
    paid = balance(simulation)[0]
    assert paid == pytest.approx(simulation.history["mean_height"][-1], rel=0.02)


def test_a_table_of_stoppers_is_read_as_one_of_centers():
    Path("dirt.csv").write_text("x,y\n1,2\n3,-4\n", encoding="utf-8")
    case = small({"stoppers": {"file": "dirt.csv", "scale": 2, "radius": 0.5}})
    marks = fespiral.Simulation(case.changed({"solver.core_correction": False})).snapshot().marks
    assert marks["stoppers"].tolist() == [[2, 4, 0.5], [6, -8, 0.5]]
    assert fespiral.make_case(**case.tables).tables == case.tables


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stoppers": {}}, "spacing"),
        ({"stoppers": {"spacing": 4, "positions": [[1, 1]]}}, "positions"),
        ({"stoppers": {"spacing": 0.01}}, "limit of 50,000"),
        ({"stoppers": {"spacing": 4, "radius": 2}}, "less than half"),
        ({"stoppers": {"spacing": 4, "lifetime": 0}}, "stoppers.lifetime"),
        ({"stoppers": {"spacing": 4}}, "would pass through the stoppers; lower mesh.size"),
        ({"stoppers": {"positions": [[20, 0]]}}, "outside the domain"),
        ({"stoppers": {"positions": [[0.1, 0]], "radius": 0.5}}, "covers"),
        ({"stoppers": {"positions": [[3, 0]], "radius": 0.1}, "mesh.stopper_size": 1}, "pass"),
        ({"mesh.stopper_size": 1}, "goes with given stoppers"),
        (RANDOM | {"mesh.adapt": True}, "pilot"),
        (RANDOM | {"solver.scheme": "paper"}, "paper"),
    ],
)
def test_unsound_stoppers_are_refused(changes, message):
    with pytest.raises(fespiral.InputError, match=message):
        small(changes)


def test_stoppers_that_are_barely_resolved_are_warned_of():
    with pytest.warns(fespiral.FespiralWarning, match="too low a force"):
        small({"stoppers": {"spacing": 5, "radius": 1}})
    with pytest.warns(fespiral.FespiralWarning, match="stoppers.lifetime"):
        small(RANDOM | {"stoppers.lifetime": 1e-3})


def test_a_mesh_file_must_resolve_the_stoppers():
    changes = {"domain": {"file": str(ROOT / "meshes" / "one_center.geo")}}
    with pytest.raises(fespiral.InputError, match="mesh.refinements"):
        fespiral.load_case("triangle", changes | {"stoppers": {"spacing": 0.1}})
