"""Reading instruments' own formats, with the extra `scans` and without."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

from fespiral import InputError

from .test_scan_files import HEIGHTS, read, write_gwy
from .vendor_files import write_bruker, write_nanonis, write_park

pytestmark = pytest.mark.quick


@pytest.fixture
def without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "gwyddionpy", None)
    monkeypatch.setenv("PATH", str(Path("bin").absolute()))


@pytest.mark.parametrize(
    ("write", "name", "height", "channel"),
    [
        (write_park, "a.tiff", 1000, "Z Height"),
        (write_park, "misnamed.png", 1000, "Z Height"),
        (write_nanonis, "-a b.sxm", 1000, "Z (Forward)"),
        (write_bruker, "a.spm", 500, "Height"),
        (write_bruker, "a.003", 500, "Height"),
        (write_bruker, "misnamed.dat", 500, "Height"),
    ],
)
def test_the_heights_come_with_their_sizes_and_the_right_way_up(write, name, height, channel):
    write(name, HEIGHTS, 600, height)
    scan = read(name)
    np.testing.assert_allclose(scan.values, 1e-9 * HEIGHTS, atol=1e-13)
    np.testing.assert_allclose(scan.pixel, (1e-8, 1e-9 * height / 50))
    assert (scan.unit, scan.value_unit, scan.uncalibrated, scan.channel) == ("m", "m", "", channel)


def test_another_channel_can_be_chosen_and_is_no_height():
    write_nanonis("a.sxm", HEIGHTS, 600, 500)
    scan = read("a.sxm", channel="current (backward)")
    np.testing.assert_allclose(scan.values, -1e-9 * HEIGHTS, atol=1e-13)
    assert (scan.value_unit, scan.uncalibrated) == ("", "in A")


def test_lines_that_a_stopped_scan_never_reached_are_missing():
    heights = np.where(np.arange(50)[:, None] < 10, np.nan, HEIGHTS)
    write_nanonis("a.sxm", heights, 600, 500)
    np.testing.assert_allclose(read("a.sxm").values, 1e-9 * heights, atol=1e-13)


def test_damaged_and_oversized_files_are_refused():
    write_bruker("wide.spm", np.ones((50, 4100)), 8200, 100)
    write_nanonis("short.sxm", HEIGHTS, 600, 500)
    os.truncate("short.sxm", 2000)
    Path("notes.doc").write_text("No scan at all")
    Path("other.bin").write_bytes(bytes(range(1, 200)))
    for name, message in {
        "wide.spm": "4100 × 50 pixels exceed",
        "short.sxm": "no calibrated scan",
        "notes.doc": "neither a matrix nor a list",
        "other.bin": "its format is none .* no calibrated scan .* export it",
    }.items():
        with pytest.raises(InputError, match=message) as refusal:
            read(name)
        assert "damaged" not in str(refusal.value)


def test_without_the_extra_the_error_says_what_to_do_and_no_preview_is_read(without_the_extra):
    write_park("park.tiff", HEIGHTS, 600, 500)
    write_bruker("a.spm", HEIGHTS, 600, 500)
    preview, data = np.zeros((64, 64), np.uint8), HEIGHTS.tobytes()
    tifffile.imwrite("jpk.tif", preview, extratags=[(32834, "d", 1, 1e-6), (32835, "d", 1, 1e-6)])
    tifffile.imwrite("other.tif", preview, extratags=[(61234, "B", len(data), data)])
    for name, what in {
        "park.tiff": "a Park TIFF",
        "jpk.tif": "a JPK TIFF",
        "other.tif": "an instrument's TIFF",
        "a.spm": "its format",
    }.items():
        with pytest.raises(InputError, match=rf"{what}.*fespiral\[scans\].*save it as .gwy"):
            read(name)


@pytest.mark.parametrize("has_extra", [False, True])
def test_an_installed_gwyddion_converts_what_the_extra_does_not(monkeypatch, has_extra):
    """The script stands for the program, and answers only to its way of being called."""
    monkeypatch.setenv("PATH", str(Path("bin").absolute()))
    if not has_extra:
        monkeypatch.setitem(sys.modules, "gwyddionpy", None)
    write_gwy("converted.gwy", {"Phase": -HEIGHTS, "Height": HEIGHTS})
    Path("a.mdt").write_bytes(bytes(range(1, 200)))
    Path("bin").mkdir()
    Path("bin/gwyddion").write_text(
        '#!/bin/sh\n[ -f "$2" ] && /bin/cp converted.gwy "${1#--convert-to-gwy=}"\n'
    )
    Path("bin/gwyddion").chmod(0o755)
    np.testing.assert_array_equal(read("a.mdt").values, HEIGHTS)


def test_a_preview_is_not_read_when_the_converter_cannot_help():
    data = HEIGHTS.tobytes()
    tifffile.imwrite("a.tif", np.zeros((64, 64), "u1"), extratags=[(61234, "B", len(data), data)])
    with pytest.raises(InputError, match="only a preview"):
        read("a.tif")


def test_an_electron_microscopes_scale_is_in_its_makers_tag():
    entries = "[User]\r\nDate=1\r\n[Scan]\r\nPixelWidth=2e-08\r\nPixelHeight=4e-08\r\n"
    levels = (30 * HEIGHTS + 128).astype(np.uint8)
    tifffile.imwrite("a.tif", levels, metadata=None, extratags=[(34682, "s", 0, entries)])
    scan = read("a.tif")
    np.testing.assert_allclose(255 * scan.values, levels, atol=1e-6)
    assert (scan.pixel, scan.uncalibrated) == (pytest.approx((2e-8, 4e-8), abs=0), "grey levels")


def wyko(in_nm, divisor=1):
    lines = [f"Wyko ASCII Data File Format 0\t{in_nm}\t1", "X Size\t50", "Y Size\t60"]
    numbers = {"Wavelength": 600, "Mult": divisor, "Aspect": 2, "Pixel_size": 1e-5}
    lines += [f"{name}\t7\t4\t{number}" for name, number in numbers.items()]
    lines += ["RAW_DATA\t3\t12000\t", *("\t".join(map(str, row)) for row in HEIGHTS)]
    Path("a.asc").write_text("\r\n".join(lines).replace(str(HEIGHTS[0, 0]), "Bad", 1) + "\r\n")
    return np.where(HEIGHTS[0, 0] == HEIGHTS, np.nan, HEIGHTS)


def test_text_with_a_makers_header_is_left_to_the_converter():
    """Each of Wyko's lines has one x, and runs upwards."""
    heights, scan = wyko(in_nm=0), read("a.asc")
    np.testing.assert_allclose(scan.values, 600e-9 * np.rot90(heights))
    np.testing.assert_allclose(scan.pixel, (1e-8, 2e-8))


@pytest.mark.parametrize(("in_nm", "factor"), [(0, 300), (1, 1)])
def test_without_a_converter_wykos_text_is_read_as_it_stands(without_the_extra, in_nm, factor):
    heights, scan = wyko(in_nm, divisor=2), read("a.asc")
    np.testing.assert_allclose(scan.values, factor * heights)
    np.testing.assert_allclose(scan.pixel, (2e-8, 1e-8))
    assert (scan.unit, scan.value_unit) == ("m", "nm")
