"""Fixtures that spare the tests from doing the same work twice. conftest.py loads them for all."""

import hashlib
import os
import pickle
from contextlib import closing
from importlib import import_module
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from fespiral.jobs.worker import Worker
from fespiral.preparation import core_areas, prepare

from .two_ranks import TwoRanks


@pytest.fixture(scope="session")
def two_ranks():
    with closing(TwoRanks()) as ranks:
        yield ranks


@pytest.fixture(scope="session")
def idle_workers():
    yield (idle := [])
    for worker in idle:
        worker.close()


@pytest.fixture(autouse=True)
def shared_workers(idle_workers, monkeypatch):
    """A sweep's processes go on to serve the next test, as they would serve its next case."""

    class Borrowed:
        def __init__(self):
            self.worker = idle_workers.pop() if idle_workers else Worker()

        def __call__(self, source, folder):
            return self.worker(source, folder)

        def close(self):
            idle_workers.append(self.worker)

    monkeypatch.setattr(import_module("fespiral.jobs.sweep"), "Worker", Borrowed)


def remembered(function, key, folder):
    """The function, with its results kept in files by the text that `key` makes of its input."""

    def recall(*arguments):
        path = folder / hashlib.sha256(key(*arguments).encode()).hexdigest()
        if not path.exists():
            partial = Path(f"{path}.{os.getpid()}")
            partial.write_bytes(pickle.dumps(function(*arguments)))
            partial.replace(path)
        return pickle.loads(path.read_bytes())

    return recall


@pytest.fixture(scope="session", autouse=True)
def shared_preparations(tmp_path_factory, worker_id):
    """Simulations of like cases share their mesh, first field and trials, in all test processes."""
    folder = tmp_path_factory.getbasetemp()
    folder = (folder if worker_id == "master" else folder.parent) / "prepared"
    folder.mkdir(exist_ok=True)

    def case_key(case):
        digest = case.mesh_file and case.numerics.mesh.digest
        return repr([case.tables | {"output": None}, digest, case.source.limited])

    def field_key(case, mesh, sign=None):
        return repr([case_key(case), hashlib.sha256(mesh.points.tobytes()).hexdigest(), sign])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prepare, "mesh_for", remembered(prepare.mesh_for, case_key, folder))
        patch.setattr(prepare, "first_field", remembered(prepare.first_field, field_key, folder))
        area = remembered(core_areas.correcting_area, repr, folder)
        patch.setattr(core_areas, "correcting_area", area)
        yield


@pytest.fixture(autouse=True)
def unrendered_pictures(request, monkeypatch):
    """Every figure is composed, but only in tests marked `pictures` is it turned into pixels."""
    if not request.node.get_closest_marker("pictures"):
        monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: Path(path).touch())
