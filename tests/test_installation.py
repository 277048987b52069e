"""The set-up and Docker scripts, and life without Firedrake."""

import ast
import os
import re
import signal
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fespiral
from benchmarks.process import flags
from fespiral.mesh.session import OLDEST_GMSH
from fespiral.parallel import child_environment
from fespiral.simulation import backend

from .cases import NO_TRIALS, ROOT, call, finish, small_file, start
from .test_nothing_lost import wait_for

WITHOUT_FIREDRAKE = """
import sys
sys.modules.update(dict.fromkeys(["firedrake", "pyop2", "petsc4py", "mpi4py", "h5py"]))
import fespiral, fespiral.cli
print(round(fespiral.track("triangle").period(), 8))
print([fespiral.cli.main(arguments) for arguments in (["demos"], ["run", "triangle"])])
fespiral.cli.main(["--help"])
"""


@pytest.mark.parametrize("how", ["docker stop", "Ctrl-C"])
def test_the_entrypoint_starts_more_ranks_than_cores_and_saves_when_stopped(how):
    """With one slot, as on a machine of one core."""
    Path("hosts").write_text("localhost slots=1\n")
    environment = {key: text for key, text in child_environment().items() if "_MCA_" not in key}
    environment |= {"RANKS": "2"}
    environment |= {"HOME": str(Path.cwd()), "FIREDRAKE_CACHE_DIR": f"{sys.prefix}/.cache"}
    for name in ("OMPI_MCA_orte_default_hostfile", "PRTE_MCA_prte_default_hostfile"):
        environment[name] = str(Path("hosts").absolute())
    endless = "--set", "time.end=1e4", "output.every=1e4", *flags(NO_TRIALS)
    terminal = [sys.executable, ROOT / "tests/terminal.py", "out/summary.json"] * (how == "Ctrl-C")
    process = subprocess.Popen(
        [*terminal, ROOT / "docker/entrypoint", "run", small_file(), "--out", "out", *endless],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    if not terminal:
        wait_for("out/summary.json", process)
        process.send_signal(signal.SIGTERM)
    assert finish(process)[0] == 130
    summary = fespiral.Result("out").summary
    assert (summary["status"], summary["ranks"]) == ("stopped", 2)


def test_the_scripts_refuse_a_gmsh_that_is_too_old():
    major, minor = OLDEST_GMSH
    assert f"gmsh>={major}.{minor};" in (ROOT / "setup.cfg").read_text()
    call(sys.executable, "-m", "venv", "--without-pip", "old")
    (site,) = Path("old").glob("lib/*/site-packages")
    for found, status in ((minor - 1, 1), (minor, 0)):
        (site / "gmsh.py").write_text(
            f"GMSH_API_VERSION_MAJOR, GMSH_API_VERSION_MINOR = {major}, {found}\n"
            f"GMSH_API_VERSION = '{major}.{found}.0'\n"
            "def initialize(**options): pass\n"
        )
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
        script = [ROOT / "scripts/provide-gmsh", "old"]
        done = subprocess.run(script, capture_output=True, text=True, env=environment)
        assert done.returncode == status and ("needs Gmsh" in done.stderr) == bool(status)


@pytest.mark.parametrize(
    ("scalar", "more", "message"),
    [
        (np.complex128, [], "built for complex128 numbers"),
        (np.float64, ["firedrake.mesh:unheard_of"], "lacks firedrake.mesh.unheard_of"),
    ],
)
def test_an_unfit_firedrake_is_refused(scalar, more, message):
    backend.load_firedrake()
    with pytest.raises(fespiral.FespiralError, match=message):
        backend.check_build(scalar, [*backend.NEEDS, *more])


def test_all_that_the_solver_asks_of_pyop2_is_checked_beforehand():
    used = set()
    for node in ast.walk(ast.parse((ROOT / "fespiral/solver/native.py").read_text())):
        if isinstance(node, ast.Attribute):
            used |= set(
                re.findall(r"^(?:space|function|compilation)\b.*\.(\w+)$", ast.unparse(node))
            )
    not_pyop2s = {"comm", "mesh", "function_space", "indices", "computeDegree", "restype"}
    checked = {re.split("[.:]", name)[-1].removeprefix("make_") for name in backend.NEEDS}
    assert "dof_dset" in used and used - not_pyop2s <= checked


def test_kernel_caches_that_cannot_be_written_are_replaced_by_a_private_one():
    Path("file").touch()
    Path("tmp").mkdir()
    environment = {key: text for key, text in child_environment().items() if "CACHE" not in key}
    environment |= {"FIREDRAKE_CACHE_DIR": "file/cache", "TMPDIR": str(Path("tmp").absolute())}
    program = (
        "from fespiral.simulation.backend import load_firedrake; fd = load_firedrake(); "
        "print(round(fd.assemble(3 * fd.dx(fd.UnitIntervalMesh(2))), 9))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "3.0\n" and done.stderr.count("cannot be kept in file/cache") == 1
    (folder,) = Path("tmp").glob("fespiral-kernels-*")
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700 and list(folder.rglob("*.so"))


def test_the_images_are_of_the_pinned_release():
    version = re.search(r"firedrake==(.*)", (ROOT / "scripts/environment.yml").read_text())[1]
    base = f"BASE_IMAGE=firedrakeproject/firedrake-vanilla-default:{version}\n"
    assert f"ARG {base}FROM $BASE_IMAGE\n" in (ROOT / "docker/Dockerfile").read_text()
    assert base in (ROOT / "docker/fespiral.def").read_text()


def test_docker_is_asked_to_run_as_the_user_on_the_users_folder_and_base_image():
    recorder = Path("bin/docker")
    recorder.parent.mkdir()
    recorder.write_text('#!/bin/sh\nprintf "%s\\n" "$@" | tee -a "$HOME/asked"\n')
    recorder.chmod(0o755)
    folder = Path("my data").absolute()
    folder.mkdir()
    paths = {"PATH": f"{recorder.parent.absolute()}:{os.environ['PATH']}", "HOME": str(folder)}
    call(ROOT / "docker/run", env=paths | {"FESPIRAL_BASE_IMAGE": "mine:1"}, cwd=folder)
    arguments = call(ROOT / "docker/run", "run", "a b.toml", env=paths, cwd=folder).splitlines()
    assert re.findall("--build-arg\n(.*)", (folder / "asked").read_text()) == ["BASE_IMAGE=mine:1"]
    assert f"{folder}:/data" in arguments and f"{os.getuid()}:{os.getgid()}" in arguments
    assert arguments[-3:] == ["fespiral", "run", "a b.toml"]


def test_without_firedrake_only_simulations_are_refused():
    status, out, err = finish(start(python=("-c", WITHOUT_FIREDRAKE)))
    assert status == 0 and "0.18853369" in out and "[0, 1]" in out and "usage: fespiral" in out
    assert "needs Firedrake" in err and "Docker" in err and "Traceback" not in err


def test_the_citation_is_of_this_version():
    assert f"\nversion: {fespiral.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_every_public_name_exists():
    assert all(getattr(fespiral, name) for name in fespiral.__all__)
