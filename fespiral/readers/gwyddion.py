"""Gwyddion's own formats: .gwy, and the simple field .gsf."""

import re
import struct
from pathlib import Path

import numpy as np
from gwyfile.objects import GwyObject

from ..errors import InputError
from .calibration import GREY_LEVELS, calibrated
from .channels import choose
from .scan import SIDES, Scan, as_values, check_shape
from .text import either_encoding

CONTAINER = b"GWYPGwyContainer\0"
FIELD = b"GwyDataField\0"
SIMPLE_FIELD = b"Gwyddion Simple Field 1.0"

# An image, its mask or its title in the container: the key, a letter for the type, and the value.
ENTRY = re.compile(rb"/(\d+)/(?:(data|mask)\0o(?=GwyDataField\0)|data/title\0s([^\0]*))")
VALUE_UNIT = re.compile(rb"si_unit_z\0oGwySIUnit\0.{4}unitstr\0s([^\0]*)", re.DOTALL)


def read_gwy(path: Path, channel: str | None, original: Path | None = None) -> Scan:
    """`original` is the instrument's file, if `path` is a conversion of one.

    gwyfile is given the one image alone: it takes all metadata for UTF-8, which they need not be.
    """
    data = path.read_bytes()
    head = len(CONTAINER)
    if len(data) < head + 4 + _size(data, head):
        raise InputError("it is cut short")
    starts: dict[bytes, dict[int, int]] = {b"data": {}, b"mask": {}}
    titles, position = {}, head
    while entry := ENTRY.search(data, position):
        position = entry.end()
        if entry[2]:
            starts[entry[2]][int(entry[1])] = position
            position += len(FIELD) + 4 + _size(data, position + len(FIELD))
        else:
            titles[int(entry[1])] = either_encoding(entry[3])
    numbers = sorted(starts[b"data"])
    if not numbers:
        raise InputError("it holds no image")
    listed = [titles.get(number, "") for number in numbers]
    units = [_value_unit(data, starts[b"data"][number]) for number in numbers]
    index = choose(str(original or path), listed, channel, units, one_scan=bool(original))
    field = _field(data, starts[b"data"][numbers[index]])
    values = as_values(field.data)
    # On import Gwyddion masks what was not measured. A user's mask may mark anything.
    if original and (start := starts[b"mask"].get(numbers[index])):
        values[_field(data, start).data > 0] = np.nan
    rows, columns = values.shape
    unit = field.get("si_unit_xy", {}).get("unitstr", "")
    value_unit = units[index] or (GREY_LEVELS if original else "")  # as of an electron microscope
    pixel = (field.xreal / columns, unit), (field.yreal / rows, unit)
    return calibrated(values, pixel, value_unit, listed[index])


def _size(data: bytes, position: int) -> int:
    return struct.unpack_from("<I", data, position)[0]


def _value_unit(data: bytes, start: int) -> str:
    unit = VALUE_UNIT.search(data, start, start + len(FIELD) + 4 + _size(data, start + len(FIELD)))
    return either_encoding(unit[1]) if unit else ""


def _field(data: bytes, start: int) -> GwyObject:
    size = _size(data, start + len(FIELD))
    if size > 8 * (SIDES[1] + 1) ** 2:
        raise InputError(f"it exceeds the limit of {SIDES[1]} pixels a side")
    return GwyObject.frombuffer(data[start : start + len(FIELD) + 4 + size])


def read_gsf(path: Path, channel: str | None) -> Scan:
    """gsffile, which writes our own, refuses a title that holds an = or is not UTF-8."""
    data = path.read_bytes()
    end = data.index(0)
    lines = (either_encoding(line).partition("=") for line in data[:end].splitlines())
    header = {key.strip(): value.strip() for key, _, value in lines}
    rows, columns = int(header["YRes"]), int(header["XRes"])
    check_shape((rows, columns))
    start = end + 4 - end % 4
    if len(data) - start != 4 * rows * columns:
        count = (len(data) - start) // 4
        raise InputError(f"its header gives {columns} × {rows} pixels, but it holds {count} values")
    values = np.frombuffer(data, "<f4", offset=start).reshape(rows, columns)
    title, unit = header.get("Title", ""), header.get("XYUnits", "")
    choose(str(path), [title], channel)
    pixel = None
    if "XReal" in header and "YReal" in header:
        pixel = (float(header["XReal"]) / columns, unit), (float(header["YReal"]) / rows, unit)
    return calibrated(as_values(values), pixel, header.get("ZUnits", ""), title)
