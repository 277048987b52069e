"""Scars are removed and reported, and steps along the scan lines are not."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import fespiral
from benchmarks.fits import in_order
from benchmarks.scans import scanned, scarred
from fespiral import FespiralWarning
from fespiral.imaging.scars import without_scars
from fespiral.imaging.survey import examine, survey
from fespiral.readers.scan import Scan

from .test_hillocks import SHAPE, assert_facets, face, spiral

ALONG = {"normals": (0.5, 90.5, 180.5, 270.5), "hand": -1, "exponent": 5}


@pytest.mark.parametrize("turned", [False, True])
def test_removal_gives_back_the_scan_without_scars(turned):
    clean = scanned(face().heights, 1)
    clean[100:120, 30:60] = np.nan
    spoilt = scarred(np.nan_to_num(clean), 1) + 0 * clean
    if turned:
        clean, spoilt = clean.T, spoilt.T
    mended = without_scars(Scan(spoilt))
    assert np.mean(np.abs(spoilt - clean) > 1) > 0.04
    assert np.mean(np.abs(mended.values - clean) > 1) < 0.004
    assert np.mean(mended.scars & (spoilt == clean)) < 0.005
    np.testing.assert_array_equal(mended.values[~mended.scars], spoilt[~mended.scars])


def test_steps_along_the_scan_lines_are_no_scars():
    heights = face(**ALONG).heights
    for values in (heights, scanned(heights, 1), scanned(heights, 1, noise=0.01, offsets=0)):
        assert without_scars(Scan(values)).scarred == 0


def test_the_command_says_what_it_removed(cli):
    truth = face()
    np.save("a.npy", scarred(scanned(truth.heights, 2), 2))
    status, out, err = cli("fit", "a.npy", "--out", "out")
    summary = json.loads(Path("out/fit.json").read_text())
    assert (status, err) == (0, "") and "removed   scars along the scan lines" in out
    assert summary["scars"] == pytest.approx(0.05, abs=0.006)
    spacings = in_order(summary["facets"], truth.normals, "spacing")
    np.testing.assert_allclose(spacings, truth.spacings, rtol=0.015)


def test_a_facet_along_scarred_scan_lines_is_warned_of():
    truth = face(**ALONG)
    with pytest.warns(FespiralWarning, match="face 9[01]° and 27[01]° run along the scan lines"):
        fit = fespiral.fit(scarred(scanned(truth.heights, 3), 3))
    spacings = in_order(fit.facets, truth.normals, "spacing")
    np.testing.assert_allclose(spacings, truth.spacings, rtol=0.02)


def test_scars_that_stay_are_blamed_and_make_no_facet():
    scan = Scan(scarred(scanned(face().heights, 1), 2, heights=(2, 8), lengths=(30, 100)))
    hillock = survey(scan)[0]
    assert "streaks along the scan lines" in hillock.flaw and not hillock.facets_along_lines


def test_bright_steps_along_the_scan_lines_stay():
    """As in a picture that is lit from above."""
    normals = [30, 90, 150, 210, 270, 330]
    shaded = np.gradient(gaussian_filter(spiral(normals, 14), 1), axis=0)
    (hillock,) = examine(Scan(shaded + np.random.default_rng(0).normal(0, 0.02, SHAPE))).whole
    assert_facets(hillock, normals, 14, degrees=2, share=0.03)


def test_a_last_line_that_is_out_of_step_along_the_scan_lines_is_not_counted():
    heights = spiral([0, 90, 180, 270], 14)
    last = np.flatnonzero(np.diff(heights[:, 125]))[-2]
    heights[last - 3 :, 40:215] = heights[last + 1, 125]
    (hillock,) = survey(Scan(scanned(heights, 1, offsets=0)))
    assert hillock.facets[3].spacing == pytest.approx(14, rel=0.015)
