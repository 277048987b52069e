"""Refinement studies, and their tables and figures."""

import dataclasses
import re
import shutil
import signal
import time
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

import fespiral
from fespiral.analysis.accuracy import area_error, distance_error
from fespiral.analysis.convergence import fit_order
from fespiral.jobs.study_levels import Refinement
from fespiral.output.study_report import describe_study

from .cases import ROOT, advanced, contents, finish, small, small_file, start
from .test_outputs import last_frame
from .test_sweep import table

SHORT = {"time.end": 2.0, "mesh.adapt": False, "output.grid": 0}
FINER = {"mesh.size": 0.1, "time.step": 0.008}


@pytest.mark.pictures
def test_a_study_against_front_tracking_converges(cli):
    flags = "--levels", 2, "--set", "output.every=0.4"
    status, out, _ = cli("study", "triangle", "--out", "out", *flags)
    coarse, fine = table("out/study.csv")
    assert status == 0 and "front tracking" in out and Path("out/study.png").exists()
    released = "level size nodes area_error distance_error order iterations seconds"
    assert list(coarse)[:8] == released.split()
    assert "correction is off" in out and coarse["core_correction"] == "False"
    assert coarse["order"] == "" and float(fine["order"]) > 0.9
    for column in ("size", "core_radius", "time_step", "tolerance"):
        assert float(coarse[column]) == pytest.approx(2 * float(fine[column]))


def test_finished_levels_survive_a_failure_and_are_not_run_again():
    case = small({"time.end": 2.0})
    Path("out").mkdir()
    Path("out/level-1").write_text("in the way")
    with pytest.raises(fespiral.FespiralError, match="level 1"):
        fespiral.study(case, 2, "out")
    first = contents("out/level-0")
    assert len(table("out/study.csv")) == 1
    Path("out/level-1").unlink()
    assert len(fespiral.study(case, 2, "out")) == 2 and contents("out/level-0") == first
    with pytest.raises(fespiral.InputError, match="law.velocity"):
        fespiral.study(case.changed({"law.velocity": 2}), 2, "out")


def test_a_study_of_the_first_release_goes_on_with_that_releases_defaults():
    shutil.copytree(ROOT / "tests/data/first-study", "out")
    kept = contents("out/level-0")
    case = fespiral.load_case("out/case.toml")
    coarse, fine = fespiral.study(case, 2, "out", start=4)
    assert kept.items() <= contents("out/level-0").items()
    assert fine["area_error"] < coarse["area_error"]
    for column in ("size", "time_step"):
        assert coarse[column] == pytest.approx(2 * fine[column])


def test_refining_the_time_alone_compares_each_level_with_the_one_before():
    rows = fespiral.study(small({"law.wulff": "isotropic", "output.every": 6.0}), 4, refine="time")
    assert {row["reference"] for row in rows} == {"previous level"}
    assert len({row["nodes"] for row in rows}) == 1
    assert rows[0]["area_error"] is None and rows[-1]["fitted_order"] > 1.5
    assert "not converging" not in describe_study(rows)


@pytest.mark.pictures
def test_the_reference_can_be_changed_without_running_again_and_studies_can_be_compared(cli):
    case, errors = small(SHORT), {}
    for against in ("finest", "previous", "tracking"):
        rows = fespiral.study(case, 2, "one", against=against)
        errors[against] = [row["area_error"] for row in rows]
        assert all(row["cpu_seconds"] > 0 for row in rows)
    assert errors["finest"] == errors["previous"][::-1]
    coarse, fine = errors["tracking"]
    assert coarse - fine <= errors["finest"][0] <= coarse + fine  # the triangle inequality

    shutil.copytree("one", "two")
    assert cli("compare", "one", "two", "--labels", "a_1", "50% & $", "--out", "both")[0] == 0
    assert Path("both/comparison.pdf").read_bytes().startswith(b"%PDF")
    latex = Path("both/comparison.tex").read_text()
    assert r"a\_1" in latex and r"50\% \& \$" in latex and latex.count("{") == latex.count("}")
    digits, exponent = re.findall(r"\$([\d.]+) \\times 10\^\{(-\d+)\}", latex)[0]
    assert float(f"{digits}e{exponent}") == pytest.approx(coarse, rel=0.006)
    for arguments, cause in [(["none"], "holds no study"), (["one", "--labels", 1, 2], "labels")]:
        status, _, err = cli("compare", *arguments)
        assert status == 2 and cause in err


