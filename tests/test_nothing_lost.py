"""Checkpoints, signals, full disks and shared folders."""

import errno
import os
import resource
import shutil
import signal
import time
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest

import fespiral
from benchmarks.process import flags
from fespiral.numerics import defaults
from fespiral.output.checkpoint import Checkpoint
from fespiral.output.folder import claimed

from .cases import (
    LAYERS,
    ROOT,
    assert_same_run,
    by_position,
    contents,
    finish,
    small,
    small_file,
    start,
)

LONG = {"time.end": 70.0, "output.every": 10.0, "time.step": 0.125, "mesh.adapt": False}


def wait_for(path, process):
    while not Path(path).exists():
        assert process.poll() is None, finish(process)
        time.sleep(0.005)


@contextmanager
def files_limited_to(size):
    """Writes beyond this size fail, as they do on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.filterwarnings("ignore:the boundary cuts the first turn")
def test_a_run_survives_ctrl_c_sigterm_and_sigkill():
    for frame, number in ((1, signal.SIGINT), (3, signal.SIGKILL), (5, signal.SIGTERM)):
        process = start("run", small_file(), "--out", "broken", "--resume", *flags(LONG))
        wait_for(f"broken/steps/steps_{frame:04d}.vtp", process)
        process.send_signal(number)
        status, _, err = finish(process)
        if number != signal.SIGKILL:
            assert status == 130 and "--resume" in err and "Traceback" not in err
        assert np.isfinite(fespiral.Result("broken").snapshot().fields).all()
    assert fespiral.plot("broken", animation=False)[0].exists()
    fespiral.run(small(LONG), "broken", resume=True)
    fespiral.run(small(LONG), "whole")
    assert_same_run("broken", "whole", 1e-12)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM], ids=["USR1", "TERM"])
def test_a_signalled_mpi_run_resumes_from_between_its_frames(number):
    """On SIGTERM the launcher soon kills the ranks, so the clock's checkpoint must be there."""
    changes = {"time.end": 1e4, "output.every": 1e4, "time.step": 0.125, "mesh.adapt": False}
    clock = {"output.checkpoint_seconds": 0.2 if number == signal.SIGTERM else 1e6}
    process = start("run", small_file(), "--out", "out", *flags(changes | clock), ranks=2)
    try:
        wait_for("out/summary.json", process)
        while number == signal.SIGTERM and not fespiral.Result("out").summary["steps"]:
            assert process.poll() is None, finish(process)
            time.sleep(0.02)
        time.sleep(0.2)
    finally:
        process.send_signal(number)
    status, _, err = finish(process)
    assert status != 0 and "Traceback" not in err
    if number == signal.SIGUSR1:
        assert status == 130 and err.count("--resume goes on") == 1
        assert fespiral.Result("out").summary["status"] == "stopped"
    saved, case = Checkpoint(Path("out/checkpoint.h5")), small(changes)
    resumed, whole = fespiral.Simulation(case, saved=saved), fespiral.Simulation(case)
    for simulation in (resumed, whole):
        while len(simulation.history) <= len(saved.history):
            simulation.step(case.end)
    assert resumed.time == pytest.approx(whole.time, rel=1e-12)
    # Two ranks agree with one to the tolerance, as a share of the rise.
    fields = [by_position(simulation.snapshot()) for simulation in (resumed, whole)]
    np.testing.assert_allclose(
        *fields, atol=0.05 + case.numerics.settings.tolerance * fields[1].max()
    )


def test_the_clock_adds_checkpoints_each_under_a_name_of_its_own(monkeypatch):
    names, replace = [], os.replace

    def remember(source, target):
        if Path(target).name == "checkpoint.h5":
            names.append(Path(source).name)
        replace(source, target)

    fespiral.run(small({"time.end": 2.0}), "out")
    before = len(fespiral.Result("out").history)
    Path("out/.checkpoint.partial.dead.h5").write_text("left by a run that was killed")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", remember)
        case = small({"time.end": 4.0, "output.checkpoint_seconds": 1e-9})
        steps = len(fespiral.run(case, "out", resume=True).history) - before
    assert len(set(names)) == len(names) == steps + 1 and not list(Path("out").glob("*partial*"))
    fespiral.run(small({"time.end": 4.0}), "whole")
    assert_same_run("out", "whole", 1e-12)


def test_a_crash_before_any_write_leaves_a_folder_that_resumes(monkeypatch):
    case = small({**LAYERS, "time.end": 1.0, "output.every": 0.5, "output.grid": 0})
    states, replace = [], os.replace

    def remember(source, target):
        if Path(target).parts[0] == "whole":
            states.append(shutil.copytree("whole", f"state-{len(states)}"))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", remember)
        fespiral.run(case, "whole")
    assert len(states) > 25
    for state in states[:3] + states[8:19:2] + states[-6::2]:
        fespiral.run(case, state, resume=True)
        assert_same_run(state, "whole", 1e-12)


