"""From the sizes and units that a file states to a scan that claims no more than they do."""

import re

from ..arrays import Array
from ..errors import InputError
from ..model.units import LENGTH_UNITS
from .channels import is_signal
from .scan import Length, Scan, as_length

Pixel = tuple[Length, Length]  # its width and height

COARSEST = 1e-5  # in metres; a resolution that gives larger pixels is a screen's or a printer's
COUNTS = re.compile(r"(?i)gr[ae]y ?(value|level)s?|counts?|a\.? ?u\.?|arb.*")
GREY_LEVELS = "grey levels"


def calibrated(values: Array, pixel: Pixel | None, value_unit: str = "", channel: str = "") -> Scan:
    """The scan in units that a case knows. `value_unit` may be any unit, or empty."""
    uncalibrated, height = "", as_length(value_unit)
    if value_unit.strip() and not height:
        uncalibrated = GREY_LEVELS if COUNTS.fullmatch(value_unit) else f"in {value_unit}"
    elif is_signal(channel, value_unit):  # an amplitude may be a length, but it is no height
        uncalibrated, height = f"those of the channel {channel!r}", None
    factor, value_unit = height or (1.0, "")
    size, unit, aspect = _pixel(*pixel) if pixel else (None, "", 1.0)
    return Scan(factor * values, size, unit, value_unit, None, uncalibrated, channel, aspect)


def _pixel(across: Length, down: Length) -> tuple[tuple[float, float] | None, str, float]:
    """The size of a pixel and its unit, or else only its aspect."""
    (width, width_unit), (height, height_unit) = across, down
    if not (width > 0 and height > 0):
        raise InputError(f"its pixel size, {width:g} × {height:g}, is unusable")
    one, other = as_length(width_unit), as_length(height_unit)
    if one and other:
        height *= other[0] * (LENGTH_UNITS[other[1]] / LENGTH_UNITS[one[1]])
        return (width * one[0], height), one[1], 1.0
    if width_unit != height_unit:
        raise InputError(f"its width is in {width_unit!r} and its height in {height_unit!r}")
    if width_unit:
        return None, "", height / width
    return (width, height), "", 1.0  # in the unit of a case that names none


def from_resolution(across: float, down: float, unit: str = "") -> Pixel | None:
    """The pixel of an image with so many dots in one `unit`; or its shape, if that is no scale."""
    if not (across > 0 and down > 0):
        return None
    length = as_length(unit)
    if not length or length[0] * LENGTH_UNITS[length[1]] / across >= COARSEST:
        unit = "dots"
    return (1 / across, unit), (1 / down, unit)
