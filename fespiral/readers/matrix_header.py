"""The comments above a matrix of text, as Gwyddion and SPIP write them."""

import re
from typing import NamedTuple

from ..model.units import LENGTH_UNITS
from .calibration import Length, as_length
from .cells import NUMBER

LONGEST = 4096
QUANTITY = re.compile(rf"(?P<number>{NUMBER.pattern})\s*(?P<unit>[^\s,;]*)")
ENTRY = re.compile(r"(?m)^[^\w\n]*(\w[^:=：\n]{0,40}?)[ \t]*[:=：][ \t]*(.*?)[ \t,;]*$")

# Gwyddion's title, width, height and unit. It translates their labels, but keeps their order.
LABEL = r"#[^:：\n]{1,40}[:：]"
SIDE = rf"{LABEL}[ \t]*{NUMBER.pattern}[^\n]*\n"
GWYDDION = re.compile(rf"(?m)^{LABEL}[^\n]*\n{SIDE}{SIDE}{LABEL}[^\n\d]*\n(?!#)")
ORDER = "channel", "width", "height", "value units"


class Header(NamedTuple):
    """`sides` are the scan's width and height. The numbers times `factor` are in `value_unit`."""

    title: str
    sides: tuple[Length, Length] | None
    value_unit: str
    factor: float = 1.0


def sections(text: str) -> list[str]:
    """One text for each image, if Gwyddion has exported them all into one file."""
    if not _gwyddions(text):
        return [text]
    starts = [match.start() for match in GWYDDION.finditer(text)]
    return [text[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]


def read_header(text: str) -> Header:
    pairs = [(key.lower(), value) for key, value in ENTRY.findall(text[:LONGEST])]
    entries = dict(reversed(pairs))
    if "x-length" in entries and "y-length" in entries:
        return _spip(entries)
    if "width" not in entries and (block := _gwyddions(text)):
        values = [re.split("[:：]", line, maxsplit=1)[1] for line in block[0].split("\n")[:4]]
        entries = {key: value.strip(" \t,;") for key, value in zip(ORDER, values, strict=True)}
    width, height = (_length(entries.get(key, "")) for key in ("width", "height"))
    sides = (width, height) if width and height else None
    return Header(entries.get("channel", ""), sides, entries.get("value units", ""))


def _gwyddions(text: str) -> re.Match[str] | None:
    """The first comments, if they are like Gwyddion's."""
    return GWYDDION.match(text, max(0, text.find("#", 0, LONGEST)))


def _spip(entries: dict[str, str]) -> Header:
    """Lengths are in nanometres, unless a unit is given."""
    width, height = (
        (_number(entries[f"{axis}-length"]), entries.get(f"{axis}-unit", "nm")) for axis in "xy"
    )
    if "z-unit" in entries or "bit2nm" not in entries:
        return Header("", (width, height), entries.get("z-unit", ""))
    return Header("", (width, height), "nm", _number(entries["bit2nm"]))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _length(text: str) -> Length | None:
    """In metres. A number with no unit of length may be a count of pixels."""
    match = QUANTITY.match(text)
    unit = as_length(match["unit"]) if match else None
    if not match or not unit:
        return None
    return _number(match["number"]) * unit[0] * LENGTH_UNITS[unit[1]], "m"
