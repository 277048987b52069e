"""How steps show in an image: as jumps in height, or as bright and dark lines."""

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .checks import TOO_CLOSE
from .edges import Edges, sample
from .trains import Train
from .wedge import Wedge

CLEAR_SKEW = 0.75  # beyond this, the shape of a profile alone tells lines from terraces
WIDE = 12  # pixels; such a terrace is flat in its middle
MIDDLE = np.linspace(0.2, 0.8, 100)  # shares of the way along a step


def step_fields(edges: Edges, wedges: list[Wedge]) -> tuple[int, list[Array]]:
    """The sign of the jumps outwards, or 0 if steps are lines; and for each wedge, the form of the
    image in which its steps are thin and bright, so that its profile is skewed upwards."""
    areas = [len(wedge.points) for wedge in wedges]
    slopes = [edges.across(wedge.normal) for wedge in wedges]
    skews = [wedge.skewness(each) for wedge, each in zip(wedges, slopes, strict=True)]
    as_jumps = np.average(skews, weights=areas)
    as_lines = np.array([wedge.skewness(edges.ridge) for wedge in wedges])
    ripple = np.mean([each[w.pixels].std() for w, each in zip(wedges, slopes, strict=True)])
    if abs(as_jumps) < CLEAR_SKEW and abs(flank := _flank(edges, wedges)) > ripple / 2:
        as_jumps = np.copysign(np.inf, flank)  # close steps make a wave, but on a steep pyramid
    if abs(as_jumps) > np.average(np.abs(as_lines), weights=areas):
        sign = int(np.sign(as_jumps))
        return sign, [sign * each for each in slopes]

    # Close lines make a wave with no skew. But they shift its mean away from the terraces' level.
    terrace = np.nanmedian(edges.raw[wedges[np.abs(as_lines).argmax()].pixels])
    shifts = [
        (np.nanmean(edges.raw[wedge.pixels]) - terrace) / (edges.ridge[wedge.pixels].std() + 1e-100)
        for wedge in wedges
    ]
    signs = np.sign(as_lines + np.clip(shifts, -CLEAR_SKEW, CLEAR_SKEW))
    return 0, [sign * edges.ridge for sign in signs]


def _flank(edges: Edges, wedges: list[Wedge]) -> float:
    """The mean slope outwards, apart from a common tilt. Only slopes along rows are trusted."""
    along_rows = np.gradient(edges.image, axis=1)
    means = [along_rows[wedge.pixels].mean() for wedge in wedges]
    return float(np.polyfit(np.cos([wedge.normal for wedge in wedges]), means, 1)[0])


def step_height(edges: Edges, trains: list[Train], sign: int) -> float:
    """The change in height outwards across a step. Raises InputError if that is ambiguous.

    It shows in the jumps, and in the slopes of the flanks. Blur lessens the jumps of close steps,
    and a bowed scan biases gentle slopes. Steps closer than the pixels can pass for wider ones,
    but the slopes are then far too steep for the jumps.
    """
    widest = max(trains, key=lambda train: train.gap)
    points = widest.curves(MIDDLE, widest.gap * np.array([-0.6, -0.3, 0.3, 0.6]))
    seen = np.all(sample(edges.valid, points) > 0.99, axis=0)
    jumps = np.array([1, -2, 2, -1]) @ sample(edges.image, points[:, seen])
    along_rows, slopes = np.gradient(edges.image, axis=1), []
    for train in trains:
        offsets = train.gap * np.linspace(-0.5, 0.5, 2 * int(train.gap), endpoint=False)
        points = train.curves(MIDDLE, offsets)
        weights = (sample(edges.valid, points) > 0.99) + 1e-12
        slopes.append(np.average(sample(along_rows, points), weights=weights))
    by_slope = np.polyfit([np.cos(train.normal) / train.gap for train in trains], slopes, 1)[0]
    by_jump = np.median(jumps) if seen.any() else by_slope
    if abs(by_slope) > 3 * abs(by_jump):
        raise InputError(f"the flanks are steeper than the visible steps explain: {TOO_CLOSE}")
    return sign * abs(float(by_jump if widest.gap > WIDE else by_slope))
