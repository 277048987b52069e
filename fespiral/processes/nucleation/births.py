"""The births of each time step: the given ones, and those that the rate lets through."""

import numpy as np
import shapely

from ...arrays import Array
from ...errors import ComputationError, InputError
from ...face.face import Face
from ...parallel import together
from ...solver.space import Space
from ..process import TimeStep
from .candidates import Candidates
from .model import Nucleation
from .places import Locator

HEADROOM = 2.0  # between the nodes, the rate is taken to stay below this times its largest at them
MOST_CANDIDATES = 1e7  # in one time step
IN_HOLE = -0.5  # a point whose best cell gives it a weight below this lies off the mesh


class Births:
    """Every rank finds the same ones. All methods are collective."""

    def __init__(self, face: Face, nucleation: Nucleation, space: Space, locator: Locator) -> None:
        self._face, self._space, self._locator = face, space, locator
        self._nucleation, margin = nucleation, nucleation.margin
        self._candidates = Candidates(face.seed, face.domain.bounds + [[-margin], [margin]])
        self._shown = np.flatnonzero(space.in_window[: space.owned_nodes])

    def between(self, start: float, end: float, step: TimeStep) -> tuple[Array, Array]:
        """Their times and places, in the order of time."""
        events = self._nucleation.events
        rows = events[slice(*np.searchsorted(events[:, 0], [start, end]))]
        if self._nucleation.random:
            try:
                rows = np.vstack([rows, self._random(start, end, step)])
            except InputError as error:  # under a force that the case could not foresee
                raise ComputationError(str(error)) from None
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        return rows[:, 0], rows[:, 1:]

    def force(self, times: Array, points: Array, step: TimeStep) -> Array:
        """The local force: f, or σ under surface diffusion."""
        if step.by_formula:  # which spares the births any trace of the mesh
            return self._face.laws[0].force(self._within_window(points), times)
        places = self._locator.places(points)
        return _if_alike(places.values(step.forces[0]), places.values(step.driving[0]))

    def _random(self, start: float, end: float, step: TimeStep) -> Array:
        bound = HEADROOM * self._largest_rate(start, end, step)
        while True:
            if bound * self._candidates.area * (end - start) > MOST_CANDIDATES:
                raise InputError(f"nucleation.rate has reached {bound / HEADROOM:.3g}, too many")
            rows = self._candidates.between(start, end, bound)
            if not len(rows := rows[self._on_face(rows[:, 1:3])]):
                return rows[:, :3]
            times, points, thresholds = rows[:, 0], rows[:, 1:3], rows[:, 3]
            force = self.force(times, points, step)
            rates = self._nucleation.rates(self._within_window(points), times, force)
            if rates.max() <= bound:
                return rows[thresholds < rates, :3]
            bound = HEADROOM * rates.max()

    def _largest_rate(self, start: float, end: float, step: TimeStep) -> float:
        if (constant := self._nucleation.rate.constant) is not None:
            return constant / HEADROOM
        shown, rates = self._shown, self._nucleation.rates
        known, times = self._nucleation.times, [start]
        if "t" in self._nucleation.rate.variables:
            times += [*known[(start < known) & (known < end)], end]
        points = self._space.points[shown]
        force = _if_alike(step.forces[0][shown], step.driving[0][shown])
        with together(self._space.comm):
            largest = max(rates(points, time, force).max(initial=0.0) for time in times)
        return float(self._space.largest(largest))

    def _on_face(self, points: Array) -> Array:
        face = self._face
        inside = face.domain.contains(points)
        if margin := self._nucleation.margin:
            inside[~inside] = face.domain.depth(points[~inside]) > -margin
        if face.obstacles and len(points):
            inside &= self._space.largest(self._locator.places(points).fit) > IN_HOLE
        return inside

    def _within_window(self, points: Array) -> Array:
        """A formula need not make sense outside an open window, so it is read at the edge."""
        if not self._nucleation.margin:
            return points
        ways = shapely.shortest_line(self._face.domain.polygon, shapely.points(points))
        return shapely.get_coordinates(ways)[::2]


def _if_alike(sigma: Array, driving: Array) -> Array:
    """σ, or 0 where its sign is not that of f, as for an instant beside a hole that closes.

    A rate such as exp(-1/f) would have no bound there, and measured kinetics may have no speed.
    """
    return np.where(sigma * driving > 0, sigma, 0.0)
