"""Scars: short streaks along the scan lines, where the tip lost the surface for a while.

As in Gwyddion's "Remove Scars", a scar is a run of pixels that stands out from the lines above
and below it, and it is replaced by interpolation between those. A step is no scar however it lies,
since it stands out from one side only.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..readers.scan import Scan
from . import clean

WIDEST = 4  # scan lines in one scar
TALLEST = 2 * WIDEST  # scan lines in scars that touch; a taller streak is a slanting line
# Runs along a scan line, as their least length in pixels and their least contrast. The unit of
# contrast is that of the image's sharpest details in the other direction: noise or steps.
STARTS = (16, 1.5), (8, 3.0)  # a scar holds one of these,
GOES_ON = 8, 0.75  # and extends as far as this


def without_scars(scan: Scan) -> Scan:
    """The scan with its scars replaced, and marked in its `scars`. It keeps its line offsets."""
    values = clean.without_blanks(scan.values)
    size = np.abs(np.nan_to_num(values)).max()
    if not size:
        return scan
    axis = clean.offset_axis(values / size)
    mended, scars = _mended_rows(values / size, has_offsets=axis is not None)
    if axis == 1:  # the scan was turned, or its rows have been levelled already
        turned, turned_scars = _mended_rows(values.T / size, has_offsets=True)
        if turned_scars.sum() > scars.sum():
            mended, scars = turned.T, turned_scars.T
    if not scars.any():
        return scan
    return replace(scan, values=np.where(scars, size * mended, scan.values), scars=scars)


def _mended_rows(values: Array, has_offsets: bool) -> tuple[Array, Array]:
    """The image without the scars along its rows, and where they were."""
    whole, known = clean.filled(values), ~np.isnan(values)
    scars = _scars(whole - _offsets(whole, np.zeros_like(known), has_offsets), known)
    if not scars.any():
        return whole, scars
    # Scars bias the offsets of their lines, and hide their neighbours. So look again without them.
    offsets = _offsets(whole, scars, has_offsets)
    level = whole - offsets
    scars = _scars(level, known)
    scars |= _scars(_interpolated(level, scars), known)
    return _interpolated(level, scars) + offsets, scars


def _offsets(values: Array, scars: Array, has_offsets: bool) -> Array:
    """Of each row, by its median rise over the last; without offsets, this is only the tilt."""
    rises = np.ma.array(np.diff(values, axis=0), mask=scars[1:] | scars[:-1])
    usual = np.ma.filled(np.ma.median(rises, axis=1 if has_offsets else None), 0)
    return np.cumsum(np.append(0, np.broadcast_to(usual, len(rises))))[:, None]


def _interpolated(level: Array, scars: Array) -> Array:
    """With each scar replaced by a straight line from the row above it to the row below."""
    result, rows = level.copy(), np.arange(len(level))
    for column in np.flatnonzero(scars.any(axis=0) & ~scars.all(axis=0)):
        sound = ~scars[:, column]
        result[:, column] = np.interp(rows, rows[sound], level[sound, column])
    return result


def _scars(level: Array, known: Array) -> Array:
    level = level - np.median(np.diff(level)) * np.arange(level.shape[1])
    noise = np.quantile(np.abs(_excess(level, 1))[known], 0.98)
    edges = np.quantile(np.abs(np.diff(level, prepend=level[:, :1]))[known], 0.99)
    sharpest = max(noise, edges / 2, 1e-6)
    contrast = ndimage.median_filter(_excess(level, 0), (1, 5)) * known / sharpest
    scars = np.zeros(level.shape, bool)
    for signed in (contrast, -contrast):  # bright scars, and dark ones
        labels, _ = ndimage.label(_runs(signed, *GOES_ON), np.ones((3, 3)))
        started = np.unique(labels[np.any([_runs(signed, *each) for each in STARTS], axis=0)])
        heights = [rows.stop - rows.start for rows, _ in ndimage.find_objects(labels)]
        scars |= np.isin(labels, [n for n in started if heights[n - 1] <= TALLEST])
    return scars


def _excess(values: Array, axis: int) -> Array:
    """Over the running median along an axis, which follows a step but no thin line."""
    return values - ndimage.median_filter(values, 2 * WIDEST + 1, mode="mirror", axes=axis)


def _runs(contrast: Array, length: int, least: float) -> Array:
    return ndimage.binary_opening(contrast > least, np.ones((1, length), bool))
