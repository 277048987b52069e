"""TIFF files: which page holds the scan, and what its numbers mean."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from ..arrays import Array
from ..errors import InputError, warn
from . import tiff_tags
from .calibration import GREY_LEVELS, calibrated
from .channels import choose
from .instruments import Unconverted, converted, read_instrument
from .picture import indices_as_values, with_colours
from .scan import SIDES, Scan, as_values, check_shape

MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
PAGES = 1000  # later ones are not looked at
SAMPLES = 8  # the most values in a pixel
GREYS = PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE
COLOUR_MODES = {PHOTOMETRIC.RGB: "RGB", PHOTOMETRIC.YCBCR: "YCbCr", PHOTOMETRIC.SEPARATED: "CMYK"}

# For each orientation: whether the stored rows are columns, and then which axes run backwards.
ORIENTATIONS = {
    2: (False, (1,)),
    3: (False, (0, 1)),
    4: (False, (0,)),
    5: (True, ()),
    6: (True, (1,)),
    7: (True, (0, 1)),
    8: (True, (0,)),
}


def read_tiff(path: Path, channel: str | None) -> Scan:
    with TiffFile(path) as tiff:
        tops = [each.aspage() for each in islice(tiff.pages, PAGES)]
        nested = [each for top in tops for each in (top, *islice(top.pages or (), SAMPLES))]
        pages = [each.aspage() for each in nested]
        if maker := tiff_tags.vendor(pages[0]):
            try:
                return read_instrument(path, channel)
            except Unconverted as error:
                what = f"it is {maker} TIFF, whose picture is only a preview of the scan"
                raise InputError(f"{what}, and {error}") from None
        if tiff_tags.has_makers_tags(tiff, pages[0]) and (scan := converted(path, channel)):
            return scan
        titles = tiff_tags.titles(tiff, pages)
        full = _without_previews(pages, tiff.is_ome)
        index = full[choose(str(path), [titles[i] for i in full], channel)]
        return _read_page(tiff, pages[index], titles[index])


def _without_previews(pages: list[TiffPage], all_marked: bool) -> list[int]:
    """The pages but for masks, and thumbnails, which need not be marked as such."""
    full = [i for i, page in enumerate(pages) if not (page.is_reduced or page.is_mask)]
    if not full:
        raise InputError("it holds only a thumbnail; export the scan from the instrument's program")
    if all_marked:
        return full
    widest = max(pages[i].imagewidth for i in full)
    return [i for i in full if pages[i].imagewidth == widest or np.max(pages[i].bitspersample) > 8]


def _read_page(tiff: TiffFile, page: TiffPage, title: str) -> Scan:
    turned, backwards = ORIENTATIONS.get(page.tags.valueof("Orientation"), (False, ()))
    data = _samples(page)
    data = np.flip(data.swapaxes(0, 1) if turned else data, backwards)
    pixel = tiff_tags.pixel(tiff, page)
    if pixel and turned:
        pixel = pixel[1], pixel[0]
    opaque = np.ones(data.shape[:2], bool)
    if page.extrasamples and page.extrasamples[-1] != EXTRASAMPLE.UNSPECIFIED:
        opaque = _as_bytes(data[..., -1], page) >= 128
    if page.photometric not in GREYS:
        return with_colours(_colours(data, page), opaque, pixel, title)

    if page.extrasamples.count(EXTRASAMPLE.UNSPECIFIED):
        warn(f"{tiff.filename} holds several images in one page; using the first")
    stored = data[..., 0]
    values = as_values(stored)
    values[~opaque | tiff_tags.missing(page, stored)] = np.nan
    polynomial, unit = tiff_tags.value_scale(tiff, stored.dtype)
    if polynomial:
        return calibrated(np.polynomial.polynomial.polyval(values, polynomial), pixel, unit, title)
    inverted = page.photometric == PHOTOMETRIC.MINISWHITE
    if stored.dtype.itemsize == 1:
        if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
            palette = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
            if (levels := indices_as_values(stored.astype(int), palette)) is None:
                return with_colours(palette[stored].astype(np.uint8), opaque, pixel, title)
            values = np.where(np.isnan(values), np.nan, levels)
        else:
            levels = _as_bytes(stored, page)
            greys = np.dstack([255 - levels if inverted else levels] * 3)
            return with_colours(greys, ~np.isnan(values), pixel, title)
    scan = calibrated(-values if inverted else values, pixel, unit, title)
    if inverted or stored.dtype.kind != "f":
        return replace(scan, value_unit="", uncalibrated=GREY_LEVELS)
    return scan


def _samples(page: TiffPage) -> Array:
    """The numbers as they are stored, by row, column and sample."""
    check_shape((page.imagelength, page.imagewidth))
    if page.imagedepth > 1 or page.samplesperpixel > SAMPLES:
        raise InputError(f"expected rows and columns of values, not an array of shape {page.shape}")
    if page.tilelength * page.tilewidth * page.tiledepth > SIDES[1] ** 2:
        raise InputError(f"its tiles exceed the limit of {SIDES[1]} pixels a side")
    try:
        data = page.asarray(squeeze=False, maxworkers=1)
    except (ValueError, ImportError, RuntimeError) as error:
        compression = getattr(page.compression, "name", page.compression)
        raise InputError(
            f"it is damaged, or its compression ({compression}) cannot be undone: {error}"
        ) from None
    return np.moveaxis(data[:, 0], 0, -1).reshape(page.imagelength, page.imagewidth, -1)


def _as_bytes(data: Array, page: TiffPage) -> Array:
    """Brightnesses of any depth, from 0 to 255."""
    if data.dtype.kind == "f":
        low, high = 0.0, max(1.0, np.nanmax(data))
    else:
        low = np.iinfo(data.dtype).min if data.dtype.kind == "i" else 0
        high = low + 2 ** int(np.max(page.bitspersample)) - 1
    scaled = np.nan_to_num((data.astype(np.float32) - low) * (255 / (high - low)))
    return np.rint(scaled.clip(0, 255)).astype(np.uint8)


def _colours(data: Array, page: TiffPage) -> Array:
    mode = COLOUR_MODES.get(PHOTOMETRIC(page.photometric))
    if not mode:
        raise InputError(f"its colours are {PHOTOMETRIC(page.photometric).name}; save it as RGB")
    if mode == "YCbCr" and "JPEG" in COMPRESSION(page.compression).name:  # whose codec gives RGB
        mode = "RGB"
    bands = _as_bytes(data[..., : Image.getmodebands(mode)], page)
    return np.asarray(Image.frombytes(mode, data.shape[1::-1], bands.tobytes()).convert("RGB"))
