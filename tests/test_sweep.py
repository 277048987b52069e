import csv
import signal
import time
from pathlib import Path

import pytest

import fespiral
from benchmarks.process import flags as as_flags
from fespiral.output.charts import short_labels
from fespiral.signals import STOP

from .cases import NO_TRIALS, contents, finish, small, small_file, start


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.pictures
def test_a_sweep_keeps_finished_cases_when_one_fails(cli):
    broken = "1 + 0*sqrt(abs(t - 4.41) - 0.025)"
    settings = "--set", "time.step=0.04", "solver.core_correction=false", "mesh.adapt=false"
    flags = small_file(), "--out", "out", "--jobs", 2, *settings, "--vary", "law.velocity=1"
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
    process = start("sweep", small_file(), *flags, *as_flags(NO_TRIALS))
    while len(list(Path("out").glob("*/summary.json"))) < 2 and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(signal.SIGTERM)
    assert finish(process)[0] == 130
    assert [row["status"] for row in table("out/sweep.csv")] == ["finished", "stopped", "stopped"]


@pytest.mark.filterwarnings("ignore:parameters.unused")
def test_a_resumed_sweep_keeps_its_finished_rows_and_all_their_warnings():
    changes = {"time.end": 0.3, "time.until_steady": True, "parameters.unused": 1}
    case = small(NO_TRIALS | changes)
    (first,) = fespiral.sweep(case, {"law.force": [1]}, "out", jobs=1)
    assert "no effect" in first["message"] and "not known well enough" in first["message"]
    before = table("out/sweep.csv")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(fespiral.Interrupted):
        patch.setattr(STOP, "is_set", lambda: True)  # as if Ctrl-C had come at once
        fespiral.sweep(case, {"law.force": [2, 1]}, "out", jobs=1)
    stopped, kept = table("out/sweep.csv")
    assert stopped["status"] == "stopped" and [kept] == before


def test_a_bad_value_is_refused_before_anything_runs(cli):
    status, _, err = cli("sweep", small_file(), "--vary", "law.velocity=1,-1", "--out", "out")
    assert status == 2 and "with law.velocity = -1" in err and not Path("out").exists()


def test_a_sweep_has_the_rate_0_at_force_0(cli):
    flags = "--set", "time.end=0.5", "mesh.adapt=false", "--out", "out", "--jobs", 1
    assert cli("sweep", small_file(), *flags, "--vary", "law.force=0")[0] == 0
    assert float(table("out/sweep.csv")[0]["growth_rate"]) == 0


def test_tables_on_a_sweeps_axis_are_labelled_by_what_differs():
    shapes = [{"sides": 4, "rotation": 10}, {"sides": 6, "rotation": 10}]
    assert list(short_labels(shapes).values()) == ["sides = 4", "sides = 6"]
    speeds = [[[k / 7, scale * k / 7] for k in range(1, 9)] for scale in (1, 2)]
    assert list(short_labels(speeds).values()) == ["value 1", "value 2"]
