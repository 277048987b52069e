"""Measuring hillocks, against spirals from front tracking."""

import functools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter
from skimage.transform import rescale

import fespiral
from benchmarks.fits import turn_between
from benchmarks.laws import LOPSIDED
from benchmarks.scans import scanned, specimen
from fespiral import InputError
from fespiral.arrays import bearing, direction
from fespiral.drafting.outwards import SteadySpiral, corners
from fespiral.imaging.survey import survey
from fespiral.readers.scan import Scan
from fespiral.readers.scan_file import read_scan

SHAPE, NORMALS = (240, 256), (20, 115, 200, 290)
ROWS, COLUMNS = np.indices(SHAPE)


@functools.cache
def face(normals=NORMALS, spacings=(16, 20, 11, 14), center=(121.3, 126.8), **options):
    return specimen(normals, spacings, center, shape=SHAPE, **options)


def pyramid(spacing, column=125, row=118):
    """Closed steps, with heights that are exact at the pixels."""
    offsets = np.stack([COLUMNS - column, row - ROWS], axis=-1)
    return -np.floor((offsets @ direction(np.radians(NORMALS)).T).max(axis=-1) / spacing + 0.3)


def spiral(normals, spacing, arms=1, power=60):
    """A spiral of even steps, whose corners are the rounder the lower the power is."""
    offsets = np.stack([COLUMNS - 125, 118 - ROWS], axis=-1)
    reach = np.linalg.norm(np.maximum(offsets @ direction(np.radians(normals)).T, 0), power, -1)
    angle = bearing(offsets) / (2 * np.pi)
    return -np.floor(reach / spacing + arms * angle)


def measure(scan):
    (hillock,) = survey(scan)
    assert hillock.flaw == ""
    return hillock


def assert_facets(hillock, normals, spacings, degrees=1, share=0.02):
    found = np.degrees([facet.normal for facet in hillock.facets])
    np.testing.assert_allclose(found, normals, atol=degrees)
    np.testing.assert_allclose([facet.spacing for facet in hillock.facets], spacings, rtol=share)


def assert_found(scan, truth):
    hillock = measure(scan)
    order = np.argsort(truth.normals)
    normals = np.degrees([facet.normal for facet in hillock.facets])
    found = np.array([(facet.spacing, facet.uncertainty) for facet in hillock.facets])
    assert np.abs(turn_between(normals, truth.normals[order])).max() < 1
    np.testing.assert_allclose(found[:, 0], truth.spacings[order], rtol=0.015)
    assert np.all(np.abs(found[:, 0] - truth.spacings[order]) < 3 * found[:, 1])
    assert np.all(found[:, 1] < 0.04 * found[:, 0])
    assert np.hypot(*(scan.to_pixel(hillock.center) - truth.center)) < 0.3 * truth.spacings.mean()
    assert hillock.arms == truth.hand
    return hillock


@pytest.mark.parametrize(
    "options",
    [
        {"normals": (50, 170, 280), "spacings": (15, 12, 10), "center": (190, 70), "pit": True},
        {"normals": (0.5, 90.5, 180.5, 270.5), "hand": -1, "exponent": 5},
        {"spacings": (24, 24, 24, 6), "energies": (1, 1, 1, 1)},
        {"spacings": (26, 6, 26, 6)},
        {"spacings": (5, 6, 4.5, 5.5)},
        {"normals": (10, 75, 130, 185, 250, 305), "spacings": (16, 18, 15, 14, 17, 16)},
    ],
    ids=["off-center pit", "along the rows", "slow facet", "slender", "close", "hexagon"],
)
def test_height_maps_with_tilt_noise_offsets_and_specks(options):
    truth = face(**options)
    hillock = assert_found(Scan(scanned(truth.heights, 1, specks=4)), truth)
    assert hillock.step == pytest.approx(1 if truth.pit else -1, rel=0.1)


def test_a_jpeg_in_false_colour_with_an_arrow_a_frame_and_a_caption():
    heights = scanned(face().heights, 2)
    colours = colormaps["afmhot"]((heights - heights.min()) / np.ptp(heights), bytes=True)
    picture = Image.new("RGB", (280, 310))
    picture.paste(Image.fromarray(colours[..., :3]), (12, 12))
    draw = ImageDraw.Draw(picture)
    draw.line((16, 140, 115, 140), fill="white", width=3)
    draw.text((40, 146), "9 steps", fill="white")
    draw.text((90, 270), "Pure system, 151 nm", fill="white")
    picture.save("a.jpg", quality=90)
    assert_found(read_scan(Path("a.jpg")), replace(face(), center=face().center + 12))


