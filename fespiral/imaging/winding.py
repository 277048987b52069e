"""Joining the facets' steps at their corners, which gives the spiral's hand and its center."""

from typing import Any

import numpy as np

from ..arrays import Array, direction
from ..model.shapes import TURN
from .trains import Train

SURE = 0.2  # see `_shift`; clean corners give 0.4, and steps that end between each other 0
INNER = 3  # steps, over which their say falls by 1/e; outer ones may be another hillock's


def winding(
    trains: list[Train], guess: Array, rounded: Array | bool = False
) -> tuple[Array, int | None, bool]:
    """The apex; how many steps end there, positive if they wind inwards counter-clockwise; and
    whether the steps reach all corners. If one is left open the number is None, and if most are
    the apex is `guess`. `rounded` marks the trains whose steps are seen to curve into the next's.

    At the apex all facets reach the same height. A spiral climbs on its way around, so each facet
    has a share of that climb as a head start.
    """
    shifts, margins = np.transpose([_shift(*pair) for pair in neighbours(trains)])
    ends = np.array([a.ends[1] + b.ends[0] for a, b in neighbours(trains)]) / 2
    # Among clean corners, an open one whose steps fall short has lost a narrow facet.
    is_open = (margins < np.quantile(margins, 0.75) - SURE) & np.logical_not(rounded)
    joined = bool(np.all(ends > np.where(is_open, 0.95, 0.5)))
    if np.median(margins) < SURE:
        return guess, None, joined
    arms, angles = -int(shifts.sum()), np.array([train.normal for train in trains])
    climb = arms * np.mod(angles - angles[0], TURN) / TURN + np.append(0, np.cumsum(shifts[:-1]))
    waves = direction(angles) / [[train.period] for train in trains]
    for j, train in enumerate(trains):
        climb[j] += waves[j] @ train.points[0, train.seen[0]].mean(axis=0) - train.numbers[0]
    matrix = np.column_stack([waves, -np.ones(len(waves))])
    apex = np.linalg.lstsq(matrix, climb, rcond=None)[0][:2]
    return apex, arms if margins.min() > SURE else None, joined


def neighbours(ring: list[Any]) -> list[tuple[Any, Any]]:
    return list(zip(ring, ring[1:] + ring[:1], strict=True))


def _shift(first: Train, second: Train) -> tuple[int, float]:
    """Step k of the first train goes on, counter-clockwise, as step k + shift of the second.

    At that shift the steps are seen up to their corners, and not beyond. Also returns its margin:
    the evidence that any other loses, for each pixel by which it moves the corners.
    """
    sides = []
    for train, other, sense in ((first, second, 1), (second, first, -1)):
        places = np.arange(train.seen.shape[1])
        middles = np.array([[np.median(places[seen])] for seen in train.seen])
        gains = (np.clip(train.strengths, -1, 1) - 0.4) * (sense * (places - middles) > 0)
        ahead = other.wave.number_at(train.points) - train.numbers[:, None]
        sides.append((gains * (train.strengths != 0), ahead, sense))
    reached = np.concatenate([sense * ahead[gains != 0] for gains, ahead, sense in sides])
    trials = np.arange(np.floor(reached.min(initial=0)), reached.max(initial=0) + 2)
    scores, lengths = np.zeros((2, len(trials)))
    for gains, ahead, sense in sides:
        before = ahead < sense * trials[:, None, None]
        weights = (gains != 0) * np.exp(-np.arange(len(gains)) / INNER)[:, None]
        scores += np.sum(before * weights * gains, axis=(1, 2))
        lengths += sense * np.sum(before * weights, axis=(1, 2))
    best = scores.argmax()
    margins = (scores[best] - scores) / (np.abs(lengths - lengths[best]) + 5)
    return int(trials[best]), float(np.delete(margins, best).min())
