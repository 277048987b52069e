"""The levels around a center that are its straight first step, a little later or earlier.

A level ahead of the step is the young spiral at a later time, from front tracking. The step has no
past, but other curves turn into it. Such a level lies behind by the way that each facet travels in
that time. It leaves the center so far back that no facet is born there too soon.

Lengths are in ρ/|f|. All but `levels` work in a frame in which the spiral turns counter-clockwise.
"""

import functools

import numpy as np

from ..arrays import Array, bearing, direction
from ..model.shapes import SLACK, TURN, Polygon
from .steady import ONE_CENTER, UnitLaw, steady_spiral
from .tracking import TrackedSpiral

MOST_FACETS = 16  # more differ little from a disc
PARTS = 12  # of the turn from facet to facet, to which a step's direction is rounded
MOMENTS = 50  # in half a period, at which the young spiral is looked at


def levels(unit_law: UnitLaw, sense: int, starts: Array, points: Array) -> Array:
    """How far each point's level is from the step's, with 2π for a period, and at most π.

    The step runs out from the origin at the angle `starts`, and turns counter-clockwise if `sense`
    is 1. Where only the distance from its line counts, the result can be less than that gives.
    """
    law, period = unit_law.law(sense), steady_spiral(unit_law, sense).period
    starts, points = sense * starts, points * (1, sense)
    around = np.mod(bearing(points) - starts + np.pi, TURN) - np.pi
    wulff = law.wulff
    if not isinstance(wulff, Polygon) or len(wulff.angles) > MOST_FACETS:
        speeds = law.velocity * law.mobility.support(direction(starts + np.pi / 2))
        fan = np.maximum(np.abs(around), TURN * np.hypot(*points.T) / (speeds * period))
        return np.where(np.abs(around) > np.pi / 2, np.minimum(fan, np.pi), 0)

    turns = np.mod(starts[:, None] + np.pi / 2 - wulff.angles + SLACK, TURN) - SLACK
    facets, turns = turns.argmin(axis=1), turns.min(axis=1)  # the last facet before each step
    parts = np.rint(PARTS * turns / wulff.turns[facets]).astype(int)
    times = np.zeros(len(points))
    for facet, part in np.unique(np.column_stack([facets, parts]), axis=0).tolist():
        like, turn = (facets == facet) & (parts == part), part / PARTS * wulff.turns[facet]
        ahead, behind = like & (around > 0), like & (around <= 0)
        young = _young(unit_law, sense, wulff.angles[facet] + turn)
        times[ahead] = _arrival(young, period / 2, points[ahead], (around + turns - turn)[ahead])
        times[behind] = _lag(unit_law, sense, facet, points[behind], -(around + turns)[behind])
    return np.minimum(TURN * times / period, np.pi)


@functools.lru_cache(maxsize=256)
def _young(unit_law: UnitLaw, sense: int, normal: float) -> TrackedSpiral:
    return TrackedSpiral(unit_law.law(sense), ONE_CENTER, normal - np.pi / 2, precision=1e-5)


def _arrival(young: TrackedSpiral, end: float, points: Array, around: Array) -> Array:
    """When the last of the new facets that face a point arrives, or at least `end`.

    `around` are the points' angles from the first step.
    """
    normals, moments = young.facets(end)[0], np.linspace(0, end, MOMENTS)
    paths = np.zeros((MOMENTS, len(normals)))
    for row, moment in zip(paths, moments, strict=True):
        distances = young.facets(moment)[1]
        row[: len(distances)] = distances
    times = np.zeros(len(points))
    for j, birth in enumerate(young.births(len(normals) - 1), 1):
        distances, moving = points @ direction(normals[j]), moments > birth
        path = np.append(0, paths[moving, j]), np.append(birth, moments[moving])
        faced = (around > normals[j] - normals[0]) & (distances > 0)
        np.maximum(times, np.interp(distances, *path), out=times, where=faced)
    return times


def _lag(unit_law: UnitLaw, sense: int, facet: int, points: Array, around: Array) -> Array:
    """How long the level through a point takes to become the step.

    `around` are the points' angles backwards from the ray of this facet.
    """
    law = unit_law.law(sense)
    assert isinstance(law.wulff, Polygon)
    normals = np.roll(law.wulff.angles[::-1], facet + 1)  # this facet, and those before it
    turns = np.mod(normals[0] - normals, TURN)
    births = [_young(unit_law, sense, normals[j]).births(j)[-1] for j in range(1, len(normals))]
    times = np.interp(around, turns, [0, *births])
    for normal, turn in zip(direction(normals), turns, strict=True):
        travel = -points @ normal / law.mobility.support(normal)
        np.maximum(times, travel, out=times, where=around > turn)
    return times
