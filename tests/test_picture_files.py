"""Pictures: their colour scales, what surrounds them, and what their headers say."""

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, PngImagePlugin

from fespiral import FespiralWarning

from .test_scan_files import RAMP, read

pytestmark = pytest.mark.quick

ROWS, COLUMNS = np.mgrid[:150, :200]
PYRAMID = -np.maximum(np.abs(ROWS - 70), 0.8 * np.abs(COLUMNS - 90)) // 9
PYRAMID = PYRAMID + 0.15 * np.random.default_rng(0).normal(size=ROWS.shape)
PYRAMID = (PYRAMID - PYRAMID.min()) / np.ptp(PYRAMID)

UNNAMED = {
    "red": ["black", "red", "white"],  # whose upper half is Matplotlib's seismic, backwards
    "copper": ["black", "#a03010", "#f0c060", "white"],
    "leaf": ["black", "green", "yellow", "tomato", "white"],  # which darkens on the way
    "rainbow": ["navy", "teal", "lime", "gold", "crimson", "pink"],
}


def painted(values, colours):
    scale = LinearSegmentedColormap.from_list("", colours)
    return Image.fromarray(scale(values, bytes=True)[..., :3])


def likeness(values, truth):
    seen = np.isfinite(values)
    assert seen.mean() > 0.97
    return np.corrcoef(values[seen], truth[seen])[0, 1]


@pytest.mark.parametrize("scale", ["gray", "afmhot", "viridis", "jet", "RdBu_r"])
def test_false_colours_are_turned_back_into_values(scale):
    Image.fromarray(colormaps[scale](RAMP, bytes=True)).save("a.png")
    assert np.quantile(np.abs(read("a.png").values - RAMP), 0.98) < 2


@pytest.mark.parametrize("name", UNNAMED)
@pytest.mark.parametrize("suffix", ["png", "jpg"])
def test_a_scale_without_a_name_is_traced(name, suffix):
    painted(PYRAMID, UNNAMED[name]).save(f"a.{suffix}", quality=95)
    scan = read(f"a.{suffix}")
    assert likeness(scan.values, PYRAMID) > 0.98 and scan.uncalibrated


def test_colours_on_no_scale_are_warned_of():
    Image.fromarray(np.random.default_rng(0).integers(256, size=(60, 60, 3), dtype="u1")).save(
        "a.png"
    )
    with pytest.warns(FespiralWarning, match="no one colour scale"):
        read("a.png")


def test_a_colour_table_is_undone_whether_it_is_a_scale_or_a_list():
    indexed = Image.fromarray(RAMP.astype(np.uint8))
    indexed.putpalette(colormaps["hsv"](np.arange(256), bytes=True)[:, :3].tobytes())
    for name in ("a.png", "a.bmp"):
        indexed.save(name)
        np.testing.assert_array_equal(read(name).values, RAMP)
    for colours in ("copper", "red"):  # Pillow sorts its list, from bright to dark
        painted(PYRAMID**2, UNNAMED[colours]).quantize(64).save("list.png")
        assert likeness(read("list.png").values, PYRAMID**2) > 0.99


@pytest.mark.parametrize("colours", [["black", "white"], UNNAMED["copper"]], ids=["grey", "copper"])
@pytest.mark.parametrize(("name", "mode"), [("a.png", "RGBA"), ("a.jpg", "RGB"), ("a.tif", "RGB")])
def test_rulers_and_a_colour_bar_are_left_out(name, mode, colours):
    """As Gwyddion lays them out, with the frame at the picture's lower edge."""
    picture = Image.new(mode, (310, 181), (255, 255, 255, 0))
    picture.paste(painted(PYRAMID, colours), (40, 30))
    picture.paste(painted(np.linspace(1, 0, 150)[:, None].repeat(18, 1), colours), (252, 30))
    draw = ImageDraw.Draw(picture)
    for box in ((39, 29, 240, 180), (251, 29, 270, 180)):
        draw.rectangle(box, outline="black")
    for at in range(0, 150, 35):
        for line in ((39 + at, 19, 39 + at, 29), (29, 29 + at, 39, 29 + at)):
            draw.line(line, "black")
        for place in ((41 + at, 5), (5, 32 + at), (275, 32 + at)):
            draw.text(place, "1.50", "black")
    picture.save(name, quality=90)
    values = read(name).values
    assert (
        values.shape == (181, 310) and likeness(values[33:177, 43:237], PYRAMID[3:-3, 3:-3]) > 0.99
    )
    values[30:180, 40:240] = np.nan
    assert np.isnan(values).all()


