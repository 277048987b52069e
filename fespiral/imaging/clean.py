"""Removing what the microscope and the author added: line offsets, specks, labels and margins."""

import numpy as np
from scipy import ndimage
from skimage.transform import resize

from ..arrays import Array

TILES = 8  # along each side, for the typical steepness
OUTLIER = 2.5  # what is this much steeper than the typical step is a speck or a label
UNIFORM = 0.1  # a line at the edge that varies this much less than most is a margin
RINGING = 24  # pixels within which JPEG disturbs a margin
BLANK = 9  # pixels; in a noisy image, a square of one value is a margin or a label


def without_blanks(values: Array) -> Array:
    """The image with nan in its uniform margins and, if it is noisy, in all uniform patches."""
    values, whole = values.copy(), filled(values)
    for lines, spread in ((values, whole.std(axis=1)), (values.T, whole.std(axis=0))):
        varied = np.flatnonzero(spread > UNIFORM * np.median(spread))
        if len(varied):
            lines[: varied[0]] = lines[varied[-1] + 1 :] = np.nan
    spread = ndimage.maximum_filter(whole, BLANK) - ndimage.minimum_filter(whole, BLANK)
    middle = tuple(slice(side // 4, -side // 4) for side in whole.shape)
    blank = spread == 0
    if blank.any() and np.mean(np.diff(whole[middle], 2) == 0) < 0.3:
        distance, nearest = ndimage.distance_transform_edt(~blank, return_indices=True)
        alike = np.abs(whole - whole[tuple(nearest)]) <= np.median(spread[middle]) / 2
        values[alike & (distance < RINGING)] = np.nan
    return values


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
    """The image without the offsets of its scan lines, which are rows unless it was turned."""
    down, across = (np.ma.masked_invalid(np.diff(each, axis=0)) for each in (values, values.T))
    streaks = [np.ma.median(np.abs(np.diff(np.ma.median(d, axis=1)))) for d in (down, across)]
    return _level_rows(values.T).T if streaks[1] > 2 * streaks[0] else _level_rows(values)


def _level_rows(values: Array) -> Array:
    """Subtract from each row its median rise over the last.

    A step along a row looks like an offset. So the median favours the places where steps cross
    the rows, which show in the slope along them whatever the offsets are.
    """
    whole = np.array([_bridged(row) for row in values])
    rises = np.diff(whole, axis=0)
    weight = _crossings(whole, rises, ~np.isnan(values))
    rises = ndimage.uniform_filter1d(rises, 3, axis=1)
    order = np.argsort(rises, axis=1)
    total = np.cumsum(np.take_along_axis(weight, order, axis=1), axis=1)
    rows = np.arange(len(rises))
    offsets = rises[rows, order[rows, np.argmax(total >= total[:, -1:] / 2, axis=1)]]

    # Where no step crosses a row, a rise far beyond the usual offsets is a step along it.
    crossed = total[:, -1] > 0.05 * np.quantile(total[:, -1], 0.75)
    if crossed.any():
        usual = np.median(offsets[crossed])
        spread = np.median(np.abs(offsets[crossed] - usual))
        offsets[~crossed & (np.abs(offsets - usual) > 5 * spread)] = usual
    return values - np.append(0, np.cumsum(offsets))[:, None]


def _crossings(whole: Array, rises: Array, known: Array) -> Array:
    """A weight for each rise: large near steps that cross its rows, and zero near labels."""
    along = ndimage.gaussian_filter(whole, 1.5, order=(0, 1), mode="nearest")
    along -= np.median(along)
    down = ndimage.gaussian_filter(rises - np.median(rises, axis=1, keepdims=True), 1.5)
    step = max(np.median(np.abs(along).max(axis=1)), np.quantile(np.abs(down).max(axis=0), 0.25))
    known = known & ~ndimage.maximum_filter(np.abs(along) > OUTLIER * step, 9)
    along = (along - ndimage.gaussian_filter1d(along * known, 12, axis=1)) * known
    energy = np.minimum(along**2, np.quantile(along**2, 0.98))
    weight = ndimage.gaussian_filter1d(energy, 10, axis=1) ** 2 + 1e-20
    return (weight[1:] + weight[:-1]) * (known[1:] & known[:-1])


def _bridged(row: Array) -> Array:
    known = np.flatnonzero(~np.isnan(row))
    return np.interp(np.arange(len(row)), known, row[known]) if len(known) else np.zeros(len(row))


def blemishes(slope: Array) -> Array:
    """Where the gradient `slope[axis, y, x]` is too steep to be a step's."""
    steepness = np.linalg.norm(slope - np.median(slope, axis=(1, 2), keepdims=True), axis=0)
    strips = np.array_split(steepness, TILES)
    tiles = [tile for strip in strips for tile in np.array_split(strip, TILES, axis=1)]
    typical = np.quantile([np.quantile(tile, 0.98) for tile in tiles], 0.75)
    return ndimage.binary_fill_holes(steepness > OUTLIER * typical) if typical else steepness < 0