def test_streaks_along_the_scan_lines_and_particles():
    random = np.random.default_rng(4)
    streaks = gaussian_filter(random.normal(0, 3, SHAPE), (0, 20))  # 0.35 steps
    assert_found(Scan(scanned(face().heights, 4, specks=15) + streaks), face())


@pytest.mark.parametrize("factor", [0.45, 2.5])
def test_resizing_keeps_the_answer(factor):
    values = rescale(scanned(face().heights, 1, offsets=0), factor, order=3)
    hillock = measure(Scan(values))
    assert_facets(hillock, NORMALS, factor * face().spacings)
    assert hillock.arms == 1


def test_a_small_blurred_hexagon_whose_steps_end_between_each_other_shows_no_hand():
    """As on wurtzite, where steps of two kinds interlace."""
    normals = np.arange(6) * 60 + 35
    reach = np.stack([COLUMNS - 35, 36 - ROWS], -1)[:72, :72] @ direction(np.radians(normals)).T
    half = reach.argmax(axis=-1) % 2 / 2
    heights = gaussian_filter(half - np.floor(reach.max(axis=-1) / 5 + half), 1)
    hillock = measure(Scan(scanned(heights, 1, noise=0.03, offsets=0)))
    assert_facets(hillock, normals, 5, degrees=3, share=0.04)
    assert hillock.arms is None and not hillock.is_pit


@pytest.mark.parametrize(("arms", "power"), [(-2, 60), (1, 8)], ids=["two arms", "round corners"])
def test_other_spirals(arms, power):
    hillock = measure(Scan(scanned(spiral(NORMALS, 11, arms, power), 1)))
    assert_facets(hillock, NORMALS, 11, degrees=5, share=0.03)
    assert hillock.arms == arms and not hillock.is_round


@pytest.mark.parametrize("centers", [[(70, 70), (190, 170)], [(100, 110), (155, 130)]], ids=str)
def test_each_of_two_hillocks_is_measured(centers):
    scan = Scan(scanned(np.maximum(pyramid(10, *centers[0]), pyramid(10, *centers[1])), 1))
    found = sorted(survey(scan), key=lambda each: each.center[0])
    np.testing.assert_allclose([scan.to_pixel(each.center) for each in found], centers, atol=3)
    for hillock in found:
        assert_facets(hillock, NORMALS, 10, degrees=3, share=0.05)


def test_a_hidden_facet_leaves_the_others_and_is_not_bridged():
    """A deflection image does not show the steps along its scan lines."""
    normals = [20, 90, 160, 235, 305]
    deflection = np.gradient(gaussian_filter(spiral(normals, 12), 1), axis=1)
    (hillock,) = survey(Scan(deflection + np.random.default_rng(0).normal(0, 0.03, SHAPE)))
    assert_facets(hillock, [20, 160, 235, 305], 12, degrees=2)
    assert hillock.flaw


def test_a_refusal_names_the_side_that_lacks_steps():
    heights = pyramid(16)
    heights[(heights < -2) & (np.abs(np.arctan2(118 - ROWS, COLUMNS - 125) + 1.2) < 0.8)] = np.nan
    (hillock,) = survey(Scan(scanned(np.nan_to_num(heights, nan=-2), 1) + 0 * heights))
    assert re.match(r"the side that faces 2(89|90|91)° shows fewer than 3", hillock.flaw)


def test_corners_of_a_fixed_radius_are_no_lost_facets():
    offsets = np.stack([COLUMNS - 86.3, 88.7 - ROWS], axis=-1)[:176, :176]
    reach, heights = np.abs(offsets @ direction(np.radians([41, 131])).T), 0
    for distance in range(8, 150, 14):
        radius = min(28, 0.7 * distance)
        heights -= np.linalg.norm(np.maximum(reach - distance + radius, 0), axis=-1) > radius
    assert_facets(measure(Scan(scanned(heights, 7))), [41, 131, 221, 311], 14, 3, 0.04)


def test_blunt_corners_between_straight_steps_are_no_arc():
    normals = [15, 45, 75, 195, 225, 255]
    offsets = np.stack([COLUMNS - 125, 118 - ROWS], axis=-1)
    spacings = np.array([11, 10, 11, 11, 10, 11])
    heights = -np.floor((offsets @ direction(np.radians(normals)).T / spacings).max(axis=-1))
    assert_facets(measure(Scan(scanned(heights, 1))), normals, spacings, 2)