@pytest.mark.pictures
def test_the_axes_of_a_plot_are_left_out():
    figure = Figure(figsize=(4, 3), dpi=100)
    axes = figure.add_axes((0.15, 0.2, 0.5, 0.5), title="Height", xlabel="x")
    figure.colorbar(axes.imshow(PYRAMID), figure.add_axes((0.7, 0.2, 0.04, 0.5)))
    figure.savefig("a.png")
    values = read("a.png").values
    assert likeness(values[95:235, 65:255], PYRAMID[5:-5, 5:-5]) > 0.99
    values[91:240, 61:260] = np.nan
    assert np.isnan(values).all()


def test_a_hillock_on_a_plain_ground_is_not_cropped():
    diamond = np.maximum(0, 70 - np.abs(ROWS - 75) - np.abs(COLUMNS - 100)) // 7 * 25
    Image.fromarray(diamond.astype(np.uint8)).save("a.png")
    np.testing.assert_allclose(read("a.png").values, diamond, atol=1e-3)


def test_pictures_are_read_as_they_are_seen_and_in_full_depth():
    Image.fromarray((200 * RAMP).astype(np.uint16)).save("deep.png", dpi=(200, 100))
    deep = read("deep.png")
    np.testing.assert_array_equal(deep.values, 200 * RAMP)
    assert (deep.pixel, deep.aspect, deep.uncalibrated) == (None, 2, "grey levels")
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown a quarter turn clockwise
    for name in ("turned.jpg", "turned.png"):
        Image.fromarray(RAMP.astype(np.uint8)).save(name, exif=exif, quality=95, dpi=(200, 100))
        np.testing.assert_allclose(read(name).values, np.rot90(RAMP, -1), atol=2)
        assert read(name).aspect == 0.5


def test_gwyddions_png_of_16_bits_is_calibrated():
    text = PngImagePlugin.PngInfo()
    entries = {
        "XReal": 2e-6,
        "YReal": 3e-6,
        "ZMin": -1e-9,
        "ZMax": 4e-9,
        "XYUnit": "m",
        "ZUnit": "m",
    }
    for key, value in entries.items():
        text.add_text(f"Gwy::{key}", str(value))
    Image.fromarray(np.rint(65535 * PYRAMID).astype(np.uint16)).save("a.png", pnginfo=text)
    scan = read("a.png")
    np.testing.assert_allclose(scan.values, 5e-9 * PYRAMID - 1e-9, atol=1e-13)
    np.testing.assert_allclose(scan.pixel, (1e-8, 2e-8))
    assert (scan.unit, scan.value_unit, scan.uncalibrated) == ("m", "m", "")


@pytest.mark.parametrize("suffix", ["gif", "webp", "pgm", "tga", "jp2"])
def test_whatever_pillow_opens(suffix):
    Image.fromarray(RAMP.astype(np.uint8)).save(f"a.{suffix}", lossless=True)
    np.testing.assert_allclose(read(f"a.{suffix}").values, RAMP, atol=1e-3)


def test_the_frames_of_an_animation_are_channels():
    first, second = (Image.fromarray(each.astype(np.uint8)) for each in (RAMP, RAMP[::-1]))
    first.save("a.gif", save_all=True, append_images=[second])
    with pytest.warns(FespiralWarning, match="several images"):
        np.testing.assert_allclose(read("a.gif").values, RAMP, atol=1e-3)
    np.testing.assert_allclose(read("a.gif", channel="2").values, RAMP[::-1], atol=1e-3)


def test_a_transparent_level_and_a_microscopes_resolution_in_16_bits():
    Image.fromarray(RAMP.astype(np.uint16)).save("a.png", transparency=70, dpi=(254e3, 127e3))
    scan = read("a.png")
    np.testing.assert_array_equal(scan.values, np.where(RAMP == 70, np.nan, RAMP))
    assert (scan.pixel, scan.unit) == (pytest.approx((1e-7, 2e-7), abs=0), "m")
