"""Watching a simulation: whether its steps have come to rest, and else how fast it grows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.growth import GrowthRate, is_at_rest
from ..analysis.history import History
from ..arrays import Array
from ..case.case import Case
from .averaging import MeanRate
from .periodic import PeriodicRate

if TYPE_CHECKING:
    from ..solver.space import Space

UNCHANGED = 5e-4  # a force that varies by less than this share is constant
REST = 2.0, 0.25  # steps must rest for this many periods, and for this share of the run
LOOKS = 2  # for rest, in each period


class Watcher:
    """Growth that repeats itself has a `PeriodicRate`, and irregular growth a `MeanRate`.

    Every rank has the same numbers. `record` and `restart` are collective.

    Args:
        fields: u of each layer, which the run changes in place.
        lagging: whether the levels in mid-terrace settle later than the steps.

    Attributes:
        known: whether a run until steady may stop.
    """

    def __init__(self, case: Case, space: "Space", fields: Array, lagging: bool) -> None:
        self._case, course = case, case.course
        self._period = max(case.period, *(each.longest_period for each in case.scales))
        since, one_sign = final_force(case)
        # From then on nothing changes that the case has set. Among random births, given ones
        # make no difference.
        last_event = 0.0 if course.may_revive else course.last_event
        self._since = max(since, course.constant_since, last_event)
        self._estimate = (
            MeanRate(case, self._since)
            if course.irregular
            else PeriodicRate(case, space, fields, self._since, one_sign, lagging)
        )
        self.restart(0.0, None)

    def restart(self, time: float, saved: dict[str, Any] | None) -> None:
        """From a saved `state`, or without one after u has been replaced."""
        self._replaced = time if saved is None else saved.get("replaced", 0.0)
        saved = saved or {}
        # A mean may be wanted to another time.precision now.
        self.known = saved.get("known", False) and not self._case.course.irregular
        self._looked = saved.get("looked", time)
        self._estimate.restart(time, self._replaced, saved)

    def state(self) -> dict[str, Any]:
        own = {"known": self.known, "looked": self._looked, "replaced": self._replaced}
        return own | self._estimate.state()

    def record(self, time: float, history: History) -> None:
        """After each time step."""
        news = self._estimate.record(time, history)
        if self._case.until_steady and (news or time > self._looked + self._period / LOOKS):
            self._looked = time
            self.known = self._estimate.is_precise(time, history) or bool(self._rest(time, history))

    def rate(self, time: float, history: History, python_force: bool) -> GrowthRate | None:
        if not len(history):
            return None
        return self._rest(time, history) or self._estimate.rate(time, history, python_force)

    def center_rates(self) -> Array:
        """See `Sources.rates`."""
        return self._estimate.center_rates()

    def _rest(self, time: float, history: History) -> GrowthRate | None:
        """The rate 0, if nothing has moved while the slowest facet could have made some turns.

        A pause proves nothing where a later event could end it.
        """
        case, start = self._case, time - max(REST[0] * self._period, REST[1] * time)
        if case.course.may_revive or start <= max(self._since, self._replaced):
            return None
        late = slice(max(0, int(np.searchsorted(history["time"], start)) - 1), None)
        heights, lengths = history["mean_height"][late], history["step_length"][late]
        area, slack = case.domain.polygon.area, (case.course.leak, case.course.creep)
        if not is_at_rest(heights, lengths, area, case.length, slack):
            return None
        return GrowthRate(0.0, float(np.ptp(heights) / (time - start)), start)


def final_force(case: Case) -> tuple[float, bool]:
    """The time from which the force stays as it ends, and whether it then has one sign.

    If it has not, steps never reach part of the face, which so rises less than its sources.
    """
    points, since = case.force_samples(), 0.0
    finals = [law.force(points, case.end) for law in case.laws]
    for law, final in zip(case.laws, finals, strict=True):
        times = np.linspace(0, case.end, 401) if "t" in law.force.variables else np.zeros(1)
        for time, later in zip(times[-2::-1], times[:0:-1], strict=True):
            if not np.abs(law.force(points, time) - final).max() <= UNCHANGED * np.abs(final).max():
                since = max(since, float(later))
                break
    return since, bool(np.min(finals) > 0 or np.max(finals) < 0)
