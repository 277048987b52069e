"""Instruments' own formats, which Gwyddion's import modules turn into a .gwy file.

They run as another program: that of the extra `scans`, or else an installed Gwyddion.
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
# Gwyddion logs which module read a file. These would take a preview, and make up its size.
PICTURE_MODULES = re.compile(rb"file::(tiff|tiffbig|png|jpeg|gif|pnm|bmp)\(")
ADVICE = (
    "to read an instrument's own format, install the extra (pip install 'fespiral[scans]', or "
    "'.[scans]' in a clone) or the program gwyddion. Or open the file in Gwyddion, and save it "
    "as .gwy"
)


def read_instrument(path: Path, channel: str | None, what: str) -> Scan:
    """`what` says what the file is, for the message if there is no converter or it fails."""
    with tempfile.TemporaryDirectory(prefix="fespiral-") as folder:
        converted = Path(folder, "scan.gwy")
        source = path.absolute()  # which no program takes for an option
        if not (_by_extra(source, converted) or _by_gwyddion(source, converted)):
            raise InputError(f"{what}; {ADVICE}")
        if converted.exists() and converted.stat().st_size > CONVERTED_BYTES:
            raise InputError(f"its images exceed the limit of {CONVERTED_BYTES // 2**20} MiB")
        if converted.exists() and not PICTURE_MODULES.search(converted.read_bytes()):
            scan = read_gwy(converted, channel, original=path)
            if scan.unit:
                return scan
    raise InputError(
        f"{what}, and Gwyddion's modules find no calibrated scan in it. Is it damaged?"
    )


def _by_extra(source: Path, converted: Path) -> bool:
    """Whether this converter is there. If it cannot read the file, it writes nothing."""
    try:
        import gwyddionpy
    except ImportError:
        return False
    try:
        gwyddionpy.run_converter(source, converted, timeout=SECONDS)
    except gwyddionpy.ConverterNotFoundError:
        return False
    except gwyddionpy.UnsupportedFormatError:
        converted.unlink(missing_ok=True)
    except gwyddionpy.GwyddionPyError as error:
        raise InputError(f"Gwyddion's converter failed on it: {error}") from None
    return True


def _by_gwyddion(source: Path, converted: Path) -> bool:
    """The same for Gwyddion itself, which needs no display for this."""
    program = shutil.which("gwyddion")
    if not program:
        return False
    command = [program, f"--convert-to-gwy={converted}", str(source)]
    if subprocess.run(command, capture_output=True, timeout=SECONDS).returncode:
        converted.unlink(missing_ok=True)
    return True