def test_a_force_from_python_gives_the_study_of_the_same_formula():
    common = {"levels": 2, "ratio": 1.5}
    given = fespiral.study(small(SHORT | {"law.force": "1 - t/8"}), against="finest", **common)
    force = {"force": lambda simulation: 1 - simulation.t / fd.Constant(8)}
    rows = fespiral.study(small(SHORT), out="python", **force, **common)
    assert rows[0]["area_error"] == pytest.approx(given[0]["area_error"], rel=0.02)
    assert rows[0]["reference"] == "finest level" and rows[0]["exact_growth_rate"] is None
    with pytest.raises(fespiral.InputError, match="force from Python"):
        fespiral.study(small(SHORT), against="tracking", **force)


def test_levels_refine_the_tolerance_and_leave_out_the_correction_unless_it_is_asked_for():
    case, refinement = fespiral.load_case("triangle"), Refinement(3, "all", 2.0, None)
    levels = refinement.cases(case, refinement.first_factor(case))
    assert [each.settings.tolerance / case.numerics.settings.tolerance for each in levels] == [
        4,
        2,
        1,
    ]
    assert not any(each.settings.core_correction for each in levels)
    pentagons = refinement.cases(case.changed({"law.wulff.sides": 5}), 4)
    assert {(each.pattern, each.settings.core_correction) for each in pentagons} == {
        ("lattice", False)
    }
    assert len({each.numerics.mesh.resting for each in pentagons}) == 1
    corrected = refinement.cases(case.changed({"solver.core_correction": True}), 1)
    assert all(each.settings.core_correction for each in corrected)


def test_refining_the_mesh_alone_ends_at_the_defaults_too():
    case, refinement = fespiral.load_case("triangle"), Refinement(3, "mesh", 2.0, None)
    levels = refinement.cases(case, refinement.first_factor(case))
    assert [each.numerics.mesh.size / case.numerics.mesh.size for each in levels] == [4, 2, 1]
    assert {(each.step, *each.core_radii) for each in levels} == {(case.step, *case.core_radii)}


def test_the_distance_error_leaves_out_the_core():
    """A straight step is exact wherever the mesh has it."""
    case = small(SHORT | {"mesh.core_radius": 0.9, "solver.core_correction": False})
    first = fespiral.Simulation(case).snapshot()
    assert distance_error(first, fespiral.track(case), case.domain) < 1e-3
    later = advanced(case).snapshot()
    assert distance_error(later, fespiral.track(case, wall=True), case.domain) > 0.05


def test_on_one_mesh_the_area_error_is_exact():
    """Raising u by any constant c raises the mean height by c/2π, if all levels are alike."""
    snapshot = fespiral.Simulation(small(SHORT | {"centers": []})).snapshot()
    x, y = snapshot.points.T
    ramp = dataclasses.replace(snapshot, fields=2 * np.pi * (x / 3 + y / 8)[None] + 0.1)
    for rise in (1e-7, 2.3):
        raised = dataclasses.replace(ramp, fields=ramp.fields + 2 * np.pi * rise)
        assert area_error(ramp, raised, small().domain) == pytest.approx(rise, rel=1e-5)


def test_the_fitted_order_lies_within_its_uncertainty_as_often_as_student_says():
    """With four levels, there are two degrees of freedom."""
    noise = np.random.default_rng(1).normal(0, 0.2, (2000, 4))
    fits = [fit_order(list(3.0 ** (-1.3 * np.arange(4)) * np.exp(each)), 3.0) for each in noise]
    covered = np.mean([abs(fit.order - 1.3) < 4.30 * fit.uncertainty for fit in fits])
    assert covered == pytest.approx(0.95, abs=0.015)
    assert fit_order([None, 0.4, 0.0, 0.1], 2.0).order == pytest.approx(1)


