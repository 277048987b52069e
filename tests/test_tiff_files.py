"""What a TIFF's tags say, and no more, is believed."""

import numpy as np
import pytest
import tifffile
from matplotlib import colormaps
from PIL import Image

from fespiral import FespiralWarning, InputError
from fespiral.model.units import LENGTH_UNITS

from .test_scan_files import HEIGHTS, RAMP, read

pytestmark = pytest.mark.quick

REALS = HEIGHTS.astype(np.float32)
COUNTS = np.rint(5000 * HEIGHTS + 30000).astype(np.uint16)
LEVELS = (COUNTS >> 8).astype(np.uint8)


def written(data, name="a.tif", channel=None, **options):
    tifffile.imwrite(name, data, **options)
    return read(name, channel=channel)


def imagej(data, resolution=(50, 25), **metadata):
    return written(data, imagej=True, resolution=resolution, metadata=metadata)


@pytest.mark.parametrize(
    ("units", "pixel", "unit"),
    [
        ({"unit": "micron"}, (0.02, 0.04), "um"),
        ({"unit": "\\u03BCm"}, (0.02, 0.04), "um"),
        ({"unit": "\\u00C5"}, (0.02, 0.04), "angstrom"),
        ({"unit": "Nanometers"}, (0.02, 0.04), "nm"),
        ({"unit": "pm"}, (2e-5, 4e-5), "nm"),
        ({"unit": "inch"}, None, ""),
        ({"unit": "pixel"}, None, ""),
    ],
)
def test_imagejs_units_of_length(units, pixel, unit):
    scan = imagej(REALS, **units)
    assert (scan.pixel, scan.unit, scan.aspect) == (pytest.approx(pixel), unit, 2)


def test_each_of_imagejs_axes_has_its_own_unit():
    scan = imagej(REALS, (50, 0.025), unit="um", yunit="nm", vunit="pm")
    np.testing.assert_allclose(scan.pixel, (0.02, 0.04))
    np.testing.assert_allclose(scan.values, HEIGHTS / 1000, atol=1e-9)
    assert (scan.unit, scan.value_unit, scan.uncalibrated) == ("um", "nm", "")
    assert imagej(REALS, unit="um").value_unit == ""
    assert imagej(REALS, unit="um", vunit="mV").uncalibrated == "in mV"


def test_counts_are_heights_only_with_a_calibration():
    line = imagej(COUNTS, unit="nm", cf=0, c0=6, c1=-2e-4, vunit="nm")
    np.testing.assert_allclose(line.values, -HEIGHTS, atol=2e-4)
    parabola = imagej(LEVELS, unit="nm", cf=1, c0=0, c1=1, c2=0.5, vunit="nm")
    np.testing.assert_allclose(parabola.values, LEVELS + 0.5 * LEVELS.astype(float) ** 2)
    assert [(scan.value_unit, scan.uncalibrated) for scan in (line, parabola)] == [("nm", "")] * 2
    for more in (
        {},
        {"vunit": "nm"},
        {"cf": 4, "c0": 1, "c1": 1e-5, "vunit": "nm"},
        {"cf": 0, "c0": -32768, "c1": 1, "vunit": "Gray Value"},
    ):
        scan = imagej(COUNTS, unit="nm", **more)
        assert (scan.value_unit, scan.uncalibrated) == ("", "grey levels")


def test_a_microscopes_pixel_size_is_taken_but_only_the_shape_of_a_printers():
    sizes = {"PhysicalSizeX": 0.005, "PhysicalSizeY": 10.0, "PhysicalSizeYUnit": "nm"}
    scans = [
        written(REALS, "a.ome.tif", metadata={"axes": "YX", **sizes}),
        written(REALS, resolution=(2e6, 1e6), resolutionunit="centimeter"),
        written(REALS, "a.TIFF", resolution=(300, 150), resolutionunit="inch"),
        written(REALS, extratags=[(33550, "d", 3, (3.0, 6.0, 0.0))]),
    ]
    assert [scan.aspect for scan in scans] == pytest.approx([2] * 4)
    assert [scan.unit for scan in scans] == ["um", "m", "", ""]
    widths = [scan.pixel and scan.pixel[0] for scan in scans]
    assert widths == pytest.approx([0.005, 5e-9, None, None])


