"""What a crystal grower measures: the growth rate, and the spacing of steps on a hillock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bearing, cross, direction
from ..model.drawing import Step
from ..model.shapes import Polygon, Shape

AGREEMENT = 0.01  # the most by which steady periods differ from their mean
STEADY_SHARE = 0.25  # the least part of the run that must be steady
STALLED = 0.01  # a face has stopped if it rose less than this many steps in half of the run


@dataclass(frozen=True)
class GrowthRate:
    """Steps per unit time, from the part of the run after `since`.

    The uncertainty is the scatter within that part or, for irregular growth, the standard error of
    the mean. It excludes the discretization error.
    """

    rate: float
    uncertainty: float
    since: float


def growth_rate(times: Array, rise: Array, layers: int, settling: float) -> GrowthRate | None:
    """The steady slope of the mean height, or None if the run has no steady part.

    Steady growth repeats itself after each rise by one step of every layer, so the times taken by
    such rises are free of the ripple in between. At least the last two must agree. A face that
    has stopped has the rate 0, if it has done so for longer than `settling`.
    """
    times, rise = np.append(0.0, times), np.append(0.0, rise)
    end = times[-1]
    late = np.interp(np.linspace(end / 2, end, 65), times, rise)
    if np.ptp(late) < STALLED:
        return (
            GrowthRate(0.0, float(2 * np.ptp(late) / end), end / 2) if end / 2 > settling else None
        )
    sign = np.sign(late[-1] - late[0])
    below = np.maximum.accumulate(sign * (rise[-1] - rise[::-1]))
    marks = np.interp(np.arange(0, below[-1], layers), below, times[::-1])
    periods = -np.diff(marks)
    count = np.arange(1, len(periods) + 1)
    spread = np.maximum.accumulate(periods) - np.minimum.accumulate(periods)
    steady = int(np.sum(np.cumprod(spread <= 2 * AGREEMENT * np.cumsum(periods) / count)))
    if steady < 2 or end - marks[steady] < STEADY_SHARE * end:
        return None
    # The earliest of the steady periods still hold the tail of the transient.
    used = max(2, (steady + 1) // 2)
    rate = sign * layers / periods[:used].mean()
    scatter = np.ptp(periods[:used]) / periods[:used].mean()
    return GrowthRate(float(rate), float(abs(rate) * scatter), float(marks[used]))


def step_spacings(
    steps: Sequence[Step], apex: Array, shape: Shape, train: int
) -> list[tuple[float, float | None]]:
    """For each facet of `shape`, its normal in degrees and the mean spacing of steps along it.

    Steps are counted on the ray from `apex` through the middle of the facet, for as long as they
    descend from it. The innermost, which are not yet at full speed, are left out, and the count
    is a multiple of `train`, the number of steps after which the pattern repeats.
    """
    if isinstance(shape, Polygon):
        order = np.argsort(shape.listed)
        normals = shape.normals[order]
        rays = (shape.vertices + np.roll(shape.vertices, -1, axis=0))[order]
    else:
        normals = rays = direction(np.arange(4) * np.pi / 2)
    none = np.empty((0, 2))
    start = np.vstack([none, *(step.points[:-1] for step in steps)]) - apex
    end = np.vstack([none, *(step.points[1:] for step in steps)]) - apex
    result = []
    for normal, ray in zip(normals, rays, strict=True):
        a, b = cross(ray, start), cross(ray, end)
        meets = (a > 0) != (b > 0)
        t = (a[meets] / (a - b)[meets])[:, None]
        distance = ((1 - t) * start[meets] + t * end[meets]) @ normal
        order = np.argsort(distance)[np.sum(distance <= 0) :][train:]
        sense = (a > 0)[meets][order]
        distance = distance[order[: np.sum(np.cumprod(sense == sense[:1]))]]
        gaps = (len(distance) - 1) // train * train
        spacing = float(distance[-1] - distance[-1 - gaps]) / gaps if gaps > 0 else None
        result.append((round(float(np.degrees(bearing(normal))), 6) % 360, spacing))
    return result
