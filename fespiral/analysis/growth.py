"""What a crystal grower measures: the growth rate, and the spacing of steps on a hillock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array, bearing, cross, direction
from ..model.drawing import Step
from ..model.shapes import Polygon, Shape

AGREEMENT = 0.01  # the most by which steady periods differ from their mean
STEADY_SHARE = 0.25  # the least part of the run that must be steady
CREEP = 0.07  # in critical lengths; steps that shift or lengthen by more are not at rest
UNCHANGED = 5e-4  # nor are long ones whose length changes by more than this share
RAYS = np.linspace(0.3, 0.7, 9)  # where a facet's terraces are measured, as shares of its length


@dataclass(frozen=True)
class GrowthRate:
    """Steps per unit time, from the part of the run after `since`.

    The uncertainty says by how much a longer run on the same mesh may differ; for irregular growth,
    it is the standard error of the mean. It excludes the discretization error.
    """

    rate: float
    uncertainty: float
    since: float


def is_at_rest(
    heights: Array, lengths: Array, area: float, critical_length: float, slack: tuple[float, float]
) -> bool:
    """Whether steps stood still while a face of this area had these mean heights and step lengths.

    The height alone would miss a source that creeps: on a large face it sweeps too little. The
    two may always change by the `slack`. Resting steps tremble within their cells, so a median
    stands for each third of the span.
    """
    early, _, late = (np.median(third) for third in np.array_split(lengths.repeat(3), 3))
    creep = CREEP * critical_length
    rise, lengthening = creep * max(late, critical_length) / area, max(creep, UNCHANGED * late)
    changes = np.ptp(heights), abs(late - early)
    return bool(np.all(changes <= np.maximum((rise, lengthening), slack)))


def growth_rate(times: Array, rise: Array, layers: float) -> GrowthRate | None:
    """The steady slope of the mean height, or None if the run has no steady part.

    Steady growth repeats itself after each rise by one step of every layer, so the times taken by
    such rises are free of the ripple in between. At least the last two must agree.
    """
    times, rise = np.append(0.0, times), np.append(0.0, rise)
    end = times[-1]
    sign = np.sign(rise[-1] - np.interp(end / 2, times, rise))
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
) -> list[tuple[float, Array]]:
    """For each facet of `shape`, its normal in degrees and the widths of the terraces along it.

    They are measured on some rays from `apex` through the middle of the facet, for as long as the
    steps descend from it. The innermost, which are not yet at full speed, are left out, and each
    ray gives a multiple of `train`, the number of steps after which the pattern repeats.
    """
    if isinstance(shape, Polygon):
        order = np.argsort(shape.listed)
        normals, starts = shape.normals[order], shape.vertices[order, None]
        rays = starts + RAYS[:, None] * (np.roll(shape.vertices, -1, axis=0)[order, None] - starts)
        across = np.broadcast_to(normals[:, None], rays.shape)
    else:
        normals = direction(np.arange(4) * np.pi / 2)
        across = rays = direction((np.arange(4)[:, None] + RAYS - 0.5) * np.pi / 2)
    # A loop that does not go around the apex is an island or a pit on a terrace.
    steps = [each for each in steps if not each.closed or _encloses(each.points, apex)]
    none = np.empty((0, 2))
    start = np.vstack([none, *(step.points[:-1] for step in steps)]) - apex
    end = np.vstack([none, *(step.points[1:] for step in steps)]) - apex

    def widths(ray: Array, normal: Array) -> Array:
        a, b = cross(ray, start), cross(ray, end)
        meets = (a > 0) != (b > 0)
        t = (a[meets] / (a - b)[meets])[:, None]
        distance = ((1 - t) * start[meets] + t * end[meets]) @ normal
        order = np.argsort(distance)[np.sum(distance <= 0) :][train:]
        sense = (a > 0)[meets][order]
        gaps = np.diff(distance[order[: np.sum(np.cumprod(sense == sense[:1]))]])
        return gaps[len(gaps) % train :]

    angles = [round(float(np.degrees(bearing(normal))), 6) % 360 for normal in normals]
    found = [np.hstack(list(map(widths, *each))) for each in zip(rays, across, strict=True)]
    return list(zip(angles, found, strict=True))


def _encloses(loop: Array, point: Array) -> bool:
    return len(loop) > 3 and bool(shapely.contains_xy(shapely.Polygon(loop), *point))