@pytest.mark.parametrize("data", [REALS, LEVELS], ids=["reals", "bytes"])
def test_every_orientation_is_read_as_it_is_seen(data):
    stored = [data, data[:, ::-1], data[::-1, ::-1], data[::-1]]
    stored += [data.T, np.rot90(data), data[::-1, ::-1].T, np.rot90(data, -1)]
    for orientation, each in enumerate(stored, 1):
        resolution = (2, 1) if orientation < 5 else (1, 2)
        scan = written(each, resolution=resolution, extratags=[(274, "H", 1, orientation)])
        np.testing.assert_allclose(scan.values, data, atol=1e-3)
        assert scan.aspect == 2


@pytest.mark.parametrize("data", [LEVELS, COUNTS, REALS], ids=["bytes", "counts", "reals"])
def test_white_is_higher_where_white_is_zero(data):
    scan = written(data.max() - data, photometric="miniswhite")
    np.testing.assert_allclose(scan.values - scan.values[0, 0], data - float(data[0, 0]), atol=1e-3)
    assert scan.uncalibrated


@pytest.mark.parametrize(
    ("dtype", "number", "text"),
    [
        ("f4", -9999.9, "-9999.9"),
        ("f4", np.finfo("f4").min, "-3.40282e+38"),
        ("i2", -32768, "-32768"),
    ],
)
def test_the_value_for_no_data_is_missing(dtype, number, text):
    data = (1000 * HEIGHTS).astype(dtype)
    data[:9, :7] = number
    values = written(data, extratags=[(42113, "s", 0, text)]).values
    assert np.isnan(values[:9, :7]).all() and np.isnan(values).sum() == 63


@pytest.mark.parametrize("compression", ["lzw", "zlib", "packbits", "zstd"])
def test_compressions_in_either_byte_order(compression):
    for dtype in ("i2", "i4", "f4", "f8"):
        data = (1000 * HEIGHTS).astype(dtype)
        for order in "<>":
            options = {
                "predictor": compression == "lzw",
                "tile": (32, 32) if order == "<" else None,
            }
            scan = written(data, compression=compression, byteorder=order, **options)
            np.testing.assert_array_equal(scan.values, data)


def test_a_compression_without_a_codec_is_named():
    tifffile.imwrite("a.tif", REALS)
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        tiff.pages.first.tags["Compression"].overwrite(32809)
    with pytest.raises(InputError, match="THUNDERSCAN"):
        read("a.tif")


def test_pictures_in_every_kind_of_colour():
    picture = Image.fromarray(colormaps["viridis"](RAMP, bytes=True)[..., :3])
    picture.convert("CMYK").save("cmyk.tif")
    picture.save("jpeg.tif", compression="jpeg", quality=95)
    picture.convert("YCbCr").save("ycbcr.tif")
    planes = 257 * np.moveaxis(np.array(picture, np.uint16), 2, 0)
    tifffile.imwrite("planes.tif", planes, photometric="rgb", planarconfig="separate")
    for name, error in {"cmyk.tif": 3, "planes.tif": 3, "jpeg.tif": 6, "ycbcr.tif": 6}.items():
        assert np.quantile(np.abs(read(name).values - RAMP), 0.98) < error


def test_the_indices_into_a_colour_scale_are_the_data():
    spectrum = 257 * colormaps["hsv"](np.arange(256), bytes=True)[:, :3].T.astype(np.uint16)
    scan = written(LEVELS, imagej=True, colormap=spectrum)
    np.testing.assert_array_equal(scan.values, LEVELS)
    assert scan.uncalibrated
    bands = 257 * colormaps["flag"](np.arange(256), bytes=True)[:, :3].T.astype(np.uint16)
    np.testing.assert_array_equal(written(RAMP.astype(np.uint8), colormap=bands).values, RAMP)
    order = np.random.default_rng(0).permutation(256)  # a mere list of colours
    listed = 257 * colormaps["viridis"](order, bytes=True)[:, :3].T.astype(np.uint16)
    scan = written(np.argsort(order)[RAMP].astype(np.uint8), colormap=listed)
    assert np.abs(scan.values - RAMP).max() < 2


