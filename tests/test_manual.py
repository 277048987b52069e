"""The examples in the docs, the demos, and the demo scripts."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

import fespiral
from benchmarks import speed, validate
from benchmarks.figure import at_least, at_most, equal
from benchmarks.page import Page
from benchmarks.process import flags
from fespiral.case.case import OUTPUT_KEYS
from fespiral.face import choices, face, physics, schedule, speeds
from fespiral.face.demos import demos
from fespiral.preparation import prepare
from fespiral.processes.known import EFFECTS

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


@pytest.mark.quick
def test_the_reference_has_every_key_and_public_name():
    keys = {
        *face.TABLES, *face.BOUNDARIES, *OUTPUT_KEYS, *schedule.TIME_KEYS,
        *choices.MESH_KEYS, *choices.SOLVER_KEYS,
        *(key for name in dir(physics) if name.endswith("_KEYS") for key in getattr(physics, name)),
        *(key for effect in EFFECTS for key in (effect.table, *effect.keys)),
        *("angle", "steps", "field", "points", "closed"),
    }  # fmt: skip
    pages = {"case-file": keys, "kinetics": speeds.FILE_KEYS, "api": fespiral.__all__}
    for page, names in pages.items():
        text = re.sub("```.*?```", "", (ROOT / f"docs/{page}.md").read_text("utf-8"), flags=re.S)
        words = re.findall(r"\w+", " ".join(re.findall(r"`.*?`|## \[.*", text)))
        assert set(names) - set(words) - {"__version__"} == set()


@pytest.mark.quick
def test_the_measured_pages_have_the_rows_of_all_checks_and_no_others():
    assert sorted(Page("validation.md").names()) == sorted(validate.CHECKS)
    assert sorted(Page("performance.md").names()) == sorted(speed.PARTS)


@pytest.mark.quick
def test_a_check_replaces_its_own_rows_and_only_a_new_miss_fails():
    path = Path("page.md").absolute()
    path.write_text("| `a` | x | 2 | 1 **missed** |\n| | y | 1 | |\n| `b` | z | 1 | |\n", "utf-8")
    page = Page(path)
    page.fill("a", [equal("x", 3, 1)])
    assert page.status() == 0
    page.fill("b", [equal("z", 1, 1), equal("w", 1, 2)])
    assert page.status() == 1 and page.newly_missed == ["b"]
    rows = "| `a` | x | 3 | 1 **missed** |\n| `b` | z | 1 | 1 |\n| | w | 1 | 2 **missed** |\n"
    assert path.read_text("utf-8") == rows


@pytest.mark.quick
def test_rounding_meets_no_target():
    missed = at_most("x", 0.604, 0.6), at_least("x", 69.6, 70)
    assert [(each.measured, each.met) for each in missed] == [("0.6", False), ("70", False)]


def test_the_gallery_has_every_demo():
    gallery = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert [name for name in demos() if f"`{name}`" not in gallery] == []


@pytest.mark.parametrize(("script", "text"), [("first_picture", "rose by"), ("stepping", "0.6")])
@pytest.mark.usefixtures("unprepared")
def test_demo_scripts_run(script, text, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(str(ROOT / "demos" / f"{script}.py"))
    assert text in capsys.readouterr().out
