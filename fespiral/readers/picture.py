"""The picture files that Pillow opens, and what all pictures share."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from ..arrays import Array
from ..errors import InputError
from .calibration import GREY_LEVELS, Pixel, calibrated, from_resolution
from .channels import choose
from .colours import LUMA, from_colours
from .scan import SIDES, Scan, as_values, check_shape
from .surround import data_window

PLAIN = ("PNG", "JPEG", "MPO", "GIF", "WEBP")  # no instrument hides its data in these
TEXTS = ("PPM", "XBM", "XPM")
# Pillow recognizes these, but needs another program to decode them.
UNDECODED = ("BUFR", "EPS", "GRIB", "HDF5", "MPEG", "WMF")
FRAMES = 1000  # later ones are not looked at
ORIENTATION = 0x0112  # the Exif tag, whose values from 5 on exchange rows and columns
LARGEST_JUMP = 48  # between neighbours in a colour table that is a scale


def picture_format(path: Path, is_text: bool) -> str:
    """Pillow's name for the file's format, or "" if it is no picture."""
    try:
        with _opened(path) as file:
            kind = file.format or ""
    except InputError:
        raise
    except Exception:  # a plugin may fail in any way on a file that is not its own
        return ""
    return "" if kind in UNDECODED or (is_text and kind not in TEXTS) else kind


def _opened(path: Path) -> Image.Image:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)
        try:
            return Image.open(path)
        except Image.DecompressionBombError:
            raise InputError(f"it exceeds the limit of {SIDES[1]} pixels a side") from None


def read_picture(path: Path, channel: str | None) -> Scan:
    with _opened(path) as file:
        check_shape((file.height, file.width))
        file.load()  # text may follow the pixels
        title = file.info.get("Gwy::Title", "")
        frames = 1 if file.format in ("MPO", "PSD") else getattr(file, "n_frames", 1)
        if frame := choose(str(path), [title] * min(frames, FRAMES), channel):
            file.seek(frame)
        pixel = _pixel(file)
        image = ImageOps.exif_transpose(file) or file
        if image.mode.startswith(("I", "F")):
            return _deep(np.asarray(image), dict(file.info), pixel, title)
        channels = np.asarray(image.convert("RGBA"))
        colours, opaque = channels[..., :3], channels[..., 3] >= 128
        if image.mode == "P":
            palette = np.reshape(image.getpalette() or [], (-1, 3))
            if (levels := indices_as_values(np.asarray(image), palette)) is not None:
                return calibrated(np.where(opaque, levels, np.nan), pixel, GREY_LEVELS, title)
    return with_colours(colours, opaque, pixel, title)


def with_colours(colours: Array, opaque: Array, pixel: Pixel | None, title: str) -> Scan:
    """The scan that these red, green and blue show, with nan in what surrounds it."""
    window = data_window(colours, opaque)
    values = np.full(opaque.shape, np.nan)
    values[window] = np.where(opaque[window], from_colours(colours[window]), np.nan)
    return replace(calibrated(values, pixel, "", title), colours=colours, uncalibrated="colours")


def indices_as_values(indices: Array, palette: Array) -> Array | None:
    """The indices into a colour table if that is a scale, and None if it only lists colours."""
    used = palette[int(indices.min()) : int(indices.max()) + 1].astype(float)
    if len(used) < 2 or not np.ptp(used, axis=1).any():
        return None
    # A sorted list is gradual too, but it hurries through the rare colours.
    jumps = np.abs(np.diff(used, axis=0)).max(axis=1)
    is_even = jumps.max() <= min(LARGEST_JUMP, 5 * jumps.mean())
    # Under a scale of bands, the indices are much smoother than their colours.
    if not is_even and _roughness(indices[..., None]) > _roughness(palette[indices]) / 2:
        return None
    changes = np.diff(used @ LUMA)
    darkens = -changes.sum() > 0.8 * np.abs(changes).sum()
    return 255.0 - indices if darkens else indices.astype(float)


def _roughness(image: Array) -> float:
    """How much neighbouring pixels differ, compared with any two."""
    lines = image[:: len(image) // 64 + 1].astype(float)
    spread = np.sum((lines - lines.mean(axis=(0, 1))) ** 2)
    return float(np.sum(np.diff(lines, axis=1) ** 2) / (1 + spread))


def _pixel(file: Image.Image) -> Pixel | None:
    """Gwyddion's, in its PNG of 16 bits; otherwise what the resolution gives."""
    info = file.info
    if "Gwy::XReal" in info and "Gwy::YReal" in info:
        width, height = (float(info[key]) for key in ("Gwy::XReal", "Gwy::YReal"))
        unit = info.get("Gwy::XYUnit", "")
        return (width / file.width, unit), (height / file.height, unit)
    across, down = map(
        float, info.get("dpi") or info.get("aspect") or info.get("jfif_density", (0, 0))
    )
    if file.getexif().get(ORIENTATION, 1) >= 5:
        across, down = down, across
    return from_resolution(across, down, "inch" if info.get("dpi") else "")


def _deep(stored: Array, info: dict[Any, Any], pixel: Pixel | None, title: str) -> Scan:
    """A grey picture of more than 8 bits, in which one level may stand for transparent."""
    values = as_values(stored)
    values[values == info.get("transparency", np.nan)] = np.nan
    if "Gwy::ZMin" not in info or "Gwy::ZMax" not in info:
        return calibrated(values, pixel, "" if stored.dtype.kind == "f" else GREY_LEVELS, title)
    low, high = float(info["Gwy::ZMin"]), float(info["Gwy::ZMax"])
    return calibrated(low + (high - low) / 65535 * values, pixel, info.get("Gwy::ZUnit", ""), title)
