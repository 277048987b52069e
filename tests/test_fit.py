"""`fespiral fit`: the files that it writes, and what its options do to the case."""

import json
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
from gsffile import write_gsf
from PIL import Image

import fespiral
from benchmarks.fits import in_order, round_trips, tracked_spacings
from benchmarks.scans import scanned, specimen
from fespiral import FespiralWarning, InputError

from .cases import ROOT, contents, finish, start
from .test_manual import blocks


@pytest.fixture(scope="module")
def hillock():
    return specimen([20, 115, 200, 290], [22, 26, 16, 19], (98.3, 103.8), shape=(200, 200), hand=-1)


@pytest.fixture
def scan(hillock):
    np.save("scan.npy", scanned(hillock.heights, 1))
    return "scan.npy"


def test_a_seeded_round_trip():
    assert [str(figure) for figure in round_trips({}, [16]) if not figure.met] == []


def test_the_command_writes_a_case_whose_exact_spiral_is_the_scans(cli, hillock, scan):
    status, out, err = cli("fit", scan, "--out", "out", "--pixel-size", 4, "--speed", 7)
    assert (status, err) == (0, "") and "assumed   kinetic exponent" in out
    summary = json.loads(Path("out/fit.json").read_text())
    assert np.hypot(*(summary["center"] - hillock.center)) < 3 and summary["hand"] == "clockwise"
    spacings = in_order(summary["facets"], hillock.normals, "spacing")
    np.testing.assert_allclose(spacings, 4 * hillock.spacings, rtol=0.01)
    assert {"pixel size", "time scale"} == summary["given"].keys()
    assert Image.open("out/overlay.png").width > 1000

    case = fespiral.load_case("out/case.toml")
    assert case.tables["domain"]["boundary"] == "open"
    assert max(facet["speed"] for facet in case.tables["law"]["facets"]) == 7
    assert "# assumed: ratios of the critical lengths" in Path("out/case.toml").read_text()
    rows, columns = np.indices(hillock.heights.shape)
    points = 4 * np.column_stack([columns.ravel() + 0.5, 199.5 - rows.ravel()])
    misfit = fespiral.track(case).heights(case.end, points) - hillock.heights.ravel()
    assert np.mean(np.abs(misfit - np.median(misfit)) > 0.5) < 0.08  # of the area


def test_running_the_written_case_gives_a_pits_spacings():
    normals = [35, 130, 210, 300]
    pit = specimen(normals, [22, 24, 20, 21], (78, 82), shape=(160, 160), pit=True)
    fit = fespiral.fit(scanned(pit.heights, 1))
    coarse = {"mesh.core_size": 0.3 * fit.case.length, "mesh.grading": 0.15, "mesh.size": 3}
    result = fespiral.run(fit.case.changed({**coarse, "output.every": fit.case.end}))
    spacings = in_order(result.summary["facets"], pit.normals, "step_spacing")
    np.testing.assert_allclose(spacings, pit.spacings, rtol=0.04)
    assert result.growth_rate < 0 and fit.summary["kind"] == "pit"


@pytest.mark.parametrize(
    "changes",
    [{"law.kinetic_exponent": 5}, {"law.force": -2}, {"centers.0.multiplicity": -2}],
    ids=str,
)
def test_what_the_user_supplies_counts_in_matching_the_spacings(hillock, scan, changes):
    fit = fespiral.fit(scan, changes=changes)
    case, arms = fespiral.load_case(fit.folder / "case.toml"), abs(fit.case.centers.multiplicities)
    single = case.changed({"centers.0.multiplicity": int(case.centers.multiplicities[0] / arms[0])})
    spacings = tracked_spacings(single, in_order(fit.facets, hillock.normals, "normal"))
    np.testing.assert_allclose(spacings / arms, hillock.spacings, rtol=0.02)
    assert len(fit.summary["given"]) == 1
    assert case.laws[0].force.constant * case.centers.multiplicities[0] < 0  # still clockwise


def test_given_critical_lengths_are_kept_and_their_effect_is_told(scan):
    first = fespiral.fit(scan).case.tables["law"]["facets"]
    doubled = {f"law.facets.{j}.critical_length": 2 * first[j]["critical_length"] for j in range(4)}
    with pytest.warns(FespiralWarning, match=r"spacings are (1\.9\d?, ){3}1\.9\d? times"):
        second = fespiral.fit(scan, changes=doubled, overwrite=True).case.tables["law"]["facets"]
    assert [facet["critical_length"] for facet in second] == list(doubled.values())


def test_the_files_pixel_size_and_unit_are_used(hillock):
    header = {"XReal": 1e-6, "YReal": 1e-6, "XYUnits": "m", "ZUnits": "m"}
    write_gsf("a.gsf", (3e-10 * scanned(hillock.heights, 1)).astype(np.float32), header)
    for out, changes, factor in (("m", {}, 1e-9), ("nm", {"output.length_unit": "nm"}, 1)):
        fit = fespiral.fit("a.gsf", out, changes=changes, center=(98, 104))
        spacings = in_order(fit.facets, hillock.normals, "spacing")
        np.testing.assert_allclose(spacings, 5 * factor * hillock.spacings, rtol=0.01)
        assert fit.case.step_height == pytest.approx(0.3 * factor, rel=0.05, abs=0)
        assert fit.case.length_unit == out and fit.center == pytest.approx([98, 104])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pixel-size 0", "--pixel-size: expected a positive"),
        ("--speed nan", "--speed: expected a finite"),
        ("--center 100", "--center: expected a point"),
        ("--center 100,900", "within the 200 × 200 pixels"),
        ("--center 30,40", "center"),
        ("--set law.velocity=2", "law.velocity cannot be given"),
        ("--set law.kinetic_exponent=0", "from 1 to 10"),
        ("--channel Height", "only a .gwy file"),
    ],
)
def test_bad_options_get_status_2_and_write_nothing(cli, scan, options, message):
    status, _, err = cli("fit", scan, "--out", "out", *options.split())
    assert status == 2 and message in err and not Path("out").exists()


def test_nothing_of_the_users_is_replaced(scan):
    Path("mine").mkdir()
    Path("mine/case.toml").write_text("# mine")
    fespiral.fit(scan, "out")
    before = contents(".")
    for image, out, overwrite, message in (
        (scan, "mine", True, "not from a fit"),
        (scan, "out", False, "already holds a fit"),
        ("out/overlay.png", "out", True, "would be replaced"),
    ):
        with pytest.raises(InputError, match=message):
            fespiral.fit(image, out, overwrite=overwrite)
    assert contents(".") == before


def test_two_ranks_write_one_fit(scan):
    status, out, err = finish(start("fit", scan, "--out", "out", ranks=2))
    assert status == 0 and out.count("Results are in") == 1, err


def test_the_tutorials_scan_gives_back_the_calcite_demo(cli):
    runpy.run_path(str(ROOT / "demos/calcite_scan.py"))
    commands = "".join(blocks(ROOT / "docs/tutorial.md", "console")).replace("\\\n", "")
    (line,) = (line for line in commands.splitlines() if line.startswith("fespiral fit"))
    assert cli(*shlex.split(line)[1:])[0] == 0
    fitted, demo = fespiral.load_case("calcite-fit/case.toml"), fespiral.load_case("calcite")
    for found, exact in zip(*(c.tables["law"]["facets"] for c in (fitted, demo)), strict=True):
        assert found == pytest.approx(exact, rel=0.01)
    assert fitted.step_height == pytest.approx(demo.step_height, rel=0.05)
