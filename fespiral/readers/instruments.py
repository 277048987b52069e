"""Instruments' own formats, which Gwyddion's import modules turn into a .gwy file.

They run as another program: that of the extra `scans`, and then an installed Gwyddion.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from ..errors import InputError
from .gwyddion import read_gwy
from .scan import FILE_BYTES, Scan

SECONDS = 120
CONVERTED_BYTES = 4 * FILE_BYTES  # values of 16 bits become values of 64
# Gwyddion logs which module read a file. These take the size that its user last typed in.
GUESSING_MODULES = re.compile(
    rb"file::(tiff|tiffbig|png|jpeg|jpeg2000|gif|pnm|bmp|tga|pcx|ras|webp|xpm|icns|rawxyz)\("
)
LATERAL_UNIT = re.compile(rb"si_unit_xy\0oGwySIUnit\0.{4}unitstr\0sm\0", re.DOTALL)
EXPORT = "export it from the instrument's program as a matrix of text, or a TIFF of real numbers"


class Unconverted(InputError):
    """No converter gave a calibrated scan. The message says why, and what to do."""


def converted(path: Path, channel: str | None) -> Scan | None:
    """The scan, if Gwyddion's modules know the format and find a scale in it."""
    try:
        return read_instrument(path, channel)
    except Unconverted:
        return None


def read_instrument(path: Path, channel: str | None) -> Scan:
    source = path.absolute()  # which no program takes for an option
    complaints = []
    for convert in (_by_extra, _by_gwyddion):
        with tempfile.TemporaryDirectory(prefix="fespiral-") as folder:
            result = Path(folder, "scan.gwy")
            complaints.append(convert(source, result))
            if complaints[-1] == "" and result.exists() and _is_calibrated(result):
                return read_gwy(result, channel, original=path)
    raise Unconverted(_explanation(source, *complaints))


def _is_calibrated(result: Path) -> bool:
    if result.stat().st_size > CONVERTED_BYTES:
        raise InputError(f"its images exceed the limit of {CONVERTED_BYTES // 2**20} MiB")
    data = result.read_bytes()
    return bool(LATERAL_UNIT.search(data)) and not GUESSING_MODULES.search(data)


def _explanation(source: Path, of_extra: str | None, of_gwyddion: str | None) -> str:
    if of_extra is None and of_gwyddion is None:
        return (
            "no converter is installed. To read an instrument's own format, install the extra "
            "(pip install 'fespiral[scans]', or '.[scans]' in a clone) or the program gwyddion. "
            "Or open the file in Gwyddion, and save it as .gwy"
        )
    lines = f"{of_gwyddion or of_extra or ''}".splitlines() or ["it states no size"]
    reason = next((line for line in lines if str(source) in line), lines[0])
    reason = reason.rpartition(str(source))[2].strip("':. ")
    advice = f"To convert it, {EXPORT}"
    if of_gwyddion is None:
        advice = (
            "The program gwyddion knows more formats than the extra: install it, or open the "
            f"file in it elsewhere and save it as .gwy. Or {EXPORT}"
        )
    return f"Gwyddion's modules find no calibrated scan in it ({reason}). {advice}"


def _by_extra(source: Path, result: Path) -> str | None:
    """The converter's complaint: "" if it succeeded, and None if it is not installed."""
    try:
        import gwyddionpy
    except ImportError:
        return None
    try:
        gwyddionpy.run_converter(source, result, timeout=SECONDS)
    except gwyddionpy.ConverterNotFoundError:
        return None
    except (gwyddionpy.GwyddionPyError, OSError, UnicodeError) as error:
        return str(error)
    return ""


def _by_gwyddion(source: Path, result: Path) -> str | None:
    """The same for Gwyddion itself, which needs no display for this."""
    program = shutil.which("gwyddion")
    if not program:
        return None
    command = [program, f"--convert-to-gwy={result}", str(source)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=SECONDS)
    except (subprocess.TimeoutExpired, OSError) as error:
        return str(error)
    return (done.stderr.decode(errors="replace") or "it failed") if done.returncode else ""
