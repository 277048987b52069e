"""What the processes that read meshes and run a sweep's cases import."""

import csv
import os
import sys
import time
from pathlib import Path

import psutil

import fespiral
from fespiral.mesh import options
from fespiral.mesh.read import read_mesh
from fespiral.parallel import child_environment

from .cases import ROOT, finish, small, small_file, start

PLAIN = {"mesh.adapt": False, "solver.core_correction": False, "time.end": 0.4}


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
