"""Reading Gwyddion's files and matrices of text, and refusing what cannot be read."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import tifffile
from gsffile import write_gsf
from gwyfile.objects import GwyContainer, GwyDataField
from PIL import Image

from fespiral import FespiralWarning, InputError
from fespiral.model.units import LENGTH_UNITS
from fespiral.readers.scan import FILE_BYTES
from fespiral.readers.scan_file import read_scan

pytestmark = pytest.mark.quick

HEIGHTS = np.random.default_rng(0).normal(size=(50, 60)).round(4)
RAMP = np.add.outer(np.arange(100), np.arange(157))  # from 0 to 255


def read(name, **options):
    return read_scan(Path(name), **options)


def write_gwy(name, channels, unit="m", value_unit="m", **entries):
    container = GwyContainer(entries)
    for index, (title, data) in enumerate(channels.items()):
        field = GwyDataField(data, xreal=6e-7, yreal=1e-6, si_unit_xy=unit, si_unit_z=value_unit)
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
    write_gwy("a.gwy", {"Phase": -HEIGHTS, "Error": HEIGHTS}, value_unit="V")
    np.testing.assert_array_equal(read("a.gwy", channel="error").values, HEIGHTS)
    with pytest.warns(FespiralWarning, match="using 'Phase'"):
        read("a.gwy")
    with pytest.raises(InputError, match="no channel 'Z', only 1 'Phase', 2 'Error'"):
        read("a.gwy", channel="Z")


def test_values_are_heights_only_in_a_unit_of_length():
    for title, unit, expected in (
        ("Height", "pm", ("nm", "")),
        ("Height", "", ("", "")),
        ("Height", "V", ("", "in V")),
        ("Phase", "m", ("m", "")),
        ("Phase", "", ("", "those of the channel 'Phase'")),
        ("Topography (constant current)", "", ("", "")),
        ("Z, constant amplitude", "m", ("m", "")),
        ("Height error", "m", ("", "those of the channel 'Height error'")),
        ("Amplitude", "m", ("", "those of the channel 'Amplitude'")),
    ):
        write_gwy("a.gwy", {title: HEIGHTS}, "nm", unit)
        write_gsf("a.gsf", HEIGHTS.astype(np.float32), {"Title": title, "ZUnits": unit})
        for scan in map(read, ("a.gwy", "a.gsf")):
            assert (scan.value_unit, scan.uncalibrated) == expected
            np.testing.assert_allclose(scan.values * (1000 if unit == "pm" else 1), HEIGHTS, 1e-6)


def test_the_one_image_in_a_unit_of_length_is_of_the_heights():
    with open("a.txt", "w") as stream:
        for title, unit, sign in (("Intensity", "", -1), ("Z drive", "V", -1), ("Phase", "nm", 1)):
            header = f"Channel: {title}\nWidth: 1 um\nHeight: 1 um\nValue units: {unit}"
            np.savetxt(stream, sign * HEIGHTS, header=header)
    np.testing.assert_array_equal(read("a.txt").values, HEIGHTS)


def test_the_content_tells_the_format():
    write_gwy("a.gwy", {"Height": HEIGHTS})
    write_gsf("a.gsf", HEIGHTS.astype(np.float32))
    np.save("a.npy", HEIGHTS)
    np.savetxt("a.txt", HEIGHTS)
    tifffile.imwrite("a.tif", HEIGHTS)
    for path in list(Path().glob("a.*")):
        for name in ("b", "b.dat", "b.png", "b.gwy"):
            Path(name).write_bytes(path.read_bytes())
            np.testing.assert_allclose(read(name).values, HEIGHTS, atol=1e-6)


def test_sides_in_no_length_give_only_the_shape_of_a_pixel():
    write_gwy("a.gwy", {"Height": HEIGHTS}, "V")
    assert (read("a.gwy").pixel, read("a.gwy").aspect) == (None, pytest.approx(2))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_titles_and_metadata_may_hold_anything(encoding):
    title = "Höhe, t = 30 µs".encode(encoding)
    marks = "@" * len(title)
    write_gwy("a.gwy", {marks: HEIGHTS}, **{"/0/meta": GwyContainer({marks: marks})})
    write_gsf("a.gsf", HEIGHTS.astype(np.float32), {"Title": marks})
    for path in map(Path, ("a.gwy", "a.gsf")):
        path.write_bytes(path.read_bytes().replace(marks.encode(), title))
        scan = read(path, channel="höhe, t = 30 µs")
        np.testing.assert_allclose(scan.values, HEIGHTS, atol=1e-6)


@pytest.mark.parametrize(
    ("comments", "factor", "unit"),
    [
        ("Kanal: Z\nBreite: 0,600 µm\nHöhe: 1,000 µm\nEinheiten: m", 1, "m"),
        ("Canal : Z\nLargeur : 600 nm\nHauteur : 1000 nm\nUnités : m", 1, "m"),
        ("チャネル： Z\n幅: 600 nm\n高さ： 1.0 µm\n値の単位: m", 1, "m"),
        ("Канал: Z\nШирина: 6000 Å\nВысота: 1 µm\nЕдиницы измерения: pm", 1e-3, "nm"),
        ("File Format = ASCII\nx-length = 600\ny-length = 1000\nBit2nm = 0.5", 0.5, "nm"),
        ("x-length = 600\ny-length = 1000\nBit2nm = 1.0\nz-unit = V\nStart of Data:", 1, ""),
        ("x-length = 600\ny-length = 1000\nz-unit = [nm]\nStart of Data:", 1, "nm"),
        ("WSxM file\nX Amplitude: 600 nm\nY Amplitude: 1 µm\nZ Amplitude: 9 Å", 1, "angstrom"),
    ],
    ids=["German", "French", "Japanese", "Russian", "SPIP", "SPIP in volts", "bracket", "WSxM"],
)
def test_headers_of_text_in_any_language(comments, factor, unit):
    np.savetxt("a.asc", HEIGHTS, delimiter="\t", header=comments, encoding="utf-8")
    scan = read("a.asc")
    np.testing.assert_allclose(np.multiply(scan.pixel, LENGTH_UNITS[scan.unit]), (1e-8, 2e-8))
    np.testing.assert_allclose(scan.values, factor * HEIGHTS)
    assert scan.value_unit == unit


def test_keyences_header_gives_the_pixel_and_the_unit():
    header = '"Model","VK"\n"XY Calibration","25.5","nm"\n"Unit","um"\n\n"Height"\n'
    Path("a.csv").write_text(header + matrix(","))
    scan = read("a.csv")
    np.testing.assert_allclose(np.multiply(scan.pixel, LENGTH_UNITS[scan.unit]), 25.5e-9)
    assert scan.value_unit == "um"


def test_a_header_that_a_spreadsheet_has_padded_below_a_title():
    for labels in (("Channel", "Width", "Height", "Value units"), ("Canal", "A", "B", "Unidades")):
        cells = zip(labels, ("Z", "600 nm", "1 um", "nm"), strict=True)
        header = "".join(f"# {label}:\t{value}" + "\t" * 58 + "\n" for label, value in cells)
        Path("a.txt").write_text("Sample 7\n\n" + header + matrix("\t"))
        scan = read("a.txt")
        assert (scan.pixel, scan.value_unit) == (pytest.approx((1e-8, 2e-8)), "nm")


def test_other_comments_are_not_taken_for_the_sides():
    for comments in ("X offset: 5 nm\nY offset: 7 nm", "Width: 60\nHeight: 50"):
        np.savetxt("a.txt", HEIGHTS, header=comments)
        assert read("a.txt").pixel is None


def test_all_channels_in_one_text():
    with open("a.txt", "w") as stream:
        for title, values in (("Phase", -HEIGHTS), ("Height", HEIGHTS)):
            header = f"Channel: {title}\nWidth: 1 um\nHeight: 1 um\nValue units: m"
            np.savetxt(stream, values, header=header)
    np.testing.assert_array_equal(read("a.txt").values, HEIGHTS)
    np.testing.assert_array_equal(read("a.txt", channel="Phase").values, -HEIGHTS)


def matrix(delimiter, decimal=".", numbered=False, quote=""):
    rows = [[f"{quote}{value}{quote}".replace(".", decimal) for value in row] for row in HEIGHTS]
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
        (matrix(",", ",", quote='"'), "utf-8"),
        (matrix(",", ",", numbered=True, quote='"'), "utf-8"),
        (matrix(";", ",", quote='"'), "utf-8"),
        (matrix(",", quote='"'), "utf-8"),
    ],
    ids=range(11),
)
def test_text_matrices_as_programs_save_them(text, encoding):
    Path("a.csv").write_bytes(text.encode(encoding))
    np.testing.assert_array_equal(read("a.csv").values, HEIGHTS)


@pytest.mark.parametrize("word", ["#N/A", "#DIV/0!", "Bad", "No Data", "null", "--", "-1.#IND"])
@pytest.mark.parametrize("delimiter", ", ")
def test_a_missing_value_keeps_its_row_and_column(word, delimiter):
    Path("a.csv").write_text(matrix(delimiter).replace(str(HEIGHTS[0, 0]), word, 1))
    values = read("a.csv").values.ravel()
    assert np.isnan(values[0]) and np.array_equal(values[1:], HEIGHTS.ravel()[1:])


def test_a_first_row_that_is_all_missing_is_no_title():
    Path("a.txt").write_text("Bad " * 60 + "\n" + matrix(" "))
    np.testing.assert_array_equal(read("a.txt").values, [np.full(60, np.nan), *HEIGHTS])


def test_a_column_that_is_all_missing_counts_towards_the_width():
    values = np.where(np.arange(60) < 10, np.nan, HEIGHTS)
    np.savetxt("a.txt", values, header="Width: 600 nm\nHeight: 500 nm")
    np.testing.assert_array_equal(read("a.txt").values, values)
    np.testing.assert_allclose(read("a.txt").pixel, 1e-8)


def spip(values, rows=50, voids=0):
    entries = {"x-pixels": 60, "y-pixels": rows, "x-length": 600, "y-length": 1000}
    lines = [f"{key} = {value}" for key, value in (entries | {"voidpixels": voids}).items()]
    np.savetxt("a.asc", values, header="\n".join(["File Format = ASCII", *lines, "Start of Data:"]))
    return read("a.asc")


def test_spips_void_pixels_are_missing_and_its_sizes_are_checked():
    void = HEIGHTS > 2
    for mask in (void, ~void):
        scan = spip(np.vstack([HEIGHTS, mask]), voids=void.sum())
        np.testing.assert_array_equal(scan.values, np.where(void, np.nan, HEIGHTS))
        assert scan.pixel == pytest.approx((10, 20))
    for values, options, message in (
        (HEIGHTS, {"rows": 64}, "gives 60 × 64 pixels, but it holds 50 lines of 60"),
        (np.vstack([HEIGHTS, void]), {}, "holds 100 lines"),
        (HEIGHTS, {"voids": 3}, "and a mask of void pixels, but"),
        (np.vstack([HEIGHTS, void]), {"voids": 3}, "gives 3 void pixels"),
    ):
        with pytest.raises(InputError, match=message):
            spip(values, **options)


def test_coordinates_beside_a_matrix_give_its_pixel():
    table = np.block([[np.nan, 0.25 * np.arange(60)], [0.5 * np.arange(50)[:, None], HEIGHTS]])
    np.savetxt("a.txt", table)
    np.testing.assert_array_equal(read("a.txt").values, HEIGHTS)
    assert read("a.txt").pixel == pytest.approx((0.25, 0.5))


def points():
    """With y upwards, in no order, and rounded to a tenth of their spacing."""
    rows, columns = np.indices(HEIGHTS.shape).reshape(2, -1)
    table = np.column_stack([(columns / 9 - 3).round(2), (-rows / 4.5).round(2), HEIGHTS.ravel()])
    return np.random.default_rng(0).permutation(table)


@pytest.mark.parametrize(
    ("titles", "delimiter", "order", "units"),
    [
        ("", " ", [0, 1, 2], ("", "")),
        ("Sample 7\nX (µm),Y (µm),Z (nm)", ",", [0, 1, 2], ("um", "nm")),
        ("# x [um]  y [um]  z [nm]", " ", [0, 1, 2], ("um", "nm")),
        ("y\tx\tsignal\theight\nmm\tmm\tV\tnm", "\t", [1, 0, 0, 2], ("mm", "nm")),
    ],
)
def test_a_list_of_points_on_a_grid(titles, delimiter, order, units):
    table = points()[:, order]
    np.savetxt("a.xyz", table, "%g", delimiter, header=titles, comments="", encoding="utf-8")
    scan = read("a.xyz")
    np.testing.assert_array_equal(scan.values, HEIGHTS)
    assert scan.pixel == pytest.approx((1 / 9, 2 / 9), rel=1e-3)
    assert (scan.unit, scan.value_unit) == units and "upwards" in scan.notes[0]


def test_a_list_may_number_its_points_and_remark_on_them():
    lines = [f"{n};{x};{y};fine;{z};".replace(".", ",") for n, (x, y, z) in enumerate(points())]
    Path("a.csv").write_text("\n".join(lines))
    np.testing.assert_array_equal(read("a.csv").values, HEIGHTS)


def test_heights_that_are_no_plain_numbers_are_not_taken_for_remarks():
    lines = [f"{x},{y},{z if z > 2 else f'({abs(z)})'}" for x, y, z in points()]
    Path("a.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match="is not a plain number"):
        read("a.csv")


def test_gwyddions_list_has_y_downwards_and_points_may_be_lacking():
    table = points() * [1, -1, 1]
    header = "Channel: Height\nLateral units: m\nValue units: m"
    np.savetxt("a.xyz", table[(table[:, 2] < 1) & (table[:, 0] != 0)], header=header)
    scan, lacking = read("a.xyz"), (HEIGHTS >= 1) | (np.arange(60) == 27)
    np.testing.assert_array_equal(scan.values, np.where(lacking, np.nan, HEIGHTS))
    assert (scan.unit, scan.value_unit, scan.notes) == ("m", "m", ())


def test_points_that_make_no_one_grid_are_refused():
    for table, message in (
        (np.random.default_rng(0).random((3000, 3)), "do not lie on a regular grid"),
        (points() ** 3, "do not lie on a regular grid"),
        (np.vstack([points(), points()]), "several values of z"),
    ):
        np.savetxt("a.txt", table)
        with pytest.raises(InputError, match=message):
            read("a.txt")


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
    Path("quoted.csv").write_text(('998,"1,002",' * 30 + "\n") * 50)
    tifffile.imwrite("wide.tif", np.zeros((60, 5000), np.uint8), compression="zlib")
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
        "quoted.csv": "1,002 is ambiguous",
        "wide.tif": "5000 × 60 pixels exceed",
        "missing.png": "there is no file",
    }.items():
        with pytest.raises(InputError, match=message):
            read(name)
