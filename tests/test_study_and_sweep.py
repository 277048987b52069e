import csv
import shutil
import signal
import time
from pathlib import Path

import pytest

import fespiral

from .cases import ROOT, contents, finish, small, small_file, start


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_study_against_front_tracking_converges(cli):
    flags = "--levels", 2, "--set", "output.every=0.4"
    status, out, _ = cli("study", "triangle", "--out", "out", *flags)
    coarse, fine = table("out/study.csv")
    assert status == 0 and "front tracking" in out and Path("out/study.png").exists()
    released = "level size nodes area_error distance_error order iterations seconds"
    assert list(coarse)[:8] == released.split()
    assert coarse["order"] == "" and float(fine["order"]) > 0.9
    for column in ("size", "core_radius", "time_step"):
        assert float(coarse[column]) == pytest.approx(2 * float(fine[column]))


def test_without_tracking_the_finest_level_is_the_reference_and_one_part_can_be_refined():
    rows = fespiral.study(small({"law.wulff": "isotropic", "output.every": 6.0}), 3, refine="time")
    assert {row["reference"] for row in rows} == {"finest level"}
    assert len({row["nodes"] for row in rows}) == 1
    assert rows[0]["area_error"] > rows[1]["area_error"] > 0 and rows[2]["area_error"] is None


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


def test_a_sweep_keeps_finished_cases_when_one_fails(cli):
    broken = "1 + 0*sqrt(abs(t - 4.41) - 0.025)"
    settings = "--set", "time.step=0.04", "solver.core_correction=false", "mesh.adapt=false"
    flags = small_file(), "--out", "out", *settings, "--vary", "law.velocity=1"
    status, _, err = cli("sweep", *flags, f"law.force=1,{broken}")
    good, bad = table("out/sweep.csv")
    assert status == 1 and "not finite" in err and "1 of 2" in err
    assert (good["status"], bad["status"]) == ("finished", "failed")
    kept = contents(Path("out", good["folder"]))
    assert cli("sweep", *flags, "law.force=max(0.5, 0.2),1")[0] == 0
    half, same = table("out/sweep.csv")
    assert same == good and contents(Path("out", good["folder"])) == kept
    assert float(half["mean_height"]) == pytest.approx(float(good["mean_height"]) / 2, rel=0.3)
    assert Path("out/sweep.png").exists()


def test_a_stopped_sweep_keeps_its_finished_cases():
    flags = "--out", "out", "--jobs", 1, "--set", "output.every=100", "--vary", "time.end=1,1e5,2"
    process = start("sweep", small_file(), *flags)
    while len(list(Path("out").glob("*/summary.json"))) < 2 and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    assert finish(process)[0] == 130
    assert [row["status"] for row in table("out/sweep.csv")] == ["finished", "stopped", "stopped"]


def test_a_bad_value_is_refused_before_anything_runs(cli):
    status, _, err = cli("sweep", small_file(), "--vary", "law.velocity=1,-1", "--out", "out")
    assert status == 2 and "with law.velocity = -1" in err and not Path("out").exists()


def test_a_study_of_the_first_release_goes_on_with_that_releases_defaults():
    shutil.copytree(ROOT / "tests/data/first-study", "out")
    kept = contents("out/level-0")
    case = fespiral.load_case("out/case.toml")
    coarse, fine = fespiral.study(case, 2, "out", start=4)
    assert kept.items() <= contents("out/level-0").items()
    assert fine["area_error"] < coarse["area_error"]
    for column in ("size", "time_step"):
        assert coarse[column] == pytest.approx(2 * fine[column])
