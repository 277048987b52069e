"""How steps show in an image: as jumps in height, or as bright and dark lines."""

from itertools import compress

import numpy as np

from ..arrays import Array
from .trains import Train
from .view import View, sample
from .wedge import Wedge

CLEAR_SKEW = 0.4  # beyond this, the shape of a profile alone tells lines from terraces
DEEPEST_DIP = 2.5, 1.5  # over the other sides' peaks; if steps show as lines, and as jumps
ALONG_LINES = np.radians(7)  # steps this near the direction of the scan lines may be scars
STEEPEST = 5  # a step's height by the flanks, over that by the jumps
WIDE = 12  # pixels; such a terrace is flat in its middle


def step_fields(view: View, wedges: list[Wedge]) -> tuple[int, list[Array]]:
    """The sign of the jumps outwards, or 0 if steps are lines; and for each wedge, the form of the
    image in which its steps are thin and bright."""
    areas = [wedge.inside.sum() for wedge in wedges]
    slopes = [np.tensordot(wedge.frame[0], view.slope, 1) for wedge in wedges]
    skews = [_skewness(wedge.lines(each)) for wedge, each in zip(wedges, slopes, strict=True)]
    as_jumps = float(np.average(skews, weights=areas))
    as_lines = np.array([_skewness(wedge.lines(view.ridge)) for wedge in wedges])
    if abs(as_jumps) < CLEAR_SKEW and (flank := _flank(view, wedges)):
        as_jumps = flank * np.inf  # close steps make a wave, but on a steep pyramid
    if abs(as_jumps) > np.average(np.abs(as_lines), weights=areas):
        sign = int(np.sign(as_jumps))
        return sign, [sign * each for each in slopes]

    # Close lines make a wave with no skew. But they shift its mean away from the terraces' level.
    values = [sample(view.raw, wedge.points[wedge.inside], 0) for wedge in wedges]
    terrace = np.nanmedian(values[np.abs(as_lines).argmax()])
    shifts = [(np.nanmean(each) - terrace) / (np.nanstd(each) + 1e-100) for each in values]
    signs = np.where(as_lines + np.clip(shifts, -CLEAR_SKEW, CLEAR_SKEW) < 0, -1, 1)
    return 0, [sign * view.ridge for sign in signs]


def streaked(view: View, wedges: list[Wedge], sign: int) -> list[Wedge]:
    """The wedges whose lines run along the scan lines and are too strong to be steps.

    Steps are equally high on all sides, and the height does not come back behind them. Across a
    scar it does, so the slope dips against the steps' `sign`.
    """
    along = np.array([lies_along(wedge.sector.normal) for wedge in wedges])
    if along.all() or not along.any():
        return []
    gradient = (sign or 1) * np.array(np.gradient(view.image)[::-1])
    slopes = [wedge.lines(np.tensordot(wedge.frame[0], gradient, 1)) for wedge in wedges]
    dips, peaks = np.abs([np.quantile(each, [0.02, 0.98]) - np.median(each) for each in slopes]).T
    usual = np.average(peaks, weights=~along * [len(each) for each in slopes])
    return list(compress(wedges, along & (dips > DEEPEST_DIP[sign != 0] * usual)))


def lies_along(normal: float) -> bool:
    """Whether steps with this normal run along the scan lines."""
    return bool(abs(np.cos(normal)) < np.sin(ALONG_LINES))


def _skewness(values: Array) -> float:
    """Positive for thin bright lines, and 0 for a wave."""
    values = values - values.mean()
    return float(np.mean(values**3) / (np.mean(values**2) ** 1.5 + 1e-100))


def _flank(view: View, wedges: list[Wedge]) -> int:
    """The sign of the slope outwards, apart from a common tilt; 0 if it is lost in the ripple."""
    along_rows = np.gradient(view.image, axis=1)
    slopes = [sample(along_rows, wedge.points[wedge.inside], 0) for wedge in wedges]
    cosines = np.cos([wedge.sector.normal for wedge in wedges])
    flank = np.polyfit(cosines, [s.mean() for s in slopes], 1)[0] if np.ptp(cosines) > 0.5 else 0
    return int(np.sign(flank)) if abs(flank) > np.median([s.std() for s in slopes]) / 2 else 0


def step_height(view: View, trains: list[Train]) -> float:
    """The size of a step, or nan if the steps that are seen are not the real ones.

    It shows in the jumps, and in the slopes of the flanks. Blur lessens the jumps of close steps,
    and a bowed scan biases gentle slopes. Steps closer than the pixels can pass for wider ones,
    but the slopes are then far too steep for the jumps.
    """
    gradient, slopes, waves, jumps = np.gradient(view.image)[::-1], [], [], []
    for train in trains:
        period, normal = train.period, train.wave.wedge.frame[0]
        on_steps = train.points[train.seen]
        offsets = np.linspace(-period / 2, period / 2, 2 * int(period), endpoint=False)
        points = on_steps[::2] + offsets[:, None, None] * normal
        whole = np.all(sample(view.valid, points, 0), axis=0) + 1e-12
        slopes.append([np.average(sample(g, points).mean(axis=0), weights=whole) for g in gradient])
        waves.append(normal / period)
        points = on_steps + period * np.array([-0.6, -0.3, 0.3, 0.6])[:, None, None] * normal
        jumps.append(np.median(np.array([1, -2, 2, -1]) @ sample(view.image, points)))
    trusted = (waves - np.mean(waves, axis=0)) * [1, 0.01]  # line offsets spoil the slope along y
    by_slope = abs(np.sum(trusted * slopes) / np.sum(trusted * waves))
    wide = [jump for jump, train in zip(jumps, trains, strict=True) if train.period > WIDE]
    by_jump = abs(np.median(wide or jumps))
    return np.nan if by_slope > STEEPEST * by_jump else float(by_jump if wide else by_slope)
