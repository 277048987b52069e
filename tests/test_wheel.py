"""The package as users get it: a wheel, installed as the image does it, and used as on a cluster.

That is read-only, outside the clone, and on top of a Firedrake that is itself an editable install,
as in the official image.
"""

import os
import re
import shutil
import stat
import sys
import sysconfig
import zipfile
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import pytest

import fespiral
from fespiral.face.demos import demos

from .cases import ROOT, call

# Root obeys the files' permissions only once it has given up this right.
AS_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] * (os.getuid() == 0)
IMPORT_ALL = """
import importlib.machinery, pkgutil, fespiral, firedrake
for module in pkgutil.walk_packages(fespiral.__path__, "fespiral."):
    if not module.name.startswith(("fespiral.demos.", "fespiral.__main__")):
        importlib.import_module(module.name)
assert not importlib.machinery.PathFinder.find_spec("firedrake")
print(fespiral.__file__)
"""


def copy_of_the_build_context(source):
    """The files that .dockerignore lets in, as a git repository that only its owner can read."""
    source.mkdir()
    for name in re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    shutil.copy(ROOT / ".gitignore", source)
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *command)
    call("chmod", "-R", "go-rwx", source)
    return source


def python_with_editable_firedrake(base):
    """An environment of links to our packages, in which only pip's import hook finds Firedrake."""
    call(sys.executable, "-m", "venv", "--without-pip", base)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": base}))
    packages, checkout = ["firedrake", "pyop2", "tsfc", "tinyasm"], base / "checkout"
    for folder in (Path(each) for each in sys.path if each.endswith("-packages")):
        for path in folder.glob("*"):
            name = re.split("[-.]", path.name)[0]
            left_out = name in (*packages, "fespiral") or name.startswith("__")
            if not left_out and not os.path.lexists(site / path.name):
                (site / path.name).symlink_to(path)
    checkout.mkdir()
    for name in packages:
        (checkout / name).symlink_to(*find_spec(name).submodule_search_locations)
    (checkout / "pyproject.toml").write_text(
        f"project = {{ name = 'firedrake', version = '{metadata.version('firedrake')}' }}\n"
        f"tool.setuptools.packages = {packages}\n"
    )
    call(base / "bin/python", "-m", "pip", "install", "--no-build-isolation", "-e", checkout)
    return base / "bin/python"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """A folder with the `source`, its wheel, and the `environment` in which that is installed."""
    image = tmp_path_factory.mktemp("image")
    source = copy_of_the_build_context(image / "source")
    url = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", url, cwd=image)
    recipe = re.search(r"^RUN (.*?) \\$", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE)[1]
    call("sh", "-c", recipe.replace("/opt/fespiral/", ""), cwd=image)
    python, environment = python_with_editable_firedrake(image / "base"), image / "environment"
    wheel = "--no-index", "--no-deps", *image.glob("fespiral-*.whl")
    call(source / "scripts/install", python, environment, *wheel)
    call("chmod", "-R", "a-w", environment)
    yield image
    call("chmod", "-R", "u+w", environment)


@pytest.fixture
def installed(image, tmp_path):
    """Calls a program of the image. The user's home has the kernels that other tests compiled."""
    kernels = Path(sys.prefix, ".cache")
    kernels.mkdir(exist_ok=True)
    (tmp_path / ".cache").symlink_to(kernels)
    variables = {key: text for key, text in os.environ.items() if "CACHE" not in key}
    variables.pop("PYTHONPATH", None)
    variables |= {"PATH": f"{image}/environment/bin:{os.environ['PATH']}", "HOME": str(tmp_path)}
    return lambda *command, **more: call(*AS_USER, *command, env=variables | more)


def test_the_wheel_holds_every_source_file_and_demo(image):
    (wheel,) = image.glob("fespiral-*.whl")
    shipped = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    sources = call("git", "-C", image / "source", "ls-files", "fespiral", "demos").splitlines()
    assert shipped == {re.sub("^demos/", "fespiral/demos/", name) for name in sources}
    assert {"fespiral/solver/kernel.h", "fespiral/demos/islands.toml"} < shipped


def test_every_module_imports_on_top_of_an_editable_firedrake(image, installed):
    assert installed("python", "-c", IMPORT_ALL).startswith(f"{image}/environment")
    held = (image / "environment/constraints.txt").read_text()
    assert "petsc4py==" in held and "firedrake==" in held


def test_every_demo_grows_from_a_read_only_installation_with_no_entry_point(image, installed):
    installed("test", "!", "-w", image / "environment")
    grown = installed("python", ROOT / "tests/short_demos.py").splitlines()
    assert grown == [f"{name} grew" for name in demos()]


def test_the_entry_point_serves_any_user_even_one_without_a_home(image, installed):
    entrypoint = image / "source/docker/entrypoint"
    for path in (entrypoint, *entrypoint.parents[:2]):
        assert path.stat().st_mode & stat.S_IROTH and path.stat().st_mode & stat.S_IXOTH
    short = "--set", "time.end=0.02", "mesh.size=0.1", "mesh.adapt=false"
    short += ("solver.core_correction=false",)
    installed(entrypoint, "run", "triangle", *short, HOME="/nowhere")
    assert fespiral.Result("results/triangle").summary["area_error"] < 0.002
