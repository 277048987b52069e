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
    for name, message in {
        "wide.spm": "4100 × 50 pixels exceed",
        "short.sxm": "no calibrated scan",
        "notes.doc": "none of .gwy .gsf .* no calibrated scan",
    }.items():
        with pytest.raises(InputError, match=message):
            read(name)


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


def test_without_the_extra_an_installed_gwyddion_converts(without_the_extra):
    """The script stands for the program, and answers only to its way of being called."""
    write_gwy("converted.gwy", {"Phase": -HEIGHTS, "Height": HEIGHTS})
    Path("a.mdt").touch()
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
