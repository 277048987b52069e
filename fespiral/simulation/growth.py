"""Watching a simulation for its steady growth rate."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.growth import GrowthRate, growth_rate, is_at_rest
from ..analysis.history import History
from ..analysis.sources import AGREEMENT, PRECISION, Sources
from ..arrays import Array
from ..case.case import Case
from ..case.gaps import WEAKEST
from ..model.shapes import TURN

if TYPE_CHECKING:
    from ..solver.space import Space

PROBE = 2.0  # a center's height is the mean within about this many critical lengths
UNCHANGED = 5e-4  # a force that varies by less than this share is constant
PATIENCE = 15.0  # periods, after which a steady face will do if its sources have not settled
REST = 2.0, 0.25  # steps must rest for this many periods, and for this share of the run
ROUGHLY = 0.005  # periods that agree to this give a rate, but do not stop a run until steady
BEHIND = 0.02  # a face whose rate differs from its fastest source's by more is not steady
NEIGHBOURS = 20.0  # centers within this many critical lengths, times |m|, work together

STEEPER = 4.0  # with surface diffusion, heights are taken from one in this many levels


class Growth:
    """The rate is that of the leading source once that has settled, and else that of the face.

    Every rank has the same numbers. `record` and `restart` are collective.
    """

    def __init__(self, case: Case, space: "Space", fields: Array) -> None:
        from ..solver.core import probes

        self._case, self._space, self._fields = case, space, fields
        widths = np.maximum(PROBE * case.length, case.core_radii)
        self._probes = probes(space, case.core_radii, widths)
        self._turns = np.maximum(np.abs(case.centers.multiplicities), len(case.laws))
        self._period = max(each.longest_period for each in case.scales)
        self._must_turn = _must_turn(case)
        self._constant_since, self._one_sign = final_force(case)
        self._earliest = self._constant_since + _meeting_time(case)
        self._looked = 0.0
        self.known = False  # whether the rate is known to PRECISION
        self.restart(0.0, None)

    def restart(self, time: float, saved: dict[str, Any] | None) -> None:
        saved = saved or {}
        self._sources = Sources(self._turns, time, self._heights(), saved.get("sources"))
        self.known, self._looked = saved.get("known", False), saved.get("looked", time)

    def state(self) -> dict[str, Any]:
        return {"sources": self._sources.state(), "known": self.known, "looked": self._looked}

    def record(self, time: float, history: History, python_force: bool) -> None:
        turned = self._sources.record(time, self._heights())
        if self._case.until_steady and (turned or time > self._looked + self._period / 2):
            self._looked = time
            at_sources = self._at_sources(time, python_force, AGREEMENT)
            settled = at_sources or self._at_rest(time, history, python_force)
            self.known = bool(settled) or self._face_is_steady(time, history)

    def rate(self, time: float, history: History, python_force: bool) -> GrowthRate | None:
        if at_rest := self._at_rest(time, history, python_force):
            return at_rest
        found = (self._at_sources(time, python_force, each) for each in (AGREEMENT, ROUGHLY))
        if not (rate := next(filter(None, found), None) or self._of_face(history)):
            return None
        # Periods that agree can still drift, and more so as several sources lock to each other.
        drift = PRECISION * (2 if len(self._turns) > 1 else 1) * abs(rate.rate)
        return GrowthRate(rate.rate, rate.uncertainty + drift, rate.since)

    def _at_rest(self, time: float, history: History, python_force: bool) -> GrowthRate | None:
        """The rate 0, if nothing has moved while the slowest facet could have made some turns."""
        case, since = self._case, time - max(REST[0] * self._period, REST[1] * time)
        if since <= self._constant_since or (self._must_turn and not python_force):
            return None
        late = history["time"] >= since
        heights, lengths = history["mean_height"][late], history["step_length"][late]
        if not is_at_rest(heights, lengths, case.domain.polygon.area, case.length):
            return None
        return GrowthRate(0.0, float(np.ptp(heights) / (time - since)), since)

    def center_rates(self) -> Array:
        """See `Sources.rates`."""
        return self._sources.rates()

    def _at_sources(self, time: float, python_force: bool, agreement: float) -> GrowthRate | None:
        """A force from Python cannot be foreseen; a run until steady takes it to stay as it is."""
        if not self._one_sign or time < self._earliest:
            return None
        if python_force and not self._case.until_steady:
            return None
        return self._sources.growth_rate(self._constant_since, agreement)

    def _face_is_steady(self, time: float, history: History) -> bool:
        rate = self._of_face(history) if time > self._earliest else None
        if rate is None or rate.since < self._constant_since:
            return False
        # Where the sources can tell, they do so sooner and better.
        late = not self._one_sign or time > self._earliest + PATIENCE * self._period
        # Periods that scatter still give a precise mean, if there are enough of them.
        periods = abs(rate.rate) * (time - rate.since) / len(self._case.laws)
        return late and rate.uncertainty < PRECISION / 2 * abs(rate.rate) * periods**0.5

    def _of_face(self, history: History) -> GrowthRate | None:
        """The face follows its fastest source, but only once that one's steps have crossed it."""
        layers = len(self._case.laws)
        rate = len(history) and growth_rate(history["time"], history["mean_height"], layers)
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
        if self._case.diffusion:
            owned = _near_steps(owned, self._space.lift.turns[: self._space.owned_nodes])
        return self._space.total(sum(self._probes @ field for field in owned)) / TURN / len(owned)


def _near_steps(fields: Array, turns: Array) -> Array:
    """Fields with the same steps, which rise only there.

    With surface diffusion, the levels in mid-terrace settle much later than the real steps.
    """
    layers = len(fields)
    levels = (fields / TURN - turns - np.arange(layers)[:, None]) / layers
    offsets = levels - np.rint(levels)
    return fields + TURN * layers * (np.clip(STEEPER * offsets, -0.5, 0.5) - offsets)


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


def _must_turn(case: Case) -> bool:
    """Whether the theory of gaps proves that some center turns, however slowly."""
    convex = case.open or case.domain.convex
    uniform = not any(law.force.variables & {"x", "y"} for law in case.laws)
    if not (len(case.centers) and convex and uniform) or case.obstacles:
        return False
    # The gaps are not known at a force that ends far below its largest.
    sizes = [np.abs(forces) for forces in case.center_forces()]
    largest = max(each.max() for each in sizes)
    driven = all(WEAKEST * each[-1, 0] > largest for each in sizes)
    return driven and not case.gaps.can_all_rest(case.centers.multiplicities)


def _meeting_time(case: Case) -> float:
    """How long steps take to go around the longest chain of neighbouring centers."""
    if len(case.centers) < 2:
        return 0.0
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    positions = case.metric.points(case.centers.positions)
    tree, reach = KDTree(positions), NEIGHBOURS * case.length
    near = tree.sparse_distance_matrix(tree, reach * np.abs(case.centers.multiplicities).max())
    count, groups = connected_components(near, directed=False)
    extent = max(np.hypot(*np.ptp(positions[groups == k], axis=0)) for k in range(count))
    slowest = min(
        scales.pace * law.velocity * scales.drive * case.metric.shape(law.mobility).hull().size
        for law, scales in zip(case.laws, case.scales, strict=True)
    )
    return float(2 * extent / slowest)
