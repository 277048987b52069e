"""Trains among stoppers, which may take time to adsorb; and their pictures."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fespiral
from benchmarks import additives as checks
from benchmarks.additives import train, until
from benchmarks.trains import face
from fespiral.output import microscope

from .cases import assert_same_run

CASE = {"size": (16, 10), "steps": 1, "shape": "disc", "spacing": 3, "radius": 0.7}


def travel(changes, end=20):
    history = until(train(**CASE).changed(changes), end).history
    return 16 * np.interp([end / 2, end], history["time"], history["mean_height"])


@pytest.mark.parametrize("force", [1.2, -1.2])
def test_the_adsorption_time_leads_from_stoppers_that_are_there_to_none(force):
    at_once, soon, never = (
        travel({"law.force": force, "stoppers.adsorption_time": delay})[1] / (20 * force)
        for delay in (0, 1e-3, 1e6)
    )
    assert soon == pytest.approx(at_once, rel=1e-3) and at_once < 0.9
    assert never == pytest.approx(1, rel=0.005)


def test_the_terraces_fill_as_one_minus_an_exponential():
    found, expected = checks.coverage(6, {}, end=15)
    assert found == pytest.approx(expected, rel=0.2)  # twice the scatter of so few stoppers


def test_a_dose_slows_the_steps_only_until_it_is_washed_out_and_buried():
    clean, dosed = travel({"stoppers.times": [10, 20]})
    assert clean == pytest.approx(10, rel=0.005) and dosed < 19
    middle, end = travel({"stoppers.times": [0, 2], "law.force": 1.4}, 50)
    assert middle < 34 and end - middle == pytest.approx(35, rel=0.02)


def test_stoppers_hasten_no_step_on_cells_of_three_critical_radii():
    case = train((20, 10), 1, "square", spacing=2, radius=0.4).changed({"law.force": 7.5})
    assert 0.8 < 20 * until(case, 4).history["mean_height"][-1] / 30 < 1


def test_the_ages_of_the_terraces_survive_a_resume_and_two_ranks(two_ranks):
    case = train(**CASE | {"steps": 2}, adsorption_time=4)
    case = case.changed({"time": {"end": 12}, "output.every": 6, "solver.tolerance": 1e-3})
    fespiral.run(case, "whole")
    fespiral.run(case.changed({"time.end": 6}), "parts")
    two_ranks.script(
        f"import fespiral; fespiral.run(fespiral.make_case(**{case.source.tables}), 'parts', "
        "resume=True)"
    )
    assert_same_run("whole", "parts", 0.1)
    whole, parts = map(fespiral.Result, ("whole", "parts"))
    assert np.array_equal(*(each.snapshot().marks["stoppers"] for each in (whole, parts)))
    assert parts.history["bunch_size"][-1] == pytest.approx(whole.history["bunch_size"][-1], 1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stoppers.adsorption_time": -1}, "not negative"),
        ({"stoppers.times": [3, 1]}, "start < end"),
        ({"stoppers": {"positions": [[1, 1]], "times": [0, 1]}}, "goes with stoppers.spacing"),
        ({"parameters.c": 0, "stoppers.spacing": "3 / sqrt(c)"}, "stoppers.spacing.*which is inf"),
    ],
)
def test_unsound_keys_are_refused(changes, message):
    with pytest.raises(fespiral.InputError, match=message):
        train(**CASE).changed(changes)


@pytest.mark.pictures
def test_the_movie_moves_a_step_evenly_between_two_frames(monkeypatch):
    monkeypatch.setattr(microscope, "FRAMES", (5, 5))
    monkeypatch.setattr(microscope, "PIXELS", 100)
    tables = {"time": {"end": 8}, "output": {"every": 8}, "initial": {"angle": 90}}
    result = fespiral.run(face((16, 10), (1, 0), "disc", mesh={"size": 1}, **tables))
    frames = microscope.in_between(result.snapshot, np.array(result.times), 0.5)
    places = [fespiral.step_curves(each)[0].points[:, 0].mean() for each in frames]
    assert places == pytest.approx([4, 6, 8, 10, 12], abs=0.05)
    with Image.open(fespiral.plot(result, [8], microscope=True)[-1]) as movie:
        assert movie.n_frames == 5


def test_a_curve_compares_step_speeds_and_its_error_holds_that_of_the_mesh():
    Path("speeds.csv").write_text("force,step_speed\n1.5,1.0\n")
    changes = {"parameters.c": 0.5, "stoppers.spacing": "3 / sqrt(c)", "output.grid": 0}
    case = train(**CASE | {"size": (8, 10)}).changed(changes | {"time.end": 60})
    with pytest.warns(fespiral.FespiralWarning, match="not known to time.precision"):
        curve = fespiral.curve(case, [0, 1.5], measured="speeds.csv", jobs=1)
    rest, row = curve
    assert rest["step_speed"] == 0 and row["free_step_speed"] == 1.5
    assert row["step_speed"] == pytest.approx(8 * row["growth_rate"])
    assert curve.summary["misfit"]["largest"] == pytest.approx(row["step_speed"] - 1)
    usual, fine = (
        until(case.changed({"law.force": 1.5, "mesh.size": size}), 20).history["mean_height"][-1]
        for size in (0.7, 0.35)
    )
    of_mesh = (row["step_speed_error"] - row["step_speed_uncertainty"]) / row["step_speed"]
    assert 0 < 2 * (1 - fine / usual) < of_mesh < 0.2
