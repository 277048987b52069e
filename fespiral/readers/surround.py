"""Finding the scan in a picture that also has rulers, a colour bar or a caption."""

import numpy as np

from ..arrays import Array
from .scan import SIDES

PAPER = 12  # colours this near the background's are the background, even in a JPEG
SOLID = 0.75  # at least this much of each side of the scan is not


def data_window(colours: Array, opaque: Array) -> tuple[slice, slice]:
    """The rows and columns of the largest solid rectangle on a plain background, or else all."""
    whole = slice(None), slice(None)
    border = _border(colours)
    paper = np.median(border, axis=0)
    if _border(opaque).mean() < 0.5:
        ink = opaque
    elif np.mean(np.abs(border - paper).max(axis=1) <= 2) >= 0.5:
        ink = np.abs(colours - paper.astype(np.int16)).max(axis=2) > PAPER
    else:
        return whole
    rows = _longest_run(ink.mean(axis=1))
    columns = _longest_run(ink[rows].mean(axis=0))
    rows = _longest_run(ink[:, columns].mean(axis=1))
    inside = ink[rows, columns]
    if min(inside.shape) < SIDES[0]:
        return whole
    # A hillock on a plain ground is no rectangle: it has no edge at which all of the ink ends.
    sides = [np.rot90(inside, turns)[:3].any(axis=0).mean() for turns in range(4)]
    if min(sides) < SOLID:
        return whole
    frame = 2 + min(inside.shape) // 250  # a line around the scan, and its blur
    rows, columns = (slice(each.start + frame, each.stop - frame) for each in (rows, columns))
    return rows, columns


def _border(image: Array) -> Array:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _longest_run(shares: Array) -> slice:
    """The longest stretch of lines that are mostly ink, compared with the fullest ones."""
    mostly = shares > 0.4 * np.quantile(shares, 0.9)
    starts, stops = np.flatnonzero(np.diff(mostly, prepend=False, append=False)).reshape(-1, 2).T
    if not len(starts):
        return slice(0, 0)
    longest = np.argmax(stops - starts)
    return slice(int(starts[longest]), int(stops[longest]))
