"""The lines above a matrix of text, as Gwyddion, SPIP, Wyko, WSxM and Keyence write them."""

import re
from typing import NamedTuple

from ..model.units import LENGTH_UNITS
from .cells import NUMBER
from .scan import Length, as_length

LONGEST = 4096
QUANTITY = re.compile(rf"(?P<number>{NUMBER.pattern})\s*(?P<unit>[^\s,;]*)")
ENTRY = re.compile(r"(?m)^[^\w\n]*(\w[^:=：\n]{0,40}?)[ \t]*[:=：][ \t]*(.*?)[ \t,;]*$")

# Gwyddion's title, width, height and unit. It translates their labels, but keeps their order.
LABEL = r"#[^:：\n]{1,40}[:：]"
SIDE = rf"{LABEL}[ \t]*{NUMBER.pattern}[^\n]*\n"
GWYDDION = re.compile(rf"(?m)^{LABEL}[^\n]*\n{SIDE}{SIDE}{LABEL}[^\n\d]*\n(?!#)")
ORDER = "channel", "width", "height", "value units"

WYKO = re.compile(r"Wyko ASCII Data File Format\W+\d+\W+(?P<in_nm>\d)")
WYKO_ENTRY = re.compile(r"(?m)^([A-Za-z_ ]+?)[ \t,;]+(?:\d+[ \t,;]+){0,2}(\d[\d.eE+-]*)[ \t,;]*$")

KEYENCE_ENTRY = re.compile(r"(?m)^(XY Calibration|Unit)[ \t,;]+(.*?)[ \t,;]*$")


class Header(NamedTuple):
    """`sides` are the scan's width and height. The numbers times `factor` are in `value_unit`.

    shape: the rows and columns that the matrix must have.
    voids: how many pixels were not measured, if a second matrix follows to mark them.
    pixel: the side of a pixel, if that is given and not the `sides`.
    lateral_unit: that of x and y in Gwyddion's list of x, y and z.
    is_complete: whether Gwyddion's modules could tell no more.
    """

    title: str
    sides: tuple[Length, Length] | None
    value_unit: str
    factor: float = 1.0
    shape: tuple[int, int] | None = None
    voids: int = 0
    lateral_unit: str = ""
    is_complete: bool = True
    pixel: Length | None = None


def sections(text: str) -> list[str]:
    """One text for each image, if Gwyddion has exported them all into one file."""
    if not _gwyddions(text):
        return [text]
    starts = [match.start() for match in GWYDDION.finditer(text)]
    return [text[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def read_header(text: str) -> Header:
    if match := WYKO.search(text, 0, LONGEST):
        return _wyko(dict(WYKO_ENTRY.findall(text[:LONGEST])), match["in_nm"] != "0")
    pairs = [(key.lower(), value) for key, value in ENTRY.findall(text[:LONGEST])]
    entries = dict(reversed(pairs))
    if "x-length" in entries and "y-length" in entries:
        return _spip(entries)
    if "x amplitude" in entries and "y amplitude" in entries:
        return _wsxm(entries)
    if "XY Calibration" in (keyence := dict(KEYENCE_ENTRY.findall(text[:LONGEST]))):
        pixel = _quantity(re.sub(r"[\t,;]+(?=\D)", " ", keyence["XY Calibration"]))
        return Header("", None, keyence.get("Unit", ""), pixel=pixel)
    if "width" not in entries and (block := _gwyddions(text)):
        values = [re.split("[:：]", line, maxsplit=1)[1] for line in block[0].split("\n")[:4]]
        entries = {key: value.strip(" \t,;") for key, value in zip(ORDER, values, strict=True)}
    width, height = (_length(entries.get(key, "")) for key in ("width", "height"))
    sides = (width, height) if width and height else None
    return Header(
        entries.get("channel", ""),
        sides,
        entries.get("value units", ""),
        lateral_unit=entries.get("lateral units", ""),
        is_complete=bool(sides or NUMBER.match(text[:LONGEST].lstrip())),
    )


def _gwyddions(text: str) -> re.Match[str] | None:
    """The first comments, if they are like Gwyddion's."""
    return GWYDDION.match(text, max(0, text.find("#", 0, LONGEST)))


def _spip(entries: dict[str, str]) -> Header:
    """Lengths are in nanometres, unless a unit is given."""
    width, height = (
        (_number(entries[f"{axis}-length"]), entries.get(f"{axis}-unit", "nm")) for axis in "xy"
    )
    unit, factor = entries.get("z-unit", ""), 1.0
    if "z-unit" not in entries and "bit2nm" in entries:
        unit, factor = "nm", _number(entries["bit2nm"])
    rows, columns = (int(entries.get(f"{axis}-pixels", 0)) for axis in "yx")
    shape = (rows, columns) if rows and columns else None
    voids = int(_number(entries.get("voidpixels") or "0"))
    return Header("", (width, height), unit, factor, shape, voids)


def _wsxm(entries: dict[str, str]) -> Header:
    """The heights are in the unit of their amplitude."""
    width, height, depth = (_quantity(entries.get(f"{axis} amplitude", "")) for axis in "xyz")
    return Header("", (width, height) if width and height else None, depth[1] if depth else "")


def _wyko(entries: dict[str, str], in_nm: bool) -> Header:
    """The pixel is in millimetres, and the heights are in nanometres or in wavelengths.

    Each line has one x. Gwyddion turns the image accordingly, and reads all of its blocks.
    """
    numbers = {"Aspect": 1.0, "Mult": 1.0} | {key: _number(text) for key, text in entries.items()}
    rows, columns = int(numbers["X Size"]), int(numbers["Y Size"])
    pixel = 1e-3 * numbers.get("Pixel_size", 0)
    sides = (columns * pixel * numbers["Aspect"], "m"), (rows * pixel, "m")
    factor = 1.0 if in_nm else numbers["Wavelength"] / numbers["Mult"]
    return Header("", sides if pixel else None, "nm", factor, (rows, columns), is_complete=False)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _quantity(text: str) -> Length | None:
    match = QUANTITY.match(text)
    return (_number(match["number"]), match["unit"]) if match else None


def _length(text: str) -> Length | None:
    """In metres. A number with no unit of length may be a count of pixels."""
    if not (stated := _quantity(text)) or not (unit := as_length(stated[1])):
        return None
    return stated[0] * unit[0] * LENGTH_UNITS[unit[1]], "m"
