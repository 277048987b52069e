import gc
import os
import sys

import pytest
from hypothesis import settings

os.environ.setdefault("OMP_NUM_THREADS", "1")
# As if the environment were active, so that `mpiexec` is that of Firedrake's own MPI.
os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
# All ranks are on this machine. Open MPI would spend a second at each start looking for networks.
os.environ |= {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}
# Or each of the many subprocesses would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(100_000)  # as in cli.py
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
pytest_plugins = ["tests.sharing"]
COMBINATIONS = (1, 3, 10)  # the seeds of random_cases.py that are always tried


def pytest_configure(config):
    """With a test process for every core, each keeps to one, and so do the ranks that it starts.

    A rank that waits for another would else give way to the other test, at every message.
    """
    worker = getattr(config, "workerinput", None)
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if worker and worker["workercount"] == len(cores):
        os.sched_setaffinity(0, [cores[int(worker["workerid"].removeprefix("gw")) % len(cores)]])


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Runs the command in this process; returns its status and what it printed."""
    from fespiral.cli import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


def pytest_addoption(parser):
    parser.addoption("--combinations", type=int, help="how many random tiny runs to try")


def pytest_generate_tests(metafunc):
    if "combination" in metafunc.fixturenames:
        count = metafunc.config.getoption("combinations")
        metafunc.parametrize("combination", range(count) if count else COMBINATIONS)
