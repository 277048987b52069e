"""What the processes that read meshes and run a sweep's cases import and inherit."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import fespiral
from benchmarks.process import flags
from fespiral.mesh import options
from fespiral.mesh.read import read_mesh
from fespiral.parallel import child_environment, child_python

from .cases import NO_TRIALS, ROOT, finish, small, small_file, start

PLAIN = NO_TRIALS | {"time.end": 0.4}


@pytest.fixture
def shared_workers():
    """Here each sweep starts its own."""


def test_child_processes_import_nothing_from_the_users_folder():
    for name in ("random", "gmsh", "numpy"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')")
    assert len(read_mesh(ROOT / "meshes/one_center.geo").triangles) > 100
    assert options._defaults.__wrapped__()["Mesh.MeshSizeFactor"] == 1
    (row,) = fespiral.sweep(small(PLAIN), {"law.force": [1]}, "out", jobs=1)
    assert row["mean_height"] > 0


def test_a_clone_is_searched_by_a_child_only_if_its_parent_searches_it(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    assert os.path.samefile(child_environment()["PYTHONPATH"], ROOT)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if Path(each) != ROOT])
    assert "PYTHONPATH" not in child_environment()


SETTINGS = {"OMPI_CC": "gcc", "OMPI_MCA_btl": "self,vader", "OMPI_MCA_orte_tmpdir_base": "/tmp"}
CHILD_OF_A_RANK = f"""
import subprocess
from fespiral.parallel import child_environment, child_python, world
comm, environment = world(), child_environment()
assert environment.items() >= {SETTINGS}.items()
alone = "from mpi4py import MPI; assert MPI.COMM_WORLD.size == 1; import fespiral.parallel as p"
subprocess.run(child_python("-Werror", "-c", alone + "; p.world()"), env=environment, check=True)
print(comm.size)
"""


def test_the_child_of_a_rank_keeps_the_users_settings_but_is_no_rank(monkeypatch):
    for name, value in SETTINGS.items():
        monkeypatch.setenv(name, value)
    status, out, err = finish(start(python=("-c", CHILD_OF_A_RANK), ranks=2))
    assert (status, out.count("2")) == (0, 2), err


@pytest.mark.parametrize(
    ("variables", "warned"),
    [
        ({"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "4"}, True),  # srun, with no PMI
        ({"OMPI_COMM_WORLD_SIZE": "4"}, True),  # the mpiexec of another MPI
        ({"SLURM_NTASKS": "4"}, False),  # the batch script itself
        ({"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "1"}, False),
        ({"SLURM_STEP_NUM_TASKS": "4", "OMPI_COMM_WORLD_SIZE": "1"}, False),
    ],
)
def test_several_tasks_that_are_not_one_mpi_job_are_warned_of(variables, warned):
    command = child_python("-m", "fespiral", "--help")
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr.count("warning: 4 tasks were started") == warned


def test_a_killed_case_harms_no_other_in_a_script_without_a_main_guard():
    Path("script.py").write_text(
        "import fespiral\n"
        f"case = fespiral.load_case({small_file()!r}, {PLAIN | {'output.every': 100}})\n"
        "fespiral.sweep(case, {'time.end': [1e5, 0.4]}, 'out', jobs=1)"
    )
    process = start(python=("script.py",))
    while not list(Path("out").glob("*/summary.json")) and process.poll() is None:
        time.sleep(0.05)
    (worker,) = psutil.Process(process.pid).children()
    worker.kill()
    assert "1 of 2 cases are finished" in finish(process)[2]
    rows = csv.DictReader(Path("out/sweep.csv").read_text().splitlines())
    assert [row["status"] for row in rows] == ["failed", "finished"]


def test_the_case_of_a_killed_sweep_saves_itself_and_stops():
    settings = flags(PLAIN | {"time.end": 1e5, "output.every": 1e5})
    process = start("sweep", small_file(), *settings, "--vary", "law.force=1", "--out", "out")
    while not (found := list(Path("out").glob("*/summary.json"))) and process.poll() is None:
        time.sleep(0.05)
    (worker,) = psutil.Process(process.pid).children()
    process.kill()
    finish(process)
    deadline = time.monotonic() + 60
    while fespiral.Result(found[0].parent).summary["status"] == "running":
        assert time.monotonic() < deadline or worker.kill()
        time.sleep(0.05)
    assert fespiral.Result(found[0].parent).summary["status"] == "stopped"
