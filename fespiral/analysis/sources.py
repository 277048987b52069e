"""The growth rate at the centers, where it settles long before it does on the whole face."""

from typing import Any

import numpy as np

from ..arrays import Array
from .growth import GrowthRate

KEPT = 16  # marks for each center
AGREEMENT = 0.001  # the most by which the last periods of a settled source differ
PRECISION = 0.002  # and by which another source may still turn out to be faster
STEADY_SHARE = 0.35  # the least part of the run that those periods must span
UNKNOWN = 1.5  # a source with less than two turns may be this much faster than it has been
EARLY = 0.02  # the most by which two successive periods differ, to give a center's early rate


class Sources:
    """Marks the times at which the face has risen or sunk by another `turn` steps at each center.

    `heights` are the present ones in steps. A turn is the rise after which the pattern around a
    lone center repeats. `saved` is what `state` gave.
    """

    def __init__(
        self, turns: Array, time: float, heights: Array, saved: dict[str, Any] | None = None
    ) -> None:
        self._turns, self._time, self._heights = turns, time, heights
        saved = saved or {"marks": [[time] for _ in turns], "beyond": np.zeros(len(turns))}
        self._marks: list[list[float]] = saved["marks"]
        self._levels = heights - saved["beyond"]  # at the last marks
        self._signs = np.array(saved.get("signs", np.zeros(len(turns))))
        self._early: list[float | None] = saved.get("early", [None] * len(turns))

    def state(self) -> dict[str, Any]:
        beyond = (self._heights - self._levels).tolist()
        signs = self._signs.tolist()
        return {"marks": self._marks, "beyond": beyond, "signs": signs, "early": self._early}

    def record(self, time: float, heights: Array) -> bool:
        """Returns whether some center has finished a turn."""
        finished = np.flatnonzero(np.abs(heights - self._levels) >= self._turns)
        for j in finished:
            sign = np.sign(heights[j] - self._levels[j])
            self._levels[j] += sign * self._turns[j]
            share = (self._levels[j] - self._heights[j]) / (heights[j] - self._heights[j])
            earlier = self._marks[j][1 - KEPT :] if sign * self._signs[j] >= 0 else []
            self._marks[j] = [*earlier, float(self._time + share * (time - self._time))]
            self._signs[j] = sign
            self._early[j] = self._early[j] or self._roughly_settled(int(j))
        self._time, self._heights = time, heights
        return bool(len(finished))

    def growth_rate(self, since: float, agreement: float = AGREEMENT) -> GrowthRate | None:
        """The rate of the fastest source, if it has settled and no other can overtake it.

        Only turns that started after `since` count as settled. The uncertainty is their spread.
        """
        if not len(self._turns):
            return None
        latest, bounds = np.array([self._latest(j) for j in range(len(self._turns))]).T
        # Centers that the leader's steps run over turn as fast as it does, but less evenly.
        for j in np.argsort(-latest)[: np.sum(latest >= (1 - PRECISION) * latest.max())]:
            if rate := self._settled(j, since, agreement):
                ahead = np.delete(bounds, j) > (1 + PRECISION) * abs(rate.rate)
                return None if ahead.any() else rate
        return None

    def _latest(self, j: int) -> tuple[float, float]:
        """A source's last rate, and the most that it may come to."""
        marks, turn = self._marks[j], self._turns[j]
        if len(marks) < 3:
            risen = turn * (len(marks) - 1) + abs(self._heights[j] - self._levels[j])
            rate = risen / max(self._time - marks[0], 1e-300)
            return rate, UNKNOWN * rate
        count = max(1, (len(marks) - 1) // 3)  # a mean over several turns evens out their scatter
        earlier, last = count * turn / np.diff(marks[-1 - 2 * count :: count])
        last = min(last, turn / max(self._time - marks[-1], 1e-300))
        # One that was steady and now speeds up is being overrun, and will only match the leader.
        periods = np.lib.stride_tricks.sliding_window_view(np.diff(marks), min(3, len(marks) - 1))
        was_steady = len(marks) > 4 and np.any(np.ptp(periods, axis=1) < AGREEMENT * periods[:, 0])
        return last, last if was_steady else last + max(0.0, last - earlier)

    def _settled(self, j: int, since: float, agreement: float) -> GrowthRate | None:
        """Sources that work together repeat themselves only after several turns of one."""
        marks = np.array([mark for mark in self._marks[j] if mark > since])
        for count in range(1, (len(marks) - 1) // 3 + 1):
            ends = marks[::-count][:4]
            periods = -np.diff(ends)
            spread = np.ptp(periods) / periods.mean()
            spans = count == (KEPT - 1) // 3 or ends[0] - ends[3] > STEADY_SHARE * (ends[0] - since)
            if spread <= agreement and spans and self._time - ends[0] < 1.01 * periods[0]:
                rate = self._signs[j] * count * self._turns[j] / periods[:2].mean()
                return GrowthRate(float(rate), float(abs(rate) * spread), float(ends[2]))
        return None

    def rates(self) -> Array:
        """[early or late, center]: its first steady rate, and that in the later half of its marked
        turns. Either is nan if the center did not turn steadily then."""
        late = np.full(len(self._turns), np.nan)
        for j, marks in enumerate(self._marks):
            if count := (len(marks) - 1) // 2:
                period = (marks[-1] - marks[-1 - count]) / count
                if self._time - marks[-1] < 2 * period:
                    late[j] = self._signs[j] * self._turns[j] / period
        return np.array([self._early, late], dtype=float)

    def _roughly_settled(self, j: int) -> float | None:
        """The rate, if the last two turns after the first agree; or the last two pairs of turns."""
        for count in (1, 2):
            periods = -np.diff(self._marks[j][:0:-count][:3])
            if len(periods) == 2 and np.ptp(periods) < EARLY * periods.mean():
                return float(self._signs[j] * count * self._turns[j] / periods[0])
        return None
