"""What a TIFF's tags say of a scan, in the ways of ImageJ, GDAL and instruments' makers."""

import re
from typing import Any

import numpy as np
from tifffile import RESUNIT, TiffFile, TiffPage

from ..arrays import Array
from ..errors import warn
from . import ome
from .calibration import Pixel, from_resolution
from .scan import SIDES, as_length

RESOLUTION_UNITS: dict[int, str] = {
    RESUNIT.INCH: "inch",
    RESUNIT.CENTIMETER: "cm",
    RESUNIT.MILLIMETER: "mm",
    RESUNIT.MICROMETER: "um",
}
PARK, JPK = 50432, (32834, 32835)  # a magic number; the sides of the scan
PRIVATE = 32768  # the first tag that a maker may use
POLYNOMIALS = range(4)  # ImageJ's numbers for calibrations of degrees 1 to 4


def vendor(page: TiffPage) -> str:
    """Whose file this is, if its first page is a preview. Otherwise ""."""
    if PARK in page.tags:
        return "a Park"
    if all(code in page.tags for code in JPK):
        return "a JPK"
    if "<TiffTagDescData" in page.description:
        return "an Olympus"
    nameless = [tag for tag in page.tags if tag.code >= PRIVATE and tag.name == str(tag.code)]
    hidden = any(tag.valuebytecount >= page.imagelength * page.imagewidth for tag in nameless)
    return "an instrument's" if hidden and np.max(page.bitspersample) <= 8 else ""


def has_makers_tags(tiff: TiffFile, page: TiffPage) -> bool:
    """Whether the scale may be in a maker's own tags, as electron microscopes have it."""
    if tiff.is_imagej or tiff.is_ome or max(page.imagelength, page.imagewidth) > SIDES[1]:
        return False
    described = bool(page.description) and not tiff.is_shaped  # tifffile notes the array's shape
    return described or any(tag.code >= PRIVATE for tag in page.tags)


def titles(tiff: TiffFile, pages: list[TiffPage]) -> list[str]:
    """The title of each page, or ""."""
    if planes := ome.planes(tiff):
        return [planes[page.index].title if page.index in planes else "" for page in pages]
    labels = _imagej(tiff).get("Labels", [])
    labels = [labels] if isinstance(labels, str) else labels
    if len(labels) != len(pages):
        labels = [page.tags.valueof("PageName", "") for page in pages]
    return [str(label).partition("\n")[0] for label in labels]


def pixel(tiff: TiffFile, page: TiffPage) -> Pixel | None:
    """The width and the height of a pixel, as it is stored."""
    if (plane := ome.planes(tiff).get(page.index)) and plane.pixel:
        if plane.shape == (page.imagelength, page.imagewidth):
            return plane.pixel
        warn(
            f"{tiff.filename} is no longer of the {plane.shape[1]} × {plane.shape[0]} pixels that "
            "its OME header gives, so that header's scale is not used; give --pixel-size"
        )
        return None
    if scale := page.tags.valueof("ModelPixelScaleTag"):
        return from_resolution(abs(scale[1]), abs(scale[0]))
    across, down = page.resolution
    per = RESOLUTION_UNITS.get(page.tags.valueof("ResolutionUnit"), "")
    unit = _unescaped(_imagej(tiff).get("unit", ""))
    if not as_length(unit) or unit in ("inch", "cm") or min(across, down) <= 0:
        return from_resolution(across, down, unit if as_length(unit) else per)
    if per == "cm" and unit == "um":  # the one case in which ImageJ heeds the resolution's unit
        across, down = across / 1e4, down / 1e4
    elif per == "cm":
        warn(
            f"{tiff.filename} has {across:g} pixels per cm by its tags, but per {unit} by ImageJ's "
            "entries, which are followed; if that is wrong, give --pixel-size"
        )
    return (1 / across, unit), (1 / down, _unescaped(_imagej(tiff).get("yunit", unit)))


def value_scale(tiff: TiffFile, dtype: np.dtype) -> tuple[list[float], str]:
    """ImageJ's polynomial from the stored numbers to the values, lowest power first; their unit.

    Real numbers are the values themselves, whichever way they are shown.
    """
    entries = _imagej(tiff)
    unit = _unescaped(entries.get("vunit", ""))
    if entries and dtype.kind == "f":
        return [0.0, 1.0], unit
    if unit and entries.get("cf") in POLYNOMIALS:
        return [float(entries[f"c{power}"]) for power in range(entries["cf"] + 2)], unit
    return [], ""


def missing(page: TiffPage, stored: Array) -> Array:
    """Where the numbers are the one that GDAL's tag gives for no data."""
    try:
        number = float(page.tags.valueof("GDAL_NODATA", "nan").replace(",", "."))
    except ValueError:
        number = np.nan
    if stored.dtype.kind != "f":
        return stored == number
    if abs(number) > 1e30:  # the end of the type's range, which the tag may give to few digits
        return np.abs(stored) > 1e30
    return stored == stored.dtype.type(number)


def _imagej(tiff: TiffFile) -> dict[str, Any]:
    return tiff.imagej_metadata or {}


def _unescaped(text: object) -> str:
    """ImageJ writes µ as \\u00B5, and so every character beyond ASCII."""
    return re.sub(r"\\u([0-9A-Fa-f]{4})", lambda match: chr(int(match[1], 16)), str(text))
