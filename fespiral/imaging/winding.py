"""Joining the facets' steps at their corners, which gives the spiral's hand and its center."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..model.shapes import TURN
from .edges import sample
from .trains import Train

ROUNDED = 4.0  # pixels by which a step may fall short of its corner, or overshoot it
LEAST_JOINED = 0.5  # share of the visible ends


@dataclass(frozen=True, eq=False)
class Winding:
    """Step k of facet j goes on, counter-clockwise, as step k + shifts[j] of the next facet."""

    trains: list[Train]
    shifts: Array

    @classmethod
    def of(cls, trains: list[Train], valid: Array) -> "Winding":
        """Raises InputError if the steps of two neighbours do not meet."""
        pairs = zip(trains, trains[1:] + trains[:1], strict=True)
        return cls(trains, np.array([_shift(*pair, valid) for pair in pairs]))

    @property
    def arms(self) -> int:
        """How many steps end at the center: positive if they wind inwards counter-clockwise."""
        return -int(self.shifts.sum())

    def apex(self) -> tuple[Array, float]:
        """Where all facets reach the same height, and by how many steps they fail to.

        A spiral climbs on its way around, so each facet has a share of that climb as a head start.
        """
        angles = np.array([train.normal for train in self.trains])
        climb = self.arms * np.mod(angles - angles[0], TURN) / TURN
        climb += np.append(0, np.cumsum(self.shifts[:-1]))
        normals = np.array([train.frame[0] for train in self.trains])
        gaps = np.array([train.gap for train in self.trains])
        innermost = np.array([train.positions[0] for train in self.trains])
        matrix = np.column_stack([normals / gaps[:, None], -np.ones(len(gaps))])
        target = climb + innermost / gaps
        solution = np.linalg.lstsq(matrix, target, rcond=None)[0]
        return solution[:2], float(np.abs(matrix @ solution - target).max())


def _shift(first: Train, second: Train, valid: Array) -> int:
    """Each end of a step that is in view votes for the neighbour's step that passes through it.

    Inner steps count for more, since one that is miscounted misleads all beyond it.
    """
    votes, gaps, numbers = [], [], []
    for train, other, side, sign in ((first, second, 1, 1), (second, first, 0, -1)):
        ends = train.curves(np.array([side]))[:, 0]
        seen = sample(valid, ends + sign * ROUNDED * train.frame[1]) > 0.99
        seen &= sample(valid, ends) > 0.99
        edge = [np.max(sign * train.wedge.stretch(each)) for each in train.positions]
        seen &= edge - sign * train.ends[:, side] < 3 * ROUNDED + other.gap  # or it only fades
        reached = other.number_at(other.wedge.position(ends))
        seen &= reached < other.numbers[-1] + 1.5
        votes.append(sign * (reached - train.numbers)[seen])
        gaps.append(np.full(seen.sum(), other.gap))
        numbers.append(train.numbers[seen])
    vote, gap = np.concatenate(votes), np.concatenate(gaps)
    weights = 1 / (3 + np.concatenate(numbers))
    if len(vote):
        candidates = np.unique(np.round(vote))
        misses = np.abs(vote - candidates[:, None]) * gap
        best = np.argmin(np.minimum(misses, 2 * ROUNDED) @ weights)
        joined = misses[best] < np.maximum(ROUNDED, gap / 4)
        if np.average(joined, weights=weights) >= LEAST_JOINED:
            return int(candidates[best])
    a, b = np.degrees([first.normal, second.normal]) % 360
    raise InputError(
        f"the steps of the facets near {a:.0f}° and {b:.0f}° do not meet in corners, as those of "
        "one polygonal hillock would. If there are several hillocks, crop the image to one"
    )
