"""The wheel, the Docker scripts, and life without Firedrake."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import fespiral

from .cases import ROOT, finish, start

WITHOUT_FIREDRAKE = """
import sys
sys.modules.update(dict.fromkeys(["firedrake", "pyop2", "petsc4py", "mpi4py", "h5py"]))
import fespiral, fespiral.cli
print(round(fespiral.track("triangle").period(), 8))
print([fespiral.cli.main(arguments) for arguments in (["demos"], ["run", "triangle"])])
fespiral.cli.main(["--help"])
"""


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_image_recipe_installs_a_wheel_built_from_a_git_url_and_runs_a_demo():
    """The steps of docker/Dockerfile, on the files that .dockerignore lets in."""
    Path("source").mkdir()
    for name in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, f"source/{name}")
    shutil.copy(ROOT / ".gitignore", "source")
    git = "git", "-C", "source", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *command)
    url = f"git+{Path('source').absolute().as_uri()}"
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", url)
    (wheel,) = Path().glob("fespiral-*.whl")
    options = "--no-index", "--no-deps", "--ignore-installed"
    call("source/scripts/install", sys.executable, "image", *options, wheel)
    assert "petsc4py==" in Path("image/constraints.txt").read_text()

    scripts = Path("image/bin").absolute()
    environment = {**os.environ, "PATH": f"{scripts}:{os.environ['PATH']}", "HOME": "/nowhere"}
    environment.pop("PYTHONPATH", None)
    where = call(scripts / "python", "-c", "import fespiral; print(fespiral)", env=environment)
    assert str(Path("image").absolute()) in where
    short = "--set", "time.end=0.02", "mesh.size=0.1"
    call("source/docker/entrypoint", "run", "triangle", *short, env=environment)
    assert fespiral.Result("results/triangle").summary["area_error"] < 0.002


def test_the_image_is_of_the_pinned_release():
    version = re.search(r"FIREDRAKE_VERSION=(.*)", (ROOT / "scripts/versions").read_text())[1]
    base = f"FROM firedrakeproject/firedrake-vanilla-default:{version}\n"
    assert base in (ROOT / "docker/Dockerfile").read_text()


def test_docker_is_asked_to_run_as_the_user_on_the_users_folder():
    recorder = Path("bin/docker")
    recorder.parent.mkdir()
    recorder.write_text('#!/bin/sh\n[ "$1" != run ] || printf "%s\\n" "$@"\n')
    recorder.chmod(0o755)
    folder = Path("my data").absolute()
    folder.mkdir()
    paths = {"PATH": f"{recorder.parent.absolute()}:{os.environ['PATH']}", "HOME": str(folder)}
    arguments = call(ROOT / "docker/run", "run", "a b.toml", env=paths, cwd=folder).splitlines()
    assert f"{folder}:/data" in arguments and f"{os.getuid()}:{os.getgid()}" in arguments
    assert arguments[-3:] == ["fespiral", "run", "a b.toml"]


def test_without_firedrake_only_simulations_are_refused():
    status, out, err = finish(start(python=("-c", WITHOUT_FIREDRAKE)))
    assert status == 0 and "0.18853369" in out and "[0, 1]" in out and "usage: fespiral" in out
    assert "needs Firedrake" in err and "Docker" in err and "Traceback" not in err


def test_every_public_name_exists():
    assert all(getattr(fespiral, name) for name in fespiral.__all__)
