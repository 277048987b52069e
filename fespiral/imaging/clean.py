"""Removing what the microscope and the author added: line offsets, specks, labels and margins."""

import numpy as np
from scipy import ndimage
from skimage.transform import resize

from ..arrays import Array

TILES = 8  # along each side, for the typical steepness
OUTLIER = 3.5  # what is this much steeper than the typical step is a speck or a label
BLANK = 7  # pixels; in a noisy image, a square of one value is a margin or a label


def without_blanks(values: Array) -> Array:
    """The image with nan in its uniform patches, unless its terraces are such patches too."""
    blank = ndimage.maximum_filter(values, BLANK) == ndimage.minimum_filter(values, BLANK)
    middle = values[tuple(slice(side // 4, -side // 4) for side in values.shape)]
    is_noisy = np.mean(np.diff(middle, 2) == 0) < 0.3
    return np.where(ndimage.maximum_filter(blank, BLANK) & is_noisy, np.nan, values)


def filled(values: Array) -> Array:
    """Each nan replaced by the nearest value."""
    gaps = np.isnan(values)
    if gaps.all() or not gaps.any():
        return values
    nearest = ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def resampled(values: Array, shape: tuple[int, int]) -> Array:
    """The image on another grid over the same area, smoothed where that is coarser."""
    if shape == values.shape:
        return values
    blur = np.maximum(0, np.divide(values.shape, shape) ** 2 - 1) ** 0.5 / 2
    result = resize(filled(values), shape, mode="edge", anti_aliasing_sigma=blur)
    result[resize(np.isnan(values), shape, order=0)] = np.nan
    return result


def levelled(values: Array) -> Array:
    """The image without the offsets of its scan lines."""
    axis = offset_axis(values)
    if axis is None:
        return values
    return _level_rows(values.T).T if axis else _level_rows(values)


def offset_axis(values: Array) -> int | None:
    """0 if the rows have offsets; 1 if the columns have, as in a turned scan; and else None."""
    rows, columns = _jitter(values), _jitter(values.T)
    return 1 if columns > 3 * rows else 0 if rows > 1.5 * columns else None


def _jitter(values: Array) -> float:
    """The typical second difference between rows that is common to all their quarters."""
    quarters = np.array_split(np.ma.masked_invalid(np.diff(values, 2, axis=0)), 4, axis=1)
    bends = np.ma.array([np.ma.median(each, axis=1) for each in quarters])
    common = np.maximum(bends.min(axis=0), -bends.max(axis=0)).clip(0).filled(0)
    return float(np.quantile(common, 0.75) + 0.1 * np.median(np.abs(bends.filled(0))))


def _level_rows(values: Array) -> Array:
    """Subtract from each row its median rise over the last.

    A step along a row looks like an offset. So the median favours the places where steps cross
    the rows, which show in the slope along them whatever the offsets are; but not rougher ones.
    """
    whole, known = filled(values), ~np.isnan(values)
    along = ndimage.gaussian_filter(whole, 1.5, order=(0, 1), mode="nearest")
    along = (along - ndimage.gaussian_filter1d(along, 6, axis=1)) * known
    energy = ndimage.gaussian_filter(along**2, (1, 6))[1:] + 1e-20
    energy /= np.quantile(energy, 0.7)
    weight = np.minimum(np.minimum(energy, 4 / energy), 1) ** 2 * (known[1:] & known[:-1])
    rises = ndimage.uniform_filter1d(np.diff(whole, axis=0), 3, axis=1)
    order = np.argsort(rises, axis=1)
    total = np.cumsum(np.take_along_axis(weight, order, axis=1), axis=1)
    rows = np.arange(len(rises))
    offsets = rises[rows, order[rows, np.argmax(total >= total[:, -1:] / 2, axis=1)]]
    return values - np.append(0, np.cumsum(offsets))[:, None]


def blemishes(slope: Array) -> Array:
    """Where the gradient `slope[axis, y, x]` is too steep to be a step's."""
    steepness = np.linalg.norm(slope - np.median(slope, axis=(1, 2), keepdims=True), axis=0)
    strips = np.array_split(steepness, TILES)
    tiles = [tile for strip in strips for tile in np.array_split(strip, TILES, axis=1)]
    typical = np.median([np.quantile(tile, 0.98) for tile in tiles])
    return ndimage.binary_fill_holes(steepness > OUTLIER * typical) if typical else steepness < 0
