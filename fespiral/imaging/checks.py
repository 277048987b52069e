"""The reasons for which a scan gets no fit. Each function raises InputError, or does nothing."""

import numpy as np
from scipy import fft, ndimage

from ..arrays import Array
from ..errors import InputError
from ..model.shapes import TURN
from .clean import filled
from .edges import CELL, Edges, Strokes
from .sectors import ALIGNED, Sector, foreign_strokes, stray_share
from .trains import Train
from .winding import Winding

CLOSEST = 4  # pixels between steps
LEAST_COVER = 0.04  # share of the image in which lines are clear
MOST_STRAY = 0.06  # share of the strokes
MOST_FOREIGN = 0.003  # share of the strokes
LEAST_FOREIGN = 30  # strokes
MOST_UNEVEN = 0.5  # steps by which the facets may miss their common apex
MOST_IRREGULAR = 0.3  # scatter of a facet's gaps, over their mean
MOST_MISSED = 0.35  # share of a facet's steps

TOO_CLOSE = f"the steps are too close to resolve, under {CLOSEST} pixels apart; scan a smaller area"
SEVERAL = "there seem to be several hillocks, or one that is not a polygon; crop the image to one"


class Crowded(InputError):
    """Clear steps contradict a single hillock, so a look at another scale would not help."""


def no_plane(values: Array) -> None:
    """The values span about 1."""
    if not any(np.any(np.abs(np.diff(values, 2, axis)) > 1e-5) for axis in (0, 1)):
        raise InputError("the image is flat: it shows no steps")


def any_steps(strokes: Strokes, edges: Edges) -> None:
    if len(strokes.angles) * CELL**2 <= LEAST_COVER * edges.valid.sum():
        raise InputError(
            f"no steps stand out: the image is flat or only noise, or its steps are too close to "
            f"resolve (under {CLOSEST} pixels apart)"
        )


def resolved(values: Array) -> None:
    """Refuses flanks so steep that steps as high as their roughness would be too close, and
    images whose strongest ripple is too fine. This only explains a fit that has failed."""
    whole, step = filled(values), max(1, min(values.shape) // 16)
    rows, columns = (side // step for side in whole.shape)
    coarse = whole[: rows * step, : columns * step].reshape(rows, step, columns, step).mean((1, 3))
    slopes = np.diff(coarse, axis=1) / step
    flank = np.median(np.abs(slopes - slopes.mean()))
    detail = whole - ndimage.gaussian_filter(whole, CLOSEST)
    inner = detail[3 * CLOSEST : -3 * CLOSEST, 3 * CLOSEST : -3 * CLOSEST]
    highest_step = np.sqrt(12) * 1.5 * np.median(np.abs(inner))  # as for a sawtooth
    if CLOSEST * flank > highest_step + 1e-6 and slopes.std() < 2 * flank:
        raise InputError(TOO_CLOSE)

    window = np.outer(*(np.hanning(side) for side in inner.shape))
    power = np.abs(fft.rfft2(np.diff(inner, axis=1, append=0) * window)) ** 2
    peak = np.unravel_index(power.argmax(), power.shape)
    frequency = np.hypot(fft.fftfreq(len(inner))[peak[0]], peak[1] / inner.shape[1])
    if frequency > 1 / CLOSEST and power.max() > 100 * np.quantile(power, 0.75) + 1e-6:
        raise InputError(TOO_CLOSE)


def one_polygon(strokes: Strokes, center: Array, sectors: list[Sector]) -> None:
    """The sectors go around the center once, in the order of their normals, and fit the steps."""
    normals = np.array([sector.normal for sector in sectors])
    if len(sectors) < 3 or np.diff(normals, append=normals[0] + TURN).max() > np.radians(170):
        if abs(np.mean(np.exp(2j * strokes.angles))) > 0.9:
            raise InputError(
                "the steps all run one way: this is a terraced face with no hillock, or a "
                "deflection image that hides the steps along its scan lines"
            )
        raise InputError(
            "the steps do not close around a center: it is out of view, a facet shows too few "
            f"steps, or {SEVERAL}"
        )
    widths = np.array([sector.width for sector in sectors])
    if widths.min() < 0.01 or not np.isclose(widths.sum(), TURN):
        raise InputError(f"the steps do not surround one center: it is out of view, or {SEVERAL}")
    share = stray_share(strokes, center, sectors)
    if share > MOST_STRAY:
        raise Crowded(f"{share:.0%} of the steps do not face away from the center: {SEVERAL}")


def one_summit(strokes: Strokes, center: Array, sectors: list[Sector], sign: int) -> None:
    """A second hillock has steps that are parallel to the first one's, but out of place.

    So have scale bars and bad scan lines along the rows, and to a lesser degree letters and boxes.
    """
    normals = np.array([sector.normal for sector in sectors])
    trust = np.where(np.abs(np.sin(normals)) < np.sin(ALIGNED), 0.5, 1.0)
    trust[np.abs(np.cos(normals)) < np.sin(ALIGNED)] = 0
    count = trust @ foreign_strokes(strokes, center, sectors, sign)
    if count > max(LEAST_FOREIGN, MOST_FOREIGN * len(strokes.angles)):
        raise Crowded(f"some steps face the center or wind around another: {SEVERAL}")


def regular_steps(trains: list[Train]) -> None:
    for train in trains:
        if train.gap < 0.97 * CLOSEST:
            raise InputError(TOO_CLOSE)
        gaps = np.diff(train.positions) / np.diff(train.numbers)
        missed = 1 - len(gaps) / train.numbers[-1]
        if np.std(gaps) > MOST_IRREGULAR * train.gap or missed > MOST_MISSED:
            raise InputError(
                f"the steps of the facet near {np.degrees(train.normal) % 360:.0f}° are too "
                "irregular or too faint to have one spacing, or come from several hillocks"
            )


def one_apex(winding: Winding, given: Array | None) -> None:
    apex, miss = winding.apex()
    if miss > MOST_UNEVEN:
        raise InputError(f"the facets do not rise to one apex: {SEVERAL}")
    for train in winding.trains if given is not None else []:
        if abs(train.frame[0] @ (given - apex)) > (1 + abs(winding.arms)) * train.gap:
            raise InputError("the steps do not wind around the given center; leave --center out")
