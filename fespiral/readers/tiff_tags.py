"""What a TIFF's tags say of a scan, in the ways of ImageJ, OME, GDAL and instruments' makers."""

import re
from typing import Any
from xml.etree import ElementTree

import numpy as np
from tifffile import RESUNIT, TiffFile, TiffPage

from ..arrays import Array
from .calibration import Pixel, as_length, only_aspect

COARSEST = 1e-3  # in centimetres; a larger pixel is a printer's, not a microscope's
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


def titles(tiff: TiffFile, pages: list[TiffPage]) -> list[str]:
    """The title of each page, or ""."""
    labels = _imagej(tiff).get("Labels", [])
    labels = [labels] if isinstance(labels, str) else labels
    if (pixels := _ome_pixels(tiff)) is not None:
        labels = [each.get("Name", "") for each in pixels.findall("{*}Channel")]
    if len(labels) != len(pages):
        labels = [page.tags.valueof("PageName", "") for page in pages]
    return [str(label).partition("\n")[0] for label in labels]


def pixel(tiff: TiffFile, page: TiffPage) -> Pixel | None:
    """The width and the height of a pixel, as it is stored."""
    pixels = _ome_pixels(tiff)
    if pixels is not None and {"PhysicalSizeX", "PhysicalSizeY"} <= pixels.attrib.keys():
        across, down = (
            (float(pixels.attrib[key]), pixels.get(f"{key}Unit", "um"))
            for key in ("PhysicalSizeX", "PhysicalSizeY")
        )
        return across, down
    if scale := page.tags.valueof("ModelPixelScaleTag"):
        return only_aspect(abs(scale[0]), abs(scale[1]))
    if min(page.resolution) <= 0:
        return None
    width, height = (1 / each for each in page.resolution)
    unit = _unescaped(_imagej(tiff).get("unit", ""))
    if as_length(unit) and unit not in ("inch", "cm"):
        return (width, unit), (height, _unescaped(_imagej(tiff).get("yunit", unit)))
    if (unit == "cm" or page.resolutionunit == RESUNIT.CENTIMETER) and width < COARSEST:
        return (width, "cm"), (height, _unescaped(_imagej(tiff).get("yunit", "cm")))
    return only_aspect(width, height)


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


def _ome_pixels(tiff: TiffFile) -> ElementTree.Element | None:
    text = tiff.ome_metadata
    return ElementTree.fromstring(text).find(".//{*}Pixels") if text else None
