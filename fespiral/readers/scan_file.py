"""Reading height maps and pictures. Start with `read_scan`."""

import re
import struct
import warnings
from collections.abc import Callable
from pathlib import Path

import gsffile
import gwyfile
import numpy as np
import tifffile
from PIL import Image, ImageOps

from .. import limits
from ..errors import InputError, blame, warn
from ..output.folder import SUMMARY
from .colours import from_colours
from .matrix import read_matrix
from .scan import FILE_BYTES, MATRIX_BYTES, SIDES, Scan, as_values, check_shape, known_unit
from .text import check_file

MATRICES = (".txt", ".csv", ".tsv", ".dat", ".asc")
PICTURES = ("PNG", "JPEG", "TIFF", "BMP")
COARSEST_TIFF = 1e-5  # in metres; a larger pixel is a printer's resolution, not a microscope's


def read_scan(path: Path, channel: str | None = None) -> Scan:
    """The scan in a file, whose suffix gives the format.

    `channel` is the title of an image in a .gwy file; by default that of the heights.
    Raises InputError for a file that is missing, damaged, of another kind or beyond the limits.
    """
    suffix = path.suffix.lower()
    check_file(path, MATRIX_BYTES if suffix in MATRICES else FILE_BYTES)
    with blame(str(path)):
        if suffix != ".gwy" and suffix not in READERS:
            raise InputError(f"unknown format; use one of .gwy {' '.join(READERS)}")
        if suffix != ".gwy" and channel is not None:
            raise InputError("only a .gwy file has channels to choose from")
        try:
            scan = _gwy(path, channel) if suffix == ".gwy" else READERS[suffix](path)
        except (InputError, MemoryError, Warning):
            raise
        except Exception as error:  # each library has its own ways to fail on a damaged file
            raise InputError(f"it is damaged, or not a {suffix} file ({error})") from None
        if scan.pixel and not all(1 / limits.MAGNITUDE < p < limits.MAGNITUDE for p in scan.pixel):
            raise InputError(f"its pixel size, {scan.pixel[0]:g} × {scan.pixel[1]:g}, is unusable")
        return scan


def _gwy(path: Path, channel: str | None) -> Scan:
    with path.open("rb") as stream:
        magic, size = struct.unpack("<17sI", stream.read(21))
    if magic != b"GWYPGwyContainer\0" or path.stat().st_size < 21 + size:
        raise InputError("it is cut short, or not a file of Gwyddion 2")
    container = gwyfile.load(str(path))
    keys = [key for key in container if re.fullmatch(r"/\d+/data", key)]
    keys.sort(key=lambda key: int(key.split("/")[1]))
    if not keys:
        raise InputError("it holds no image")
    titles = {key: container.get(f"{key}/title", key) for key in keys}
    listing = ", ".join(map(repr, titles.values()))
    if channel is not None:
        chosen = [key for key in keys if titles[key].lower() == channel.lower()]
        if not chosen:
            raise InputError(f"it has no channel {channel!r}, only {listing}")
    else:
        chosen = [key for key in keys if re.search(r"(?i)height|topo|^z\b|z.?sensor", titles[key])]
        if len(chosen or keys) > 1:
            title = titles[(chosen or keys)[0]]
            warn(f"{path} has the channels {listing}; using {title!r}. --channel takes another")
    field = container[(chosen or keys)[0]]
    values = as_values(field.data)
    rows, columns = values.shape
    unit, value_unit = (
        known_unit(field.get(key, {}).get("unitstr", "")) for key in ("si_unit_xy", "si_unit_z")
    )
    return Scan(values, (field.xreal / columns, field.yreal / rows), unit, value_unit)


def _gsf(path: Path) -> Scan:
    with path.open("rb") as stream:
        sides = re.findall(rb"(?m)^\s*[XY]Res\s*=\s*(\d+)", stream.read(2**16).partition(b"\0")[0])
    if len(sides) == 2:
        check_shape((int(sides[1]), int(sides[0])))
    data, header = gsffile.read_gsf(path)
    values = as_values(data)
    rows, columns = values.shape
    pixel = None
    if "XReal" in header and "YReal" in header:
        pixel = header["XReal"] / columns, header["YReal"] / rows
    unit, value_unit = (known_unit(header.get(key, "")) for key in ("XYUnits", "ZUnits"))
    return Scan(values, pixel, unit if pixel else "", value_unit)


def _npy(path: Path) -> Scan:
    values = as_values(np.lib.format.open_memmap(path, mode="r"))  # which cannot unpickle
    if path.name == "heights.npy" and path.with_name(SUMMARY).exists():
        warn(f"{path} has its rows from the bottom up, so the fit is mirrored; use heights.gsf")
    return Scan(values)


def _tiff(path: Path) -> Scan:
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        check_shape((page.imagelength, page.imagewidth))
        if tiff.series[0].size > page.size:
            warn(f"{path} holds several images; using the first")
        pixel, unit = _tiff_pixel(tiff)
        grey = page.photometric == tifffile.PHOTOMETRIC.MINISBLACK and page.ndim == 2
        if grey and page.bitspersample > 8:
            try:
                return Scan(as_values(page.asarray()), pixel, unit)
            except (ValueError, ImportError):  # a compression for which only Pillow has a codec
                pass
    scan = _picture(path)
    return Scan(scan.values, pixel, unit, colours=scan.colours)


def _tiff_pixel(tiff: tifffile.TiffFile) -> tuple[tuple[float, float] | None, str]:
    """The pixel size from ImageJ's calibration, or from a resolution in pixels a centimetre."""
    page = tiff.pages.first
    across, down = page.resolution
    if min(across, down) <= 0:
        return None, ""
    if unit := known_unit(str((tiff.imagej_metadata or {}).get("unit", ""))):
        return (1 / across, 1 / down), unit
    if page.resolutionunit == tifffile.RESUNIT.CENTIMETER and 0.01 / across < COARSEST_TIFF:
        return (0.01 / across, 0.01 / down), "m"
    return None, ""


def _picture(path: Path) -> Scan:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        try:
            file = Image.open(path, formats=PICTURES)
        except Image.DecompressionBombError:
            raise InputError(f"it exceeds the limit of {SIDES[1]} pixels a side") from None
    with file:
        check_shape((file.height, file.width))
        image = ImageOps.exif_transpose(file) or file
        if image.mode.startswith(("I", "F")):
            return Scan(as_values(np.asarray(image)))
        channels = np.asarray(image.convert("RGBA"))
    values = from_colours(channels[..., :3])
    values[channels[..., 3] < 128] = np.nan
    return Scan(values, colours=channels[..., :3])


READERS: dict[str, Callable[[Path], Scan]] = {
    ".gsf": _gsf,
    ".npy": _npy,
    **dict.fromkeys((".tif", ".tiff"), _tiff),
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".bmp"), _picture),
    **dict.fromkeys(MATRICES, read_matrix),
}
