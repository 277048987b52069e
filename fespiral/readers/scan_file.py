"""Reading height maps and pictures. Start with `read_scan`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError, blame, warn
from . import gwyddion, picture, tiff
from .channels import choose
from .instruments import Unconverted, converted, read_instrument
from .matrix import is_text, read_matrix
from .scan import FILE_BYTES, Scan, as_values
from .text import check_file

LONGEST_PIXEL = 64  # its longer side over its shorter one
HEAD_BYTES = 2**20  # these tell the format
SUFFIXES = (".gwy", ".gsf", ".npy", ".tif", ".tiff", ".png", ".jpg", ".jpeg")  # only for messages

Reader = Callable[[Path, str | None], Scan]


def read_scan(path: Path, channel: str | None = None) -> Scan:
    """The scan in a file, whose content gives the format, whatever its name is.

    `channel` is the title or the number of one of the file's images; by default the heights.
    Raises InputError for a file that is missing, damaged, of another kind or beyond the limits.
    """
    check_file(path, FILE_BYTES)
    with blame(str(path)):
        kind, read = _format(path)
        try:
            scan = read(path, channel)
        except (InputError, MemoryError, Warning):
            raise
        except Exception as error:  # each library has its own ways to fail on a damaged file
            raise InputError(
                f"it is damaged, or not a {kind} file that can be read ({error})"
            ) from None
        if scan.pixel and not all(1 / limits.MAGNITUDE < p < limits.MAGNITUDE for p in scan.pixel):
            raise InputError(f"its pixel size, {scan.pixel[0]:g} × {scan.pixel[1]:g}, is unusable")
        if not 1 / LONGEST_PIXEL <= scan.aspect <= LONGEST_PIXEL:
            raise InputError(f"its pixels are {scan.aspect:g} times as high as wide")
        return scan


def _format(path: Path) -> tuple[str, Reader]:
    """The name and the reader of the format that the file's first bytes show."""
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    for magic, kind, reader in (
        (gwyddion.CONTAINER, ".gwy", gwyddion.read_gwy),
        (gwyddion.SIMPLE_FIELD, ".gsf", gwyddion.read_gsf),
        (np.lib.format.MAGIC_PREFIX, ".npy", _npy),
        (tiff.MAGIC, "TIFF", tiff.read_tiff),
    ):
        if head.startswith(magic):
            return kind, reader
    text = is_text(head)
    if kind := picture.picture_format(path, text):
        return kind, picture.read_picture if kind in picture.PLAIN else _rare_picture
    return ("text", read_matrix) if text else ("scan", _unknown)


def _npy(path: Path, channel: str | None) -> Scan:
    choose(str(path), [""], channel)
    values = as_values(np.lib.format.open_memmap(path, mode="r"))  # which cannot unpickle
    if path.name == "heights.npy" and path.with_name("summary.json").exists():
        warn(f"{path} has its rows from the bottom up, so the fit is mirrored; use heights.gsf")
    return Scan(values)


def _rare_picture(path: Path, channel: str | None) -> Scan:
    """Some instruments' files begin as a BMP does, and others pass for a picture by chance."""
    return converted(path, channel) or picture.read_picture(path, channel)


def _unknown(path: Path, channel: str | None) -> Scan:
    try:
        return read_instrument(path, channel)
    except Unconverted as error:
        if not path.stat().st_size:
            raise InputError("it is empty") from None
        what = "its format is none that fespiral reads itself"
        if path.suffix.lower() in SUFFIXES:
            what = f"despite its name it is not a {path.suffix} file, or it has lost its beginning"
        raise InputError(f"{what}, and {error}") from None
