"""Small cases, and ways to start the program, that many tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import fespiral
from benchmarks.process import AS_ROOT
from fespiral.parallel import child_environment

ROOT = Path(__file__).parents[1]

# A square spiral on about 700 nodes, in units of the critical radius.
SMALL = """\
[domain]
rectangle = [[-12.0, -12.0], [12.0, 12.0]]

[[centers]]
position = [0.0, 0.0]

[law]
velocity = 1.0
critical_radius = 1.0
wulff = { sides = 4 }

[time]
end = 6.0

[mesh]
size = 1.2
core_size = 0.3
grading = 0.2

[output]
every = 2.0
"""
LAYERS = {
    "centers.0.multiplicity": 2,
    "layers": [{"wulff": {"sides": 3}}, {"wulff": {"sides": 3, "rotation": 90}}],
}

# For tests that are about neither the pilot run nor the cores' trials.
NO_TRIALS = {"solver.core_correction": False, "mesh.adapt": False}

# Lets Open MPI start as root, and more ranks than there are cores.
MPI = {
    **AS_ROOT,
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}


def small_file(name="small.toml", text=SMALL):
    Path(name).write_text(text, encoding="utf-8")
    return name


def small(changes=None):
    return fespiral.load_case(small_file(), changes)


def advanced(case):
    simulation = fespiral.Simulation(case)
    simulation.advance()
    return simulation


def call(*command, **options):
    """The output of a program that must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def start(*arguments, ranks=1, python=("-m", "fespiral"), **options):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return subprocess.Popen(
        [*launcher, sys.executable, *python, *map(str, arguments)],
        env=child_environment() | MPI,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finish(process):
    """The status and the two outputs. A process that hangs fails the test."""
    try:
        out, err = process.communicate(timeout=400)
    except subprocess.TimeoutExpired:
        process.terminate()
        raise
    return process.returncode, out, err


def by_position(snapshot):
    """The fields with their nodes in an order that no partition changes."""
    return snapshot.fields[:, np.lexsort(snapshot.points.T)]


def assert_same_run(first, second, tolerance):
    first, second = fespiral.Result(first), fespiral.Result(second)
    assert first.times == second.times
    np.testing.assert_allclose(first.history["time"], second.history["time"], rtol=1e-12)
    for column in ("mean_height", "step_length"):
        columns = first.history[column], second.history[column]
        np.testing.assert_allclose(*columns, rtol=tolerance / 4, atol=tolerance / 4)
    for index in range(len(first.times)):
        fields = (by_position(result.snapshot(index)) for result in (first, second))
        np.testing.assert_allclose(*fields, rtol=0, atol=tolerance)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