def test_of_several_pages_the_heights_are_taken_and_a_guess_is_warned_of():
    stack = np.array([-REALS, REALS])
    labelled = written(stack, imagej=True, metadata={"Labels": ["Deflection", "Height"]})
    names = {"axes": "CYX", "Channel": {"Name": ["Phase", "Topography"]}}
    for scan in (labelled, written(stack, "a.ome.tif", metadata=names)):
        np.testing.assert_array_equal(scan.values, REALS)
    with tifffile.TiffWriter("a.tif") as tiff:
        tiff.write(-REALS)
        tiff.write(REALS)
    with pytest.warns(FespiralWarning, match="holds several images.*using number 1"):
        np.testing.assert_array_equal(read("a.tif").values, -REALS)
    np.testing.assert_array_equal(read("a.tif", channel="2").values, REALS)
    with pytest.warns(FespiralWarning, match="several images in one page"):
        written(stack, photometric="minisblack", planarconfig="separate")


@pytest.mark.parametrize("marks", [{}, {"subfiletype": 1}, {"subfiletype": 1, "subifds": 1}])
def test_a_thumbnail_is_passed_over(marks):
    with tifffile.TiffWriter("a.tif") as tiff:
        tiff.write(LEVELS[:, :50], metadata=None, **marks)
        tiff.write(REALS, metadata=None)
    np.testing.assert_array_equal(read("a.tif").values, REALS)


def test_a_lone_thumbnail_is_refused():
    with pytest.raises(InputError, match="only a thumbnail"):
        written(LEVELS, subfiletype=1)


def test_imagejs_micrometres_with_a_resolution_per_centimetre():
    def centimetres(unit, resolution):
        options = {"resolution": resolution, "resolutionunit": "centimeter", "metadata": None}
        return written(REALS, description=f"ImageJ=1.54f\nunit={unit}\n", **options)

    scan = centimetres("um", (2e6, 1e6))
    assert (scan.pixel, scan.unit) == (pytest.approx((0.005, 0.01)), "um")
    with pytest.warns(FespiralWarning, match="per cm by its tags, but per nm"):
        assert centimetres("nm", (2, 1)).pixel == (0.5, 1)


@pytest.mark.parametrize(("unit", "metres"), [("inch", 0.0254), ("millimeter", 1e-3)])
def test_a_fine_resolution_in_any_unit_is_a_scale(unit, metres):
    scan = written(REALS, resolution=(2e5, 1e5), resolutionunit=unit)
    pixel = np.multiply(scan.pixel, LENGTH_UNITS[scan.unit])
    np.testing.assert_allclose(pixel, (metres / 2e5, metres / 1e5))


def test_each_ome_image_has_its_own_name_scale_and_channels():
    with tifffile.TiffWriter("a.ome.tif") as tiff:
        for name, data, size, more in (
            (
                "field",
                np.array([-REALS, REALS]),
                5.0,
                {"axes": "CYX", "Channel": {"Name": [*"ab"]}},
            ),
            ("top", LEVELS[:, :50], 0.5, {"Channel": {"Name": "c"}}),
        ):
            sizes = {"PhysicalSizeX": size, "PhysicalSizeY": size}
            tiff.write(data, metadata={"Name": name, **sizes, **more})
    for channel, data, size in (("field b", REALS, 5), ("top", LEVELS[:, :50], 0.5)):
        scan = read("a.ome.tif", channel=channel)
        np.testing.assert_allclose(scan.values, data, atol=1e-3)
        assert scan.pixel == (size, size)


def test_the_scale_of_an_ome_header_that_is_of_another_size_is_not_used():
    tifffile.imwrite("a.ome.tif", REALS, metadata={"PhysicalSizeX": 2.0, "PhysicalSizeY": 2.0})
    header = tifffile.tiffcomment("a.ome.tif")
    with pytest.warns(FespiralWarning, match="no longer of the 60 × 50 pixels"):
        assert written(np.tile(REALS, (2, 2)), description=header, metadata=None).pixel is None