def test_a_rate_is_reported_if_any_level_has_one():
    first, second = fespiral.study(small(SHORT), 2, ratio=1.2)
    assert "no growth rate yet" in describe_study([first, second])
    text = describe_study([first | {"growth_rate": 0.0521}, second])
    assert "level 0: 0.0521" in text and "no growth rate yet" not in text


def test_a_stopped_study_leaves_the_table_of_its_finished_levels():
    flags = "--out", "out", "--levels", 2, "--ratio", 4, "--set", "mesh.adapt=false"
    process = start("study", small_file(), *flags, "--resume")
    while not Path("out/level-1/checkpoint.h5").exists() and process.poll() is None:
        time.sleep(0.05)
    assert len(table("out/study.csv")) == 1  # already, since a kill gives no warning
    process.send_signal(signal.SIGTERM)
    status, _, err = finish(process)
    assert Path("out/study.pdf").exists()
    assert status == 130 and "study.csv" in err and "--resume" not in err


def shrinking_square(**changes):
    return fespiral.make_case(
        domain={"rectangle": [[-2, -2], [2, 2]]},
        law={"velocity": 1, "critical_radius": 1, "force": 0, "wulff": {"sides": 4}},
        initial={"field": "1 - max(abs(x), abs(y))"},
        time={"end": 0.32, "step": 0.016},
        mesh={"size": 0.2, "adapt": False},
        output={"every": 0.32, "grid": 0},
    ).changed(changes)


def test_a_study_measures_against_the_users_exact_solution():
    def smaller(x, y, t):
        return 0.5 - np.maximum(abs(x), abs(y))

    case = shrinking_square()
    fine = fespiral.study(case, 2, "out", exact="sqrt(1 - 2 * t) - max(abs(x), abs(y))")[-1]
    assert fine["reference"] == "the exact solution" and fine["order"] > 0.8
    fine = fespiral.study(case, 2, "out", exact=smaller)[-1]
    assert fine["area_behind"] == pytest.approx((1.2**2 - 1) / 16, rel=0.1)  # the island dissolves
    assert fine["area_ahead"] == 0 and fine["distance_error"] == pytest.approx(0.1, rel=0.1)
    assert "too high" in describe_study(fespiral.study(case, 2, "out"))
    assert "too high" in Path("out/study.tex").read_text()
    for exact, message in (("1 / (x - x)", "not finite"), (lambda x: x, "must take and return")):
        with pytest.raises(fespiral.InputError, match=f"--exact: .*{message}"):
            fespiral.study(case, 2, "other", exact=exact)


def test_a_time_study_shows_the_first_order_of_a_shrinking_square():
    rows = fespiral.study(shrinking_square(**FINER), 3, "out", refine="time")
    assert rows[-1]["order"] == pytest.approx(1, abs=0.15) and not rows[-1]["order_note"]


def test_an_older_time_study_goes_on_as_it_began_and_says_that_its_orders_are_false():
    Path("out").mkdir()
    Path("out/.fespiral").touch()
    Path("out/study.json").write_text('{"keeps_solver": false, "cpu_seconds": {}}')
    coarse, fine = fespiral.study(shrinking_square(), 2, "out", refine="time")
    assert coarse["tolerance"] == 4 * fine["tolerance"] and "--overwrite" in fine["order_note"]


def test_drawn_steps_are_sharpened_before_anyone_sees_them():
    loop = {"points": [[1, 1], [1, -1], [-1, -1], [-1, 1]], "closed": True}
    simulation = fespiral.Simulation(shrinking_square(initial={"steps": [loop]}))
    variation = (abs(simulation.u.dx(0)) + abs(simulation.u.dx(1))) * fd.dx
    before = fd.assemble(variation)
    simulation.step()
    assert fd.assemble(variation) < before


def test_the_steps_carry_their_curvature_to_paraview():
    fespiral.run(shrinking_square(**FINER), "out")
    lines = last_frame("out/steps.pvd")[1]
    curvature = vtk_to_numpy(lines.GetPointData().GetArray("curvature"))
    assert np.median(curvature) == pytest.approx(1 / 0.6, rel=0.05)
