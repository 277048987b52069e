"""Reading height maps and pictures."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import tifffile
from gsffile import write_gsf
from gwyfile.objects import GwyContainer, GwyDataField
from matplotlib import colormaps
from PIL import Image

from fespiral import FespiralWarning, InputError
from fespiral.readers.scan import FILE_BYTES
from fespiral.readers.scan_file import read_scan

HEIGHTS = np.random.default_rng(0).normal(size=(50, 60)).round(4)
RAMP = np.add.outer(np.arange(100), np.arange(157))  # from 0 to 255


def read(name, **options):
    return read_scan(Path(name), **options)


def write_gwy(name, channels):
    container = GwyContainer()
    for index, (title, data) in enumerate(channels.items()):
        field = GwyDataField(data, xreal=6e-7, yreal=1e-6, si_unit_xy="m", si_unit_z="m")
        container[f"/{index}/data"], container[f"/{index}/data/title"] = field, title
    container.tofile(name)


def test_gwyddion_files_give_heights_and_pixel_sizes():
    write_gwy("a.gwy", {"Deflection": -HEIGHTS, "Height": HEIGHTS})
    header = {"XReal": 6e-7, "YReal": 1e-6, "XYUnits": "m", "ZUnits": "m"}
    write_gsf("a.gsf", HEIGHTS.astype(np.float32), header)
    comments = "Channel: Höhe\nWidth: 600 nm\nHeight: 1.00 µm\nValue units: m"
    np.savetxt("a.txt", HEIGHTS, delimiter="\t", header=comments, encoding="utf-8")
    for scan in map(read, ("a.gwy", "a.gsf", "a.txt")):
        np.testing.assert_allclose(scan.values, HEIGHTS, atol=1e-6)
        np.testing.assert_allclose(scan.pixel, (1e-8, 2e-8))
        assert (scan.unit, scan.value_unit) == ("m", "m")


def test_a_channel_is_chosen_by_title_and_a_guess_is_warned_of():
    write_gwy("a.gwy", {"Phase": -HEIGHTS, "Error": HEIGHTS})
    np.testing.assert_array_equal(read("a.gwy", channel="error").values, HEIGHTS)
    with pytest.warns(FespiralWarning, match="using 'Phase'"):
        read("a.gwy")
    with pytest.raises(InputError, match="no channel 'Z', only 'Phase', 'Error'"):
        read("a.gwy", channel="Z")


def test_tiffs_give_a_microscopes_pixel_size_but_not_a_printers():
    data = HEIGHTS.astype(np.float32)
    tifffile.imwrite("a.tif", data, imagej=True, resolution=(50, 25), metadata={"unit": "micron"})
    tifffile.imwrite("b.TIFF", HEIGHTS, resolution=(300, 300), resolutionunit="inch")
    Image.fromarray(data).save("c.tif", compression="tiff_lzw")
    scans = [read(name) for name in ("a.tif", "b.TIFF", "c.tif")]
    assert [(s.pixel, s.unit) for s in scans] == [((0.02, 0.04), "um"), (None, ""), (None, "")]
    for scan in scans:
        np.testing.assert_allclose(scan.values, HEIGHTS, atol=1e-6)


def matrix(delimiter, decimal=".", numbered=False):
    rows = [[f"{value}".replace(".", decimal) for value in row] for row in HEIGHTS]
    if numbered:
        rows = [["", *map(str, range(60))], *([str(i), *row] for i, row in enumerate(rows))]
    return "\n".join(map(delimiter.join, rows)) + "\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (matrix(" "), "utf-8"),
        (matrix(", "), "utf-8-sig"),
        (matrix(" ", ","), "utf-8"),
        ("Höhe in nm\n\n" + matrix(";", ",").replace("\n", ";\r\n"), "cp1252"),
        (matrix("\t").replace("-", "\N{MINUS SIGN}"), "utf-16"),
        (matrix(",", numbered=True), "utf-8"),
        (",".join(f'"V{i}"' for i in range(60)) + "\n" + matrix(","), "utf-8"),
    ],
    ids=range(7),
)
def test_text_matrices_as_programs_save_them(text, encoding):
    Path("a.csv").write_bytes(text.encode(encoding))
    np.testing.assert_array_equal(read("a.csv").values, HEIGHTS)


def test_a_missing_value_keeps_its_row_and_column():
    Path("a.csv").write_text(matrix(",").replace(str(HEIGHTS[0, 0]), "#N/A", 1))
    values = read("a.csv").values.ravel()
    assert np.isnan(values[0]) and np.array_equal(values[1:], HEIGHTS.ravel()[1:])


@pytest.mark.parametrize("scale", ["gray", "afmhot", "viridis", "jet", "RdBu_r"])
def test_false_colours_are_turned_back_into_values(scale):
    Image.fromarray(colormaps[scale](RAMP, bytes=True)).save("a.png")
    assert np.quantile(np.abs(read("a.png").values - RAMP), 0.98) < 2


def test_pictures_are_read_as_they_are_seen_and_in_full_depth():
    Image.fromarray((200 * RAMP).astype(np.uint16)).save("deep.png")
    np.testing.assert_array_equal(read("deep.png").values, 200 * RAMP)
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown a quarter turn clockwise
    Image.fromarray(RAMP.astype(np.uint8)).save("turned.jpg", exif=exif, quality=95)
    np.testing.assert_allclose(read("turned.jpg").values, np.rot90(RAMP, -1), atol=2)


class Touch:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.save("a.npy", np.full((50, 50), Touch()), allow_pickle=True)
    Path("b.npy").write_bytes(pickle.dumps(Touch()))
    for name in ("a.npy", "b.npy"):
        with pytest.raises(InputError, match="not a .npy file"):
            read(name)
    assert not Path("unpickled").exists()


def test_files_that_are_cut_short_are_refused():
    write_gwy("a.gwy", {"Height": HEIGHTS})
    write_gsf("a.gsf", HEIGHTS.astype(np.float32))
    np.save("a.npy", HEIGHTS)
    tifffile.imwrite("a.tif", HEIGHTS)
    Image.fromarray((50 * HEIGHTS + 128).clip(0, 255).astype(np.uint8)).save("a.png")
    for path in Path().glob("a.*"):
        data = path.read_bytes()
        for size in (0, 30, len(data) // 2):
            path.write_bytes(data[:size])
            with pytest.raises(InputError, match=path.name):
                read(path)


def test_what_is_beyond_the_limits_or_no_matrix_is_refused():
    with open("huge.gsf", "wb") as stream:
        stream.truncate(FILE_BYTES + 1)
    Path("wide.gsf").write_bytes(b"Gwyddion Simple Field 1.0\nXRes = 90000\nYRes = 90000\n\0")
    Image.new("1", (5000, 60)).save("wide.png")
    np.save("small.npy", HEIGHTS[:20])
    np.save("stack.npy", np.zeros((3, 50, 50)))
    np.save("complex.npy", HEIGHTS + 1j)
    Path("ragged.txt").write_text(matrix(" ") + "1 2 3\n")
    Path("word.txt").write_text(matrix(" ").replace(str(HEIGHTS[7, 7]), "high"))
    Path("thousands.txt").write_text(("998\t1,002\t" * 30 + "\n") * 50)
    Path("a.spm").touch()
    for name, message in {
        "huge.gsf": "limit of 256 MiB",
        "wide.gsf": "limit of 4096",
        "wide.png": "5000 × 60 pixels exceed",
        "small.npy": "too few",
        "stack.npy": "rows and columns",
        "complex.npy": "real numbers",
        "ragged.txt": "line 51 has 3 values",
        "word.txt": "'high' is not a plain number",
        "thousands.txt": "1,002 is ambiguous",
        "a.spm": "unknown format",
        "missing.png": "there is no file",
    }.items():
        with pytest.raises(InputError, match=message):
            read(name)
