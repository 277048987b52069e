"""The rate of growth that repeats itself with each turn of its spirals."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.growth import GrowthRate, growth_rate
from ..analysis.history import History
from ..analysis.solution import layer_levels
from ..analysis.sources import AGREEMENT, PRECISION, Sources
from ..arrays import Array
from ..case.case import Case
from ..model.shapes import TURN

if TYPE_CHECKING:
    from ..solver.space import Space

PROBE = 2.0  # a center's height is the mean within about this many critical lengths
PATIENCE = 15.0  # periods, after which a steady face will do if its sources have not settled
ROUGHLY = 0.005  # periods that agree to this give a rate, but do not stop a run until steady
BEHIND = 0.02  # a face whose rate differs from its fastest source's by more is not steady
NEIGHBOURS = 20.0  # centers within this many critical lengths, times |m|, work together
PARTS = 8  # into which the short run of a train is cut, to see whether it is steady
STEEPER = 4.0  # where levels lag, heights are taken from one in this many levels


class PeriodicRate:
    """That of the leading source once that has settled, and else that of the face.

    From the time `since` on the force is constant, and it may have `one_sign` on the whole face.
    """

    def __init__(
        self, case: Case, space: "Space", fields: Array, since: float, one_sign: bool, lagging: bool
    ) -> None:
        from ..solver.core import probes

        self._case, self._space, self._fields = case, space, fields
        self._constant_since, self._one_sign, self._lagging = since, one_sign, lagging
        widths = np.maximum(PROBE * case.length, case.core_radii)
        self._probes = probes(space, case.core_radii, widths)
        self._turns = np.maximum(np.abs(case.centers.multiplicities), len(case.laws))
        self._period = max(each.longest_period for each in case.scales)
        self._earliest = since + _meeting_time(case)
        self._catching_up = _catching_up(case)

    def restart(self, time: float, replaced: float, saved: dict[str, Any]) -> None:
        self._sources = Sources(self._turns, time, self._heights(), saved.get("sources"))

    def state(self) -> dict[str, Any]:
        return {"sources": self._sources.state()}

    def record(self, time: float, history: History) -> bool:
        """Whether there is news: some source has finished a turn."""
        return self._sources.record(time, self._heights())

    def is_precise(self, time: float, history: History) -> bool:
        return bool(self._at_sources(time, AGREEMENT)) or self._face_is_steady(time, history)

    def rate(self, time: float, history: History, python_force: bool) -> GrowthRate | None:
        """A force from Python cannot be foreseen; a run until steady takes it to stay as it is."""
        rate = None
        if self._case.until_steady or not python_force:
            rate = self._at_sources(time, AGREEMENT) or self._at_sources(time, ROUGHLY)
        if not (rate := rate or self._of_face(history)):
            return None
        # Periods that agree can still drift, and more so as several sources lock to each other.
        drift = PRECISION * (2 if len(self._turns) > 1 else 1) * abs(rate.rate)
        return GrowthRate(rate.rate, rate.uncertainty + drift, rate.since)

    def center_rates(self) -> Array:
        return self._sources.rates()

    def _at_sources(self, time: float, agreement: float) -> GrowthRate | None:
        if not self._one_sign or time < self._earliest:
            return None
        return self._sources.growth_rate(self._constant_since, agreement)

    def _face_is_steady(self, time: float, history: History) -> bool:
        rate = self._of_face(history) if time > self._earliest else None
        if rate is None or rate.since < self._constant_since:
            return False
        # Where the sources can tell, they do so sooner and better.
        told = self._one_sign and len(self._turns)
        late = not told or time > self._earliest + PATIENCE * self._period
        # Periods that scatter still give a precise mean, if there are enough of them.
        periods = abs(rate.rate) * (time - rate.since) / len(self._case.laws)
        return late and rate.uncertainty < PRECISION / 2 * abs(rate.rate) * periods**0.5

    def _of_face(self, history: History) -> GrowthRate | None:
        """The face follows its fastest source, but only once that one's steps have crossed it."""
        times, rise = history["time"], history["mean_height"]
        rate = growth_rate(times, rise, len(self._case.laws))
        if self._case.train:
            if not (rate or self._case.until_steady) and rise[-1]:  # no ripple, so any rise will do
                rate = growth_rate(times, rise, abs(rise[-1]) / PARTS)
                if rate and rate.uncertainty > PRECISION * abs(rate.rate):
                    return None  # short parts differ little, even while a wave dies down
            if rate and rate.since < self._catching_up:
                return None
        elif not rate and (torus := self._case.tilted):
            rate = growth_rate(times, rise, np.abs(torus.steps).max())  # one round of the train
        if not rate:
            return None
        size, at_centers = abs(rate.rate), np.abs(self._sources.rates()[1])
        lag = 0.0
        if self._one_sign and not np.isnan(at_centers).all():
            lag = abs(float(np.nanmax(at_centers)) - size)
        error = max(rate.uncertainty, lag)
        return None if lag > BEHIND * size else GrowthRate(rate.rate, error, rate.since)

    def _heights(self) -> Array:
        if not len(self._turns):
            return np.zeros(0)
        owned = self._fields[:, : self._space.owned_nodes]
        if self._lagging:
            owned = _near_steps(owned, self._space.lift.turns[: self._space.owned_nodes])
        return self._space.total(sum(self._probes @ field for field in owned)) / TURN / len(owned)


def _near_steps(fields: Array, turns: Array) -> Array:
    """Fields with the same steps, which rise only there.

    With surface diffusion, the levels in mid-terrace settle much later than the real steps.
    """
    levels = layer_levels(fields, turns)
    offsets = levels - np.rint(levels)
    return fields + TURN * len(fields) * (np.clip(STEEPER * offsets, -0.5, 0.5) - offsets)


def _meeting_time(case: Case) -> float:
    """How long steps take to go around the longest chain of neighbouring centers.

    A train must also go around its torus, since centers hasten each step that comes by again.
    """
    if len(case.centers) < 2:
        return 0.0
    extent = case.metric.domain(case.domain).diameter if case.tilted else _longest_chain(case)
    slowest = min(
        scales.pace * law.velocity * scales.drive * case.metric.shape(law.mobility).hull().size
        for law, scales in zip(case.laws, case.scales, strict=True)
    )
    return float(2 * extent / slowest)


def _longest_chain(case: Case) -> float:
    """The extent, in the metric, of the largest group of neighbouring centers."""
    positions = case.centers.positions
    reach = NEIGHBOURS * case.length * np.abs(case.centers.multiplicities).max()
    groups = case.topology.groups(positions, reach, case.metric)
    first = np.unique(groups, return_index=True)[1][groups]
    offsets = case.metric.points(case.topology.shortest(positions - positions[first]))
    return max(np.hypot(*np.ptp(offsets[groups == k], axis=0)) for k in np.unique(groups))


def _catching_up(case: Case) -> float:
    """How long the faster layers of a train may take to reach the slowest, which then holds all."""
    if not (train := case.train):
        return 0.0
    normal, pairs = train.slope[None] * train.terrace, zip(case.laws, case.scales, strict=True)
    speeds = np.hstack(
        [s.pace * s.drive * law.velocity * law.mobility.support(normal) for law, s in pairs]
    )
    leads = speeds[speeds > (1 + PRECISION) * speeds.min()] - speeds.min()
    return float((len(speeds) - 1) * train.terrace / leads.min(initial=np.inf))