def test_a_deflection_image_has_bright_and_dark_steps():
    truth = face(spacings=(7, 15, 16, 8))
    deflection = np.gradient(gaussian_filter(truth.heights, 1), axis=1)
    noise = np.random.default_rng(0).normal(0, 0.03, SHAPE)
    assert assert_found(Scan(deflection + noise), truth).step is None


def test_bent_steps_are_followed():
    """A scanner's wobble along the rows leaves the area and so the mean spacings as they are."""
    shifts = np.round(2 * np.sin(np.arange(SHAPE[0]) / 14)).astype(int)
    bent = face().heights[ROWS, np.clip(COLUMNS + shifts[:, None], 0, SHAPE[1] - 1)]
    hillock = measure(Scan(scanned(bent, 1)))
    np.testing.assert_allclose([f.spacing for f in hillock.facets], face().spacings, rtol=0.03)
    assert hillock.arms == 1


def test_a_transposed_scan_has_mirrored_normals_and_the_other_hand():
    hillock = measure(Scan(scanned(face().heights, 1).T))
    normals = np.degrees([facet.normal for facet in hillock.facets])
    np.testing.assert_allclose(normals, np.sort((270 - np.array(NORMALS)) % 360), atol=0.5)
    assert hillock.arms == -1


def test_pixels_that_are_not_square_and_gaps_in_the_data():
    values = scanned(face().heights, 1)[::2].copy()
    values[20:30, 150:190] = np.nan
    hillock = measure(Scan(values, pixel=(1, 2)))
    np.testing.assert_allclose(np.degrees([f.normal for f in hillock.facets]), NORMALS, atol=0.5)
    np.testing.assert_allclose([f.spacing for f in hillock.facets], face().spacings, rtol=0.015)


def test_closed_steps_have_no_hand():
    hillock = measure(Scan(pyramid(15)))
    np.testing.assert_allclose([facet.spacing for facet in hillock.facets], 15, rtol=0.003)
    assert hillock.arms == 0


def lens():
    """The size of the lens, between two arcs, that passes through each pixel."""
    turned = (ROWS - 120 + 1j * (COLUMNS - 125)) * np.exp(0.6j)
    along, across = turned.real, np.abs(turned.imag)
    return (3 * across + np.sqrt(16 * across**2 + 7 * along**2)) / 7


REFUSED = {
    "noise": (0 * ROWS, "only noise"),
    "terraces": (np.floor((0.4 * ROWS + COLUMNS) / 15), "terraced face"),
    "oval": (-np.floor(np.hypot(ROWS - 120, 0.6 * (COLUMNS - 125)) / 10), "curved steps"),
    "lens": (-np.floor(lens() / 9), "curved steps: the hillock is oval"),
    "chevrons": (np.floor((ROWS + abs(COLUMNS - 128)) / 14), "no center"),
    "mounds": (100 * gaussian_filter(np.random.default_rng(0).normal(size=SHAPE), 6), "mounds"),
    "close": (pyramid(3), "too close to resolve, under"),
    "aliased": (pyramid(1.2), "too close to resolve, under"),
    "too few": (pyramid(75), "fewer than 3"),
    "center outside": (pyramid(15, -40), "center"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_clear_hillock_gives_no_facet(name):
    heights, reason = REFUSED[name]
    with pytest.raises(InputError, match=reason):
        measure(Scan(scanned(heights, 1)))


@pytest.mark.parametrize("values", [np.ones(SHAPE), np.full(SHAPE, np.nan), 0.1 * ROWS + COLUMNS])
def test_a_plane_or_nothing_is_refused(values):
    with pytest.raises(InputError, match="flat"):
        measure(Scan(values))


@pytest.mark.parametrize(("force", "sign"), [(1, 1), (-2, 1), (1, -1)])
def test_added_turns_lie_on_the_tracked_spiral(force, sign):
    law = {"velocity": 1, "critical_radius": 1, "wulff": LOPSIDED, "beta": [1, 1.2, 1, 1, 0.9]}
    case = fespiral.make_case(
        domain={"disc": {"radius": 100}},
        centers=[{"position": [0, 0], "multiplicity": sign}],
        law={**law, "force": force},
        time={"end": 1},
    )
    steady, exact = SteadySpiral(case.laws[0], sign), fespiral.track(case)
    found = corners(*steady.facets(0.3, 14))
    expected = exact.polyline(19.3 * exact.period(), 1)[1 : len(found) + 1]
    np.testing.assert_allclose(found, expected, atol=0.02)
