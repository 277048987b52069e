"""Joining the facets' steps at their corners, which gives the spiral's hand and its center."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..model.shapes import TURN
from .edges import sample
from .trains import Train

ROUNDED = 6.0  # pixels by which steps may fall short of their corners, or overshoot them
SCATTER = 3.0  # pixels by which they may differ in that
CLEARANCE = 4.0  # pixels that must be in view beyond a step's end
LEAST_ENDS = 1  # in view, on each side of a corner
LEAST_JOINED = 0.55  # share of the visible ends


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
    sides = [_votes(first, second, 1, valid), _votes(second, first, -1, valid)]
    a, b = np.degrees([first.normal, second.normal]) % 360
    facets = f"the steps of the facets near {a:.0f}° and {b:.0f}°"
    if min(len(votes) for votes, _ in sides) < LEAST_ENDS:
        raise InputError(
            f"{facets} are not seen to meet: their corners are out of view, or a facet between "
            "them shows too few steps. Scan a wider area around the center"
        )
    gaps = second.gap, first.gap
    candidates = np.unique(np.round(np.concatenate([votes for votes, _ in sides])))
    costs = [
        np.minimum(gap * np.abs(votes - candidates[:, None]), ROUNDED) @ (1 / (3 + numbers))
        for gap, (votes, numbers) in zip(gaps, sides, strict=True)
    ]
    shift = candidates[np.argmin(np.sum(costs, axis=0))]
    joined = []
    for gap, (votes, _) in zip(gaps, sides, strict=True):
        misses = gap * (votes - shift)
        usual = np.clip(np.median(misses), -ROUNDED, ROUNDED)
        joined.append(np.abs(misses - usual) < max(SCATTER, gap / 5))
    if np.concatenate(joined).mean() < LEAST_JOINED:
        raise InputError(
            f"{facets} do not meet in corners, as those of one polygonal hillock would. If there "
            "are several hillocks, crop the image to one"
        )
    return int(shift)


def _votes(train: Train, other: Train, sense: int, valid: Array) -> tuple[Array, Array]:
    """The shifts that a train's ends suggest, and the numbers of their steps.

    `sense` is 1 if the other train is its counter-clockwise neighbour, and otherwise -1.
    """
    side = max(sense, 0)
    ends = train.curves(np.array([side]))[:, 0]
    beyond = ends + sense * CLEARANCE * train.frame[1]
    seen = np.minimum(sample(valid, ends), sample(valid, beyond)) > 0.99
    edge = [np.max(sense * train.wedge.stretch(each)) for each in train.positions]
    seen &= edge - sense * train.ends[:, side] < 2 * ROUNDED + other.gap  # or it only fades
    reached = other.number_at(other.wedge.position(ends))
    seen &= reached < other.numbers[-1] + 1.5
    return sense * (reached - train.numbers)[seen], train.numbers[seen]
