"""`fespiral curve`, with its measured points and its fit."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import fespiral
from fespiral import FespiralWarning, InputError

from .cases import finish, small_file, start

SQUARE_PERIOD = 19.230274  # in ρ/v
CASE = """\
domain = { disc = { radius = 200 }, boundary = "open" }
centers = [{ position = [0, 0] }]
parameters = { k = 3.0, dead = 0.2 }
output = { step_height = 0.5, length_unit = "nm", time_unit = "s" }
time = { end = 1 }

[law]
velocity = 1.0
critical_radius = 2.0
wulff = { sides = 4 }
kinetics = "k * sign(f) * max(0, abs(f) - dead)"
"""
FORCES = np.linspace(0.3, 1.5, 13)


def exact(force, k=3.0, dead=0.2):
    """In nm/s."""
    return 0.5 * k * np.maximum(0, np.abs(force) - dead) * force / (2 * SQUARE_PERIOD)


def measured(speeds, errors=None):
    columns = [FORCES, speeds] + ([] if errors is None else [errors])
    header = "force,normal_speed" + ("" if errors is None else ",error")
    np.savetxt("measured.csv", np.transpose(columns), delimiter=",", header=header, comments="")
    return "measured.csv"


def test_a_single_spiral_has_its_exact_curve_without_firedrake():
    code = "import sys, fespiral.cli as c; exit(c.main(sys.argv[1:]) or 'firedrake' in sys.modules)"
    flags = "--forces", "-1,0,0.1,0.5,2", "--out", "out"
    status, out, err = finish(start("curve", small_file(text=CASE), *flags, python=("-c", code)))
    assert (status, err) == (0, "") and "nm/s" in out and "law.kinetics is 0" in out
    rows = list(csv.DictReader(Path("out/curve.csv").read_text().splitlines()))
    for row in rows:
        force = float(row["force"])
        assert abs(float(row["normal_speed"]) - exact(force)) <= float(row["normal_speed_error"])
        assert float(row["growth_rate"]) == pytest.approx(exact(force) / 0.5, rel=1e-5)
        assert row["method"] == "front tracking"
    assert float(rows[-1]["terrace_width_90"]) == pytest.approx(SQUARE_PERIOD, rel=1e-5)
    assert float(rows[-1]["slope_90"]) == pytest.approx(0.5 / SQUARE_PERIOD, rel=1e-5)
    assert rows[1]["terrace_width_0"] == "" and Path("out/curve.png").exists()


def test_each_facet_has_the_terraces_of_the_tracked_spiral():
    speeds = ["f^2", "3 * f", [[0, 0], [2, 3], [3, 4]]]
    facets = [{"normal": 120 * j, "speed": v, "critical_length": 2} for j, v in enumerate(speeds)]
    changes = {"law": {"facets": facets, "force": 2}, "parameters": {}}
    case = fespiral.load_case(small_file(text=CASE), changes)
    (row,), spiral = fespiral.curve(case, [2]), fespiral.track(case)
    distances = spiral.facets(14 * spiral.period())[1]
    widths = [row[f"terrace_width_{normal}"] for normal in (120, 240, 0)]
    np.testing.assert_allclose(distances[10:13] - distances[13:16], widths, rtol=0.02)


@pytest.mark.parametrize("with_errors", [False, True])
def test_a_fit_recovers_the_truth_within_its_uncertainties(with_errors):
    errors = 0.03 * exact(FORCES, 4.0, 0.25)
    table = measured(
        np.random.default_rng(1).normal(exact(FORCES, 4.0, 0.25), errors),
        errors if with_errors else None,
    )
    keys = {"parameters.k": 4.0, "parameters.dead": 0.25}
    found = fespiral.curve(small_file(text=CASE), out="out", measured=table, fit=list(keys))
    assert json.loads(Path("out/curve.json").read_text())["fitted"] == found.fitted
    for key, truth in keys.items():
        value, uncertainty = found.fitted[key]["value"], found.fitted[key]["uncertainty"]
        assert abs(value - truth) < 2.5 * uncertainty < 0.3 * truth
    assert len(found) == len(FORCES) and found.summary["misfit"]["relative_rms"] < 0.05


def test_a_fit_says_which_keys_the_data_cannot_tell_apart():
    keys = ["parameters.k", "law.critical_radius", "parameters.dead"]
    table = measured(exact(FORCES, 4))
    with pytest.warns(FespiralWarning, match="cannot tell parameters.k and law.critical_radius"):
        found = fespiral.curve(small_file(text=CASE), [1], measured=table, fit=keys)
    k, radius, dead = found.fitted.values()
    assert k["uncertainty"] is radius["uncertainty"] is None
    assert k["value"] / radius["value"] == pytest.approx(2, rel=1e-4)
    assert dead["value"] == pytest.approx(0.2, rel=1e-4) and dead["uncertainty"] < 1e-4


def test_a_fit_from_a_far_start_says_how_it_read_the_chosen_rows(cli):
    lines = [
        f"{batch},{f},{k * 0.06 * exact(f)},2"
        for batch, k in [("A", 1), ("B", 4)]
        for f in (0.5, 1)
    ]
    Path("m.csv").write_text("\n".join(["batch,ln S,R_um_per_min,SD (%)", *lines]))
    flags = "--columns", "force=ln S", "speed=R", "--rows", "batch=b", "--fit", "parameters.k"
    flags += "--measured", "m.csv", "--set", "parameters.k=1e-5", "--out", "out"
    status, out, err = cli("curve", small_file(text=CASE), *flags)
    assert (status, err) == (0, "") and "Fitted parameters.k = 12 +- 0.17" in out
    assert 'speed is "R_um_per_min" in um_per_min, converted to nm/s' in out
    assert json.loads(Path("out/curve.json").read_text())["force_name"] == "ln S"


def test_a_fit_that_cannot_move_says_so():
    case = fespiral.load_case(small_file(text=CASE), {"parameters.dead": 5})
    with pytest.warns(FespiralWarning, match="did not move parameters.k"):
        found = fespiral.curve(case, [1], measured=measured(exact(FORCES)), fit=["parameters.k"])
    assert "Fitted" not in str(found) and "found is parameters.k = 3" in str(found)


def test_a_fit_of_simulations_shows_its_rounds_and_makes_nothing_of_a_dead_face(cli):
    """No trial needs a run."""
    Path("m.csv").write_text("force,normal_speed\n0.1,1\n0.15,2\n")
    flags = "--measured", "m.csv", "--fit", "parameters.k", "--set"
    pair = "centers=[{position=[-9,0]},{position=[9,0]}]"
    status, out, err = cli("curve", small_file(text=CASE), *flags, pair)
    assert status == 0 and "Round 2 of the fit" in out and "did not move" in err
    assert "Fitted" not in out and "found is parameters.k = 3" in out


def test_a_point_beyond_a_table_costs_neither_the_curve_nor_the_misfit():
    changes = {"law.kinetics": [[0.2, 0], [1.45, 3.75]], "parameters": {}}
    case = fespiral.load_case(small_file(text=CASE), changes)
    with pytest.warns(FespiralWarning) as heard:
        found = fespiral.curve(case, [2, 0.2], measured=measured(exact(FORCES)))
    assert [row["growth_rate"] for row in found] == [None, 0]
    assert found.summary["misfit"]["points"] == len(FORCES) - 1
    assert [str(each.message) for each in heard] == found.summary["warnings"]
    assert "force 2: law.kinetics" in str(heard[0].message) and "force 1.5" in str(heard[1].message)
    with pytest.raises(InputError, match="not extrapolated"):
        fespiral.curve(case, [2, 3])


def test_the_rate_rises_in_proportion_to_a_facet_that_has_just_left_its_dead_zone():
    speeds = ["f", "max(0, f - 1)", "f", "f"]
    facets = [{"normal": 90 * j, "speed": v, "critical_length": 2} for j, v in enumerate(speeds)]
    changes = {"law": {"facets": facets, "force": 2}, "parameters": {}}
    low, high = fespiral.curve(
        fespiral.load_case(small_file(text=CASE), changes), [1 + 1e-10, 1.00001]
    )
    assert low["growth_rate"] == pytest.approx(1e-5 * high["growth_rate"], rel=0.01, abs=0)


def test_two_close_centers_are_simulated_and_grow_twice_as_fast():
    centers = [{"position": [x, 0]} for x in (-0.5, 0.5)]
    mesh = {"size": 4.0, "core_size": 0.5, "grading": 0.15}
    changes = {"centers": centers, "domain.disc.radius": 30, "mesh": mesh}
    case = fespiral.load_case(small_file(text=CASE), changes | {"solver.core_correction": False})
    dead, live = fespiral.curve(case, [0.1, 1], jobs=1)
    assert (dead["method"], dead["growth_rate"]) == ("standstill", 0)
    assert live["method"] == "simulation" and live["normal_speed"] == pytest.approx(
        2 * exact(1), 0.05
    )
    assert 0.002 < live["growth_rate_error"] / live["growth_rate"] < 0.2


def test_the_curve_of_another_case_is_not_replaced_unasked():
    case = fespiral.load_case(small_file(text=CASE))
    fespiral.curve(case, [1], "out")
    with pytest.raises(InputError, match="another parameters.k; use --overwrite"):
        fespiral.curve(case.changed({"parameters.k": 1}), [1], "out")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give --forces"),
        (["--forces", "1,1"], "listed twice"),
        (["--forces", "nan"], "not a finite number"),
        (["--forces", "1e-200,1"], "too far from 1"),
        (["--forces", "1", "--rows", "a=1"], "go with --measured"),
        (["--measured", "measured.csv", "--columns", "x=f"], "expected force=NAME"),
        (["--measured", "measured.csv", "--rows", "force=9"], "they have 2.99"),
        (
            [
                "--measured",
                "measured.csv",
                "--fit",
                "stoppers.spacing",
                "--set",
                "stoppers.spacing=50",
            ],
            "dies by chance",
        ),
        (["--forces", "1", "--fit", "parameters.k"], "--fit needs --measured"),
        (["--measured", "none.csv"], "there is no file"),
        (["--measured", "measured.csv", "--fit", "k"], "did you mean parameters.k"),
        (["--measured", "measured.csv", "--fit", "law.kinetics"], "name that number"),
        (["--measured", "measured.csv", "--fit", "mesh.size"], "does not depend"),
        (["--forces", "1", "--set", "centers=[]"], "without a source"),
        (["--forces", "1", "--set", "layers=[{force=1}]"], "layers.0.force"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(cli, flags, message):
    measured(exact(FORCES))
    status, _, err = cli("curve", small_file(text=CASE), "--out", "out", *flags)
    assert status == 2 and message in err and not Path("out").exists()
