"""Reading height maps and pictures. Start with `read_scan`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError, blame, warn
from . import tiff
from .channels import choose
from .gwyddion import read_gsf, read_gwy
from .instruments import read_instrument
from .matrix import read_matrix
from .picture import read_picture
from .scan import FILE_BYTES, MATRIX_BYTES, Scan, as_values
from .text import check_file

MATRICES = (".txt", ".csv", ".tsv", ".dat", ".asc")
PICTURES = (".png", ".jpg", ".jpeg", ".bmp")
LONGEST_PIXEL = 64  # its longer side over its shorter one


def read_scan(path: Path, channel: str | None = None) -> Scan:
    """The scan in a file, whose suffix gives the format. Any other is taken for an instrument's.

    `channel` is the title or the number of one of the file's images; by default the heights.
    Raises InputError for a file that is missing, damaged, of another kind or beyond the limits.
    """
    suffix = path.suffix.lower()
    check_file(path, MATRIX_BYTES if suffix in MATRICES else FILE_BYTES)
    with blame(str(path)):
        try:
            scan = READERS.get(suffix, _other)(path, channel)
        except (InputError, MemoryError, Warning):
            raise
        except Exception as error:  # each library has its own ways to fail on a damaged file
            raise InputError(f"it is damaged, or not a {suffix} file ({error})") from None
        if scan.pixel and not all(1 / limits.MAGNITUDE < p < limits.MAGNITUDE for p in scan.pixel):
            raise InputError(f"its pixel size, {scan.pixel[0]:g} × {scan.pixel[1]:g}, is unusable")
        if not 1 / LONGEST_PIXEL <= scan.aspect <= LONGEST_PIXEL:
            raise InputError(f"its pixels are {scan.aspect:g} times as high as wide")
        return scan


def _npy(path: Path, channel: str | None) -> Scan:
    choose(str(path), [""], channel)
    values = as_values(np.lib.format.open_memmap(path, mode="r"))  # which cannot unpickle
    if path.name == "heights.npy" and path.with_name("summary.json").exists():
        warn(f"{path} has its rows from the bottom up, so the fit is mirrored; use heights.gsf")
    return Scan(values)


def _image(path: Path, channel: str | None) -> Scan:
    """A TIFF or another picture, whatever its name says."""
    with path.open("rb") as stream:
        is_tiff = stream.read(4) in tiff.MAGIC
    return tiff.read_tiff(path, channel) if is_tiff else read_picture(path, channel)


def _other(path: Path, channel: str | None) -> Scan:
    return read_instrument(path, channel, f"its format is none of {' '.join(READERS)}")


READERS: dict[str, Callable[[Path, str | None], Scan]] = {
    ".gwy": read_gwy,
    ".gsf": read_gsf,
    ".npy": _npy,
    **dict.fromkeys((".tif", ".tiff", *PICTURES), _image),
    **dict.fromkeys(MATRICES, read_matrix),
}
