"""Islands from their birth until they are steps of u.

1. At a birth, note the terrace that it lands on. That may be an island which is not in u yet.
2. Follow the island by the law of a lone one, until the mesh can resolve it. Meanwhile the outputs
   show it, but the movement does not know it: a few cells would make it grow too fast.
   Stoppers can hold its facets (fences.py); if they hold all, it will grow no further.
3. Then raise u - θ to at least the island's profile, which has its step at the level k + 1:

       (u - θ)/2π
        k + 3/2        ┌─────────┐
        k + 1         ╱           ╲      ◀ the step
        k + 1/2  ────╯             ╰──── terrace k
                     ├─┤ RAMP cells

Taking the maximum merges it with whatever has reached its layer meanwhile. So the cells need to
resolve the distance between islands, but not the critical island. Pits are the mirror image.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ... import limits
from ...arrays import Array
from ...errors import InputError, warn
from ...face.face import Face
from ...model.shapes import TURN
from ...solver.movement import Movement
from ..diffusion.model import Diffusion
from ..process import EffectProcess, TimeStep
from ..stoppers.pinning import Pinning
from .births import Births
from .fences import PASSES, Fences
from .lone import LoneIsland
from .model import Nucleation
from .places import Locator

RAMP = 3.0  # in cells
TOP = 1.2  # the profile's flat top has at least this many critical radii, or it would sink
DISSOLVED = 0.25  # of its radius at birth: an island that has shrunk to this is gone
MOST_MARKS = 100_000  # only this many of the latest births are looked for on the surface


@dataclass(eq=False)
class Island:
    """`force` is that at its birth. `terrace` is the integer part of (u - θ)/2π on its top, with
    the principal value of θ at its `place`. For `distances`, see `LoneIsland`."""

    born: float
    place: Array
    force: float
    terrace: float
    cell: float
    distances: Array

    @property
    def sign(self) -> float:
        return 1.0 if self.force > 0 else -1.0

    def row(self) -> list[float]:
        return [self.born, *self.place, self.force, self.terrace, self.cell, *self.distances]

    @classmethod
    def from_row(cls, row: list[float]) -> "Island":
        born, x, y, force, terrace, cell, *distances = row
        return cls(born, np.array([x, y]), force, terrace, cell, np.array(distances))


class Islands(EffectProcess):
    """Every rank knows all births, and all the young islands that are not in u yet.

    Attributes:
        log: a row of time, x, y, force and terrace for each birth so far.
    """

    name = "nucleation"
    order = 3

    def __init__(
        self,
        face: Face,
        movement: Movement,
        nucleation: Nucleation,
        diffusion: Diffusion | None,
    ) -> None:
        super().__init__(face, movement)
        space, self._size, self._diffusion = self.space, nucleation.size, diffusion
        self._lone, self._locator = LoneIsland(face.laws[0], diffusion), Locator(space)
        self._fences: Fences | None = None
        self._source = Births(face, nucleation, space, self._locator)
        # How wide a cell of size 1 is along each of an island's normals, and the nodes' cell sizes.
        self._widths = np.hypot(*face.metric.inverse.points(self._lone.normals).T)
        self._cells = space.cell_sizes()
        self._before = movement.fields[0].copy()
        self._young: list[Island] = []
        self.log: list[list[float]] = []
        self._clock, self._warned = 0.0, False  # births before the clock have taken place

    def meet(self, other: EffectProcess) -> None:
        if isinstance(other, Pinning):
            self._fences = Fences(other, self._lone.normals)

    @property
    def births(self) -> Array:
        columns = [(name, float) for name in ("time", "x", "y", "force")]
        return np.array([tuple(row[:4]) for row in self.log], columns)

    def before(self, step: TimeStep) -> None:
        if self.face.source.limited and len(self.log) > limits.BIRTHS:
            raise InputError(
                f"there have been more than {limits.BIRTHS:,} births, which is the limit; "
                "--no-limits lifts it"
            )
        self._before[:] = self.movement.fields[0]

    def after(self, step: TimeStep) -> None:
        start, end = self._clock, step.start + step.size
        new = self._newborn(*self._source.between(start, end, step), step)
        self._clock = end
        if not (islands := self._young + new):
            return
        lone, old = self._lone, np.array([each.distances for each in islands])
        born, signs, first = np.array([[each.born, each.sign, each.force] for each in islands]).T
        since, places = np.maximum(born, start), np.array([each.place for each in islands])
        force = self._source.force((since + end) / 2, places, step)
        least = DISSOLVED * self._size * lone.radius(lone.critical(first))
        grown = lone.grown(old, signs, force, end - since, least)
        self._stack(islands, len(new), since, (grown - old) / (end - since)[:, None])
        self.log += [each.row()[:5] for each in new]
        critical = lone.radius(lone.critical(np.maximum(signs * force, 1e-3 * np.abs(first))))
        limits = self._limits(islands, end, grown, lone.radius(old) < PASSES * critical)
        held, grown = np.all(limits <= grown, axis=1), np.minimum(grown, limits)
        for island, distances in zip(islands, grown, strict=True):
            island.distances = distances

        alive = lone.radius(grown) >= least
        half_ramp = RAMP / 2 * lone.radius(self._widths) * np.array([each.cell for each in islands])
        resolved = lone.radius(grown) >= half_ramp + np.maximum(half_ramp, TOP * critical)
        ready = alive & (resolved | held)
        self._young = [islands[j] for j in np.flatnonzero(alive & ~ready)]
        if ready.any():
            with self.movement.edit() as fields:
                self._imprint([islands[j] for j in np.flatnonzero(ready)], fields[0])

    def show(self, fields: Array) -> None:
        """Under diffusion the young islands are left out, since they have taken up nothing yet."""
        if not self._diffusion:
            self._imprint(self._young, fields[0])

    def marks(self, time: float) -> dict[str, Array]:
        """The birthplaces of the islands that are neither covered nor dissolved there."""
        rows = np.reshape(self.log[-MOST_MARKS:], (-1, 5))
        rows = rows[self.face.domain.contains(rows[:, 1:3])]
        places, (force, terrace) = self._locator.places(rows[:, 1:3]), rows[:, 3:].T
        above = np.sign(force) * (np.floor(places.own_levels(self.movement.fields[0])) - terrace)
        radii = self._size * self.face.laws[0].critical_radius / np.abs(force)
        young = np.isin(rows[:, 0], [each.born for each in self._young])  # and so not in u yet
        shown = (places.fit >= -1e-12) & ((above == 0) | (young & (above < 0)))
        return {"births": np.column_stack([places.points, radii])[shown]}

    def numbers(self) -> dict[str, Any]:
        young = [each.row() for each in self._young]
        return {"clock": self._clock, "young": young, "log": self.log}

    def restore(self, numbers: dict[str, Any]) -> None:
        self._clock, self.log = numbers["clock"], list(numbers["log"])
        self._young = [Island.from_row(row) for row in numbers["young"]]

    def restart(self) -> None:
        self._young = []

    def _newborn(self, times: Array, points: Array, step: TimeStep) -> list[Island]:
        """Each lies on the terrace that u has at its time and place."""
        if not len(times):
            return []
        force = self._source.force(times, points, step)
        with np.errstate(divide="ignore"):
            distances = self._size * self._lone.critical(force)
        fits = distances.min(axis=1) < self.face.domain.diameter / 2
        if torus := self.face.torus:  # it must not meet its own copies
            fits = self._lone.reach(distances) < torus.size.min() / 2
        if not fits.all() and not self._warned and self.space.comm.rank == 0:
            self._warned, j = True, fits.argmin()
            warn(
                f"at t = {times[j]:g} a birth is left out, as later ones like it will be: at the "
                f"force {force[j]:.3g} the critical island is larger than the face"
            )
        places, share = self._locator.places(points), (times - step.start) / step.size
        before, after = places.levels(self._before), places.levels(self.movement.fields[0])
        terraces = np.floor(before + share * (after - before)) + np.sign(force)
        columns = times, points, force, terraces, places.values(self._cells), distances
        viable = fits & self._lone.mobilities(force).any(axis=1)
        return [Island(*values) for values in zip(*(c[viable] for c in columns), strict=True)]

    def _limits(self, islands: list[Island], time: float, grown: Array, small: Array) -> Array:
        """Those that stoppers set to the distances of the `small` islands."""
        limits = np.full(grown.shape, np.inf)
        if self._fences:
            for j in np.flatnonzero(small):
                island, reach = islands[j], float(self._lone.reach(grown[j]))
                step = int(island.terrace) + (island.sign < 0)
                limits[j] = self._fences.limits(step, time, island.place, island.distances, reach)
        return limits

    def _stack(self, islands: list[Island], count: int, since: Array, speeds: Array) -> None:
        """Lift each of the last `count` islands onto the young ones that cover its birthplace.

        The islands' distances are those at the times `since`, and grow with these `speeds`.
        """
        if not count:
            return
        lone, places = self._lone, np.array([each.place for each in islands])
        distances = np.array([each.distances for each in islands])
        latest = distances + np.maximum(speeds, 0) * (since.max() - since)[:, None]
        first, topology = len(islands) - count, self.space.topology
        copies, whose = topology.copies(places[first:])
        near = KDTree(copies).query_ball_point(places, lone.reach(latest))
        pairs = {(first + j, i) for i, js in enumerate(near) for j in whose[js] if i < first + j}
        for j, i in sorted(pairs):
            upper, lower = islands[j], islands[i]
            extent = lower.distances + speeds[i] * (upper.born - since[i])
            offset = topology.shortest(upper.place - lower.place)
            if np.all(lower.sign * lone.normals @ offset <= extent):
                top = lower.terrace + self.space.theta.sheets(places[[i]], places[[j]])[0]
                further = max if lower.sign > 0 else min
                upper.terrace = further(upper.terrace - upper.sign, top) + upper.sign

    def _imprint(self, islands: list[Island], u: Array) -> None:
        """Raise u to the profiles of the islands, and lower it to those of the pits."""
        for sign in (1, -1):
            if alike := [each for each in islands if each.sign == sign]:
                self._imprint_alike(alike, sign, u)

    def _imprint_alike(self, islands: list[Island], sign: int, u: Array) -> None:
        space, places = self.space, np.array([each.place for each in islands])
        distances = np.array([each.distances for each in islands])
        widths = RAMP * np.outer([each.cell for each in islands], self._widths)
        island, nodes = self._locator.nodes_near(places, self._lone.reach(distances + widths / 2))
        offsets = space.topology.shortest(space.points[nodes] - places[island])
        along = sign * offsets @ self._lone.normals.T
        ramp = np.min((distances[island] - along) / widths[island], axis=1, initial=0.5)
        theta = space.lift.turns[nodes] + space.theta.sheets(places[island], space.points[nodes])
        edge = np.array([each.terrace for each in islands])[island] + (sign < 0)  # its level
        level = sign * (u[nodes] / TURN - theta - edge)
        # An island does not overhang its terrace, whose own step may be pinned or at rest.
        rise = np.where((ramp > -0.5) & (level >= -1), np.maximum(ramp - level, 0), 0)
        (np.maximum if sign > 0 else np.minimum).at(u, nodes, u[nodes] + sign * TURN * rise)
