"""The examples in the docs, the demos, and the demo scripts."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

import fespiral
from benchmarks.process import flags
from fespiral.face.demos import demos
from fespiral.preparation import prepare

from .cases import NO_TRIALS, ROOT
from .short_demos import coarse

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
DONE = ("finished", "variational")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pytest.fixture
def unprepared(monkeypatch):
    """These examples must run, but need not be accurate. So they get no pilot run and no trials."""
    monkeypatch.setattr(prepare, "is_corrected", lambda case: False)
    monkeypatch.setattr(prepare, "mesh_for", lambda case: case.triangulate())


@pages_with("python")
@pytest.mark.pictures
@pytest.mark.usefixtures("unprepared")
def test_python_examples_run(page):
    Path("example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    runpy.run_path("example.py")
    results = [fespiral.Result(path.parent) for path in Path().rglob("summary.json")]
    assert results and all(each.summary["status"] in DONE for each in results)


@pages_with("toml")
def test_case_examples_run(page):
    for text in blocks(page, "toml"):
        Path("example.toml").write_text(text, encoding="utf-8")
        simulation = fespiral.Simulation(fespiral.load_case("example.toml", NO_TRIALS))
        simulation.step()
        assert simulation.history["mean_height"][0] > 0


@pages_with("sh")
@pytest.mark.filterwarnings("ignore:.*cannot resolve")
def test_commands_run_on_a_coarse_mesh(page, cli, two_ranks):
    for line in "".join(blocks(page, "sh")).splitlines():
        command, _, target = line.partition(" > ")
        launcher, _, rest = command.partition("fespiral ")
        arguments = shlex.split(rest, comments=True)
        if arguments[0] in ("run", "study", "sweep"):
            arguments += flags(coarse(arguments[1]) | NO_TRIALS | {"output.grid": 64})
        if arguments[0] in ("study", "sweep"):
            arguments += flags({"output.every": 0.2})
        if arguments[0] == "sweep":
            arguments.append("--jobs=1")  # each further job would import Firedrake again
        if launcher:
            assert launcher == "mpiexec -n 2 "
            status, out, err = 0, two_ranks.command(*arguments), ""
        else:
            status, out, err = cli(*arguments)
        assert status == 0 and out, f"{line}: {err}"
        if target:
            Path(target).write_text(out, encoding="utf-8")


@pytest.mark.quick
def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in slugs, f"{page.name}: {link}"


def test_the_gallery_has_every_demo():
    gallery = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert [name for name in demos() if f"`{name}`" not in gallery] == []


@pytest.mark.parametrize(("script", "text"), [("first_picture", "rose by"), ("stepping", "0.6")])
@pytest.mark.usefixtures("unprepared")
def test_demo_scripts_run(script, text, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(str(ROOT / "demos" / f"{script}.py"))
    assert text in capsys.readouterr().out
