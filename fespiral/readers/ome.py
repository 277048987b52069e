"""The header of an OME-TIFF: it lists images, each with its own scale, channels and pages."""

import math
from typing import NamedTuple
from xml.etree import ElementTree

from tifffile import TiffFile

from .calibration import Pixel


class Plane(NamedTuple):
    """What the header says of one page. `shape` is its rows and columns."""

    title: str
    pixel: Pixel | None
    shape: tuple[int, int]


def planes(tiff: TiffFile) -> dict[int, Plane]:
    """By the index of the page. Empty if the file has no such header."""
    if not tiff.ome_metadata:
        return {}
    root = ElementTree.fromstring(tiff.ome_metadata)
    images, found = root.findall("{*}Image"), {}
    for image in images:
        for pixels in image.findall("{*}Pixels"):
            names = [each.get("Name", "") for each in pixels.findall("{*}Channel")]
            shape = int(pixels.attrib["SizeY"]), int(pixels.attrib["SizeX"])
            for index, channel in _channels(pixels, root.get("UUID"), len(tiff.pages)).items():
                parts = [image.get("Name", "")] * (len(images) > 1) + names[channel : channel + 1]
                found[index] = Plane(" ".join(parts).strip(), _pixel(pixels), shape)
    return found


def _channels(pixels: ElementTree.Element, uuid: str | None, pages: int) -> dict[int, int]:
    """The channel on each of the image's pages in this file."""
    order = pixels.get("DimensionOrder", "XYCZT")[2:]  # the first of these varies fastest
    sizes = [int(pixels.get(f"Size{axis}", 1)) for axis in order]
    strides = {axis: math.prod(sizes[:n]) for n, axis in enumerate(order)}
    found = {}
    for run in pixels.findall("{*}TiffData") or [ElementTree.Element("TiffData")]:
        if uuid and run.findtext("{*}UUID", uuid).strip() != uuid:
            continue  # it is in another file
        count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else pages))
        first = sum(int(run.get(f"First{axis}", 0)) * strides[axis] for axis in order)
        for n in range(min(count, pages)):
            channel = (first + n) // strides["C"] % sizes[order.index("C")]
            found[int(run.get("IFD", 0)) + n] = channel
    return found


def _pixel(pixels: ElementTree.Element) -> Pixel | None:
    if not {"PhysicalSizeX", "PhysicalSizeY"} <= pixels.attrib.keys():
        return None
    across, down = (
        (float(pixels.attrib[key]), pixels.get(f"{key}Unit", "um"))
        for key in ("PhysicalSizeX", "PhysicalSizeY")
    )
    return across, down
