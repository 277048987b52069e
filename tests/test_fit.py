"""`fespiral fit`: the files that it writes, and what its options do to the case."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from gsffile import write_gsf
from PIL import Image

import fespiral
from benchmarks.fits import in_order, round_trips, tracked_spacings
from benchmarks.scans import scanned, specimen
from fespiral import FespiralWarning, InputError

from .cases import ROOT, contents
from .test_hillocks import COLUMNS, ROWS, pyramid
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


@pytest.mark.pictures
@pytest.mark.quick
def test_the_command_writes_a_case_whose_exact_spiral_is_the_scans(cli, hillock, scan):
    status, out, err = cli("fit", scan, "--out", "out", "--pixel-size", 4, "--speed", 7)
    assert (status, err) == (0, "") and "assumed   kinetic exponent" in out
    summary = json.loads(Path("out/fit.json").read_text())
    assert np.hypot(*(summary["center"] - hillock.center)) < 3 and summary["hand"] == "clockwise"
    assert summary["complete"] is True and "step height" in summary["assumed"]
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
    coarse |= {"mesh.adapt": False, "output.every": fit.case.end}
    result = fespiral.run(fit.case.changed(coarse))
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
        assert "step height" in fit.summary["measured"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pixel-size 0", "--pixel-size: expected a positive"),
        ("--speed nan", "--speed: expected a finite"),
        ("--center 100", "--center: expected a point"),
        ("--center 100,900", "within the 200 × 200 pixels"),
        ("--pixel-size 1,0", "a positive width and height"),
        ("--pixel-size 1,2,3", "--pixel-size: expected a point"),
        ("--set law.velocity=2", "law.velocity cannot be given"),
        ("--set law.kinetic_exponent=0", "from 1 to 10"),
        ("--channel Height", "channel"),
    ],
)
def test_bad_options_get_status_2_and_write_nothing(cli, scan, options, message):
    status, _, err = cli("fit", scan, "--out", "out", *options.split())
    assert status == 2 and message in err and not Path("out").exists()


def test_pixels_that_are_not_square_and_values_that_are_no_heights(cli, hillock):
    values = scanned(hillock.heights, 1)[::2]
    Image.fromarray((3000 * (values - values.min())).astype(np.uint16)).save("a.png")
    assert cli("fit", "a.png", "--out", "out", "--pixel-size", "3,6")[0] == 0
    summary, case = (
        json.loads(Path("out/fit.json").read_text()),
        fespiral.load_case("out/case.toml"),
    )
    spacings = in_order(summary["facets"], hillock.normals, "spacing")
    np.testing.assert_allclose(spacings, 3 * hillock.spacings, rtol=0.015)
    assert (summary["pixel_size"], summary["pixel_height"]) == (3, 6)
    assert case.tables["domain"]["rectangle"][1] == [600, 600] and case.step_height == 1
    assert {"step height", "hillock or pit"} <= summary["assumed"].keys()


@pytest.mark.parametrize("hand", [1, -1])
def test_a_round_hillock_gives_an_isotropic_case(hand):
    """Beyond its first turn, the spiral of ρ = 0.8 moves at 1 - ρ/r and turns at 0.33096/ρ."""
    radii = np.geomspace(2, 400, 2000)
    lag = 0.33096 * (radii + np.log(radii - 1))
    x, y = COLUMNS - 125, 118 - ROWS
    phase = np.interp(np.hypot(x, y) / 0.8, radii, lag) + hand * np.arctan2(y, x)
    fit = fespiral.fit(scanned(-np.floor(phase / (2 * np.pi)), 1), speed=3)
    law = fespiral.load_case(fit.folder / "case.toml").tables["law"]
    assert (law["wulff"], law["velocity"], fit.facets) == ("isotropic", 3, [])
    assert law["critical_radius"] == pytest.approx(0.8, rel=0.01)
    assert fit.case.centers.multiplicities[0] == hand


def test_a_field_is_listed_and_then_one_of_its_hillocks_is_chosen(cli):
    np.save("a.npy", scanned(np.maximum(pyramid(12, 70, 70), pyramid(9, 190, 170) + 2), 1))
    status, _, err = cli("fit", "a.npy", "--out", "out")
    summary = json.loads(Path("out/fit.json").read_text())
    assert status == 2 and "several hillocks" in err and "--center 190,170" in err
    assert (summary["complete"], summary["facets"], summary["pixel_size"]) == (False, [], 1)
    centers = sorted(each["center"] for each in summary["hillocks"])
    np.testing.assert_allclose(centers, [(70, 70), (190, 170)], atol=2)
    assert Path("out/overlay.png").exists() and not Path("out/case.toml").exists()

    with pytest.raises(InputError, match="do not wind around the given center"):
        fespiral.fit("a.npy", "out", center=(200, 40))
    fit = fespiral.fit("a.npy", "out", center=(188, 172))
    np.testing.assert_allclose([facet["spacing"] for facet in fit.facets], 9, rtol=0.02)
    assert fit.center == pytest.approx([188, 172]) and "hand" in fit.summary["assumed"]


@pytest.mark.pictures
def test_a_refusal_keeps_the_sound_facets_and_leaves_no_earlier_case(hillock, scan):
    fespiral.fit(scan, "out")
    values = np.load(scan)
    rows, columns = np.indices(values.shape)
    values[np.abs(np.arctan2(104 - rows, columns - 98) - 0.3) < 0.7] = np.nan  # most of a facet
    with pytest.raises(InputError, match="already holds a fit"):
        fespiral.fit(values, "out")
    with pytest.raises(InputError, match="No case was made"):
        fespiral.fit(values, "out", overwrite=True)
    summary = json.loads(Path("out/fit.json").read_text())
    assert summary["complete"] is False and not Path("out/case.toml").exists()
    spacings = in_order(summary["facets"], hillock.normals[1:3], "spacing")
    np.testing.assert_allclose(spacings, hillock.spacings[1:3], rtol=0.02)

    Path("out/case.toml").write_text("# mine")
    with pytest.raises(InputError, match="case.toml is not from a fit"):
        fespiral.fit(scan, "out", overwrite=True)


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


def test_two_ranks_write_one_fit(scan, two_ranks):
    assert two_ranks.command("fit", scan, "--out", "out").count("Results are in") == 1


@pytest.mark.pictures
def test_the_tutorial_leads_from_its_scan_to_its_rates(cli):
    runpy.run_path(str(ROOT / "demos/calcite_scan.py"))
    page = ROOT / "docs/tutorial.md"
    commands = "".join(blocks(page, "console")).replace("\\\n", "").splitlines()
    fit, _, predict, adjust = (shlex.split(c)[1:] for c in commands if c.startswith("fespiral"))
    assert cli(*fit)[0] == 0
    path = Path("calcite-fit/case.toml")
    found, exact = (fespiral.load_case(each).tables["law"] for each in (path, "calcite"))
    for ours, facet in zip(found["facets"], exact["facets"], strict=True):
        ours["speed"] *= found["force"]
        ours["critical_length"] /= found["force"]
        assert ours == pytest.approx(facet, rel=0.01)

    for name in ("step-speeds.csv", "face-rates.csv"):
        shutil.copy(ROOT / "demos" / name, path.parent)
    facets, parameters = (b for b in blocks(page, "text") if b.startswith(("facets", "[param")))
    text = re.sub(r"facets = \[.*?\n\]\n", facets, path.read_text(encoding="utf-8"), flags=re.S)
    path.write_text(text + parameters, encoding="utf-8")
    assert cli(*predict)[0] == cli(*adjust)[0] == 0
    predicted, fitted = (
        json.loads(Path("results", name, "curve.json").read_bytes()) for name in ("curve", "fitted")
    )
    assert predicted["misfit"]["reduced_chi_square"] < 2
    length = fitted["fitted"]["parameters.Lc"]
    assert abs(length["value"] - 55.5 * 0.668) < 2 * length["uncertainty"] < 2