@pytest.mark.quick
def test_a_later_end_extends_a_run_and_any_other_change_is_refused(cli):
    fespiral.run(small({"time.end": 4.0}), "out")
    before = contents("out")
    for change in ("law.velocity=1.1", "time.end=2", "mesh.size=1", "centers.0.multiplicity=2"):
        status, _, err = cli("run", small_file(), "--out", "out", "--resume", "--set", change)
        assert status == 2 and change.partition("=")[0] in err
    assert contents("out") == before
    assert cli("run", small_file(), "--out", "out", "--resume")[0] == 0
    fespiral.run(small(), "whole")
    assert_same_run("out", "whole", 1e-12)


def test_a_resumed_run_keeps_its_defaults_when_a_release_changes_them(monkeypatch):
    first = fespiral.run(small({"time.end": 2.0}), "out").summary["case"]
    monkeypatch.setattr(defaults, "CORE_RADIUS", 0.1)
    monkeypatch.setattr(defaults, "COURANT", 1.0)
    later = fespiral.run(small(), "out", resume=True).summary["case"]
    assert (later["mesh"], later["time"]["step"]) == (first["mesh"], first["time"]["step"])


@pytest.mark.quick
def test_the_checkpoint_of_format_1_opens():
    Path("old").mkdir()
    shutil.copy(ROOT / "tests/data/format-1.h5", "old/checkpoint.h5")
    with h5py.File("old/checkpoint.h5") as file:
        history, nodes = file["history"][:], len(file["points"])
    result = fespiral.run(
        fespiral.load_case(ROOT / "tests/data/format-1.toml", {"time.end": 2}), "old", resume=True
    )
    heights = result.history["mean_height"]
    np.testing.assert_array_equal(heights[: len(history)], history[:, 1])
    # Two steps about 4 long go on at about the speed 1, on a face of area 64.
    assert heights[-1] - history[-1, 1] == pytest.approx(2 * 4 / 64, rel=0.3)
    assert result.summary["nodes"] == nodes and result.times[-1] == 2


@pytest.mark.parametrize("damage", ["cut", "flipped", "newer"])
def test_a_bad_checkpoint_is_refused_and_harms_nothing(cli, damage):
    fespiral.run(small({"time.end": 2.0}), "out")
    path = Path("out/checkpoint.h5")
    data = bytearray(path.read_bytes())
    with h5py.File(path, "r+") as file:
        data[file["pieces/0/fields"].id.get_chunk_info(0).byte_offset] ^= 1
        file.attrs["format"] = 2
    if damage != "newer":
        path.write_bytes(data if damage == "flipped" else data[: len(data) // 2])
    before = contents("out")
    status, _, err = cli("run", small_file(), "--out", "out", "--resume")
    assert status == 2 and ("format 2" if damage == "newer" else "damaged") in err
    assert contents("out") == before


@pytest.mark.parametrize("share", [0.05, 0.97])
def test_a_full_disk_is_reported_and_harms_nothing(share):
    changes = {"output.grid": 0, "centers": [], "time.end": 2.0}
    fespiral.run(small(changes), "out")
    checkpoint, later = Path("out/checkpoint.h5").read_bytes(), small({**changes, "time.end": 4.0})
    with (
        pytest.raises(fespiral.ComputationError, match=os.strerror(errno.EFBIG)),
        files_limited_to(int(share * len(checkpoint))),
    ):
        fespiral.run(later, "out", resume=True)
    assert Path("out/checkpoint.h5").read_bytes() == checkpoint
    assert fespiral.Result("out").snapshot(1).time == 2 and not list(Path("out").rglob("*partial*"))
    assert fespiral.run(later, "out", resume=True).times == [0, 2, 4]


def test_a_folder_that_cannot_be_written_is_refused(cli):
    for folder in ("/proc/fespiral", small_file()):  # the first is read-only even for root
        status, _, err = cli("run", small_file(), "--out", folder)
        assert status == 2 and f"cannot write to the folder {folder}" in err


def test_two_runs_cannot_share_a_folder(cli):
    with claimed(Path("out"), None):
        status, _, err = cli("run", small_file(), "--out", "out", "--overwrite")
    assert status == 2 and "another fespiral job" in err


def test_results_are_replaced_only_on_request_and_only_ours(cli):
    fespiral.run(small(), "out")
    theirs = [Path("out", name) for name in ("notes.txt", "steps/mine.vtp", "fit.png")]
    for path in theirs:
        path.write_text("mine")
    before = contents("out")
    status, _, err = cli("run", small_file(), "--out", "out")
    assert status == 2 and "--overwrite" in err
    assert (
        cli("run", small_file(), "--out", "out", "--overwrite", "--set", "solver.petsc.pc_type=x")[
            0
        ]
        == 2
    )
    assert contents("out") == before
    assert cli("run", small_file(), "--out", "out", "--overwrite", "--set", "time.end=2")[0] == 0
    assert all(path.read_text() == "mine" for path in theirs)
    assert not Path("out/steps/steps_0002.vtp").exists()


def test_a_strangers_file_with_one_of_our_names_is_never_replaced(cli):
    Path("out").mkdir()
    Path("out/history.csv").write_text("mine")
    status, _, err = cli("run", small_file(), "--out", "out", "--overwrite")
    assert status == 2 and "not written by fespiral" in err
    assert contents("out") == {Path("out/history.csv"): b"mine"}
