"""Stoppers pin every level of u - θ until it has closed around them, and are then buried.

The nodes of a stopper's disc are held during the movement. Afterwards their u - θ is clipped
between the lowest and the highest value on the ring around it. In growth the disc so takes the
ring's lowest level, which is the last one to have closed; in dissolution, its highest.

A given stopper does that to all levels. A random one belongs to one step, number k, and acts on
the levels from the middle of the terrace before that step to the middle of the one behind it:

    progress    -1/2                 0                  1/2                1
                the disc is held     step k buries it   it is let go       step k + 1

Steps cannot close around three stoppers that are much nearer to each other than the critical
radius. So that they leave no pit for ever, a random stopper is also let go when the next step of
the same layer reaches it. What acts follows from u and the time, so there is little state to keep.

With an adsorption time, a random stopper lands only some time after the step before its own has
passed its place, and never if its own step comes first.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Array
from ...face.face import Face
from ...model.shapes import TURN
from ...solver import interlace
from ..process import EffectProcess, TimeStep
from .ages import Ages
from .footprints import Footprints, Pairs
from .model import Stoppers
from .places import Places, Stays

if TYPE_CHECKING:
    from ...solver.movement import Movement

REACHED = -0.5
BURIED = 0.45  # short of 1/2, where flat terraces lie, which would else be held for ever
OVERGROWN = 1.0


@dataclass(frozen=True, eq=False)
class Population:
    """Stoppers, the number of the step that each belongs to, and their nodes on this rank.

    `middles` has the nearest node of each stopper, on the rank that owns that node.
    """

    stays: Stays
    steps: Array
    discs: Pairs
    rings: Pairs
    middles: Pairs

    @classmethod
    def joined(cls, parts: list["Population"]) -> "Population":
        counts = [len(part.steps) for part in parts]
        columns = zip(*(vars(part.stays).values() for part in parts), strict=True)
        return cls(
            Stays(*map(np.concatenate, columns)),
            np.concatenate([part.steps for part in parts]),
            Pairs.joined([part.discs for part in parts], counts),
            Pairs.joined([part.rings for part in parts], counts),
            Pairs.joined([part.middles for part in parts], counts),
        )


class Pinning(EffectProcess):
    """All ranks know all stoppers, and each holds the nodes that it has of them."""

    name = "stoppers"
    order = 1

    def __init__(
        self, face: Face, movement: "Movement", stoppers: Stoppers, time_step: float
    ) -> None:
        super().__init__(face, movement)
        self._time_step = time_step
        self.stoppers, self._fields = stoppers, movement.fields
        self._for_all_steps = stoppers.positions is not None
        self.lets_rest = stoppers.lifetime == np.inf
        self.jitters = True  # a step stops at once where it meets a stopper
        self._footprints = Footprints(self.space, stoppers.radius)
        points = self.space.points
        low = -self.space.largest(-points.min(axis=0, initial=np.inf))
        high = self.space.largest(points.max(axis=0, initial=-np.inf))
        self._stays = Places(face, stoppers, np.array([low, high])).stays
        self._by_step: dict[tuple[int, int], Population] = {}  # by the step and the epoch
        # 1 at the nodes where the crystal grows, and -1 where it dissolves.
        forces = [law.force(self.space.points, 0.0) for law in face.laws]
        self._sense = np.where(np.less(forces, 0), -1.0, 1.0)
        self.arrays = {"stopper_senses": self._sense}
        self._ages = Ages(self._fields, self.space.lift.turns) if stoppers.adsorbing else None
        self._is_fresh = True  # whether u has been set, and no time step taken since
        if self._ages:
            self.arrays["terrace_ages"] = self._ages.state

    def restart(self) -> None:
        self._is_fresh = True

    def restore(self, numbers: dict[str, Any]) -> None:
        self._is_fresh = False

    def before(self, step: TimeStep) -> None:
        """Hold the discs. For each pair of a stopper and a node of its disc, note:

        - acting: whether the stopper is there, and neither buried nor overgrown;
        - held: whether its step's levels have also reached the node;
        - foremost: the most advanced level on the stopper's ring.
        """
        self._sense[:] = np.where(np.less(step.driving, 0), -1, 1)
        if self._ages and self._is_fresh:
            self._ages.restart(step.start)
        time, self._is_fresh = step.start + step.size / 2, False
        stoppers = self._within_reach(time)
        discs, self._old = stoppers.discs, self._fields.copy()
        self._acting = self._held = self.present(stoppers, time)[discs.stopper]
        sense, progress = self._progress(stoppers, discs)
        low, high = self._on_rings(stoppers, discs)
        self._foremost = np.where(sense > 0, high, low)
        if not self._for_all_steps:
            self._acting = self._acting & (progress < BURIED) & (sense * self._foremost < OVERGROWN)
            self._held = self._acting & (progress > REACHED - 1e-9)
        self.movement.hold(self._mask(stoppers, discs, self._held))

    def after(self, step: TimeStep) -> None:
        """Put back what entered a disc, and let it take the levels that have closed around it."""
        stoppers = self._population
        discs = stoppers.discs
        sense, progress = self._progress(stoppers, discs)
        pinned = self._held | (self._acting & (progress > REACHED))
        levels = np.where(self._held, self._levels(stoppers, discs, self._old), sense * REACHED)
        # Where stoppers touch, neither could be buried if each waited for the other's nodes.
        low, high = self._on_rings(stoppers, discs, self._mask(stoppers, discs, pinned))
        # One that others enclose is buried with the first of them.
        levels = np.where(low <= high, np.clip(levels, low, high), self._foremost)
        chosen = pinned & np.isfinite(levels)
        steps = stoppers.steps[discs.stopper]
        wanted = discs.theta + TURN * (steps + len(self._fields) * levels)
        self._set(steps[chosen] % len(self._fields), discs.node[chosen], wanted[chosen])
        if self._ages:
            self._ages.record(step.start + step.size / 2)

    def present(self, stoppers: Population, time: float) -> Array:
        """Whether each one has landed, and has not left. Collective."""
        if not self._ages:
            return stoppers.stays.at(time)
        present = np.zeros(len(stoppers.steps))
        present[stoppers.middles.stopper] = self._present_here(stoppers, time)
        return self.space.largest(present) > 0

    def of_step(self, step: int, time: float) -> Population:
        """All that this step can meet at about this time."""
        return self._of_step(step, self._epoch(time))

    def marks(self, time: float) -> dict[str, Array]:
        """The stoppers on the surface. The first rank lists those that serve for all steps."""
        found = [np.empty((0, 2))]
        if not self._for_all_steps:
            found += [self._uncovered(step, time) for step in self._steps_near(self._extremes())]
        elif self.space.comm.rank == 0:
            stays = self.of_step(0, time).stays
            found.append(stays.places[stays.at(time)])
        places = np.vstack(found)
        if self.face.open and self.stoppers.random:
            places = places[self.face.domain.contains(places)]
        return {self.name: np.column_stack([places, np.full(len(places), self.stoppers.radius)])}

    def _present_here(self, stoppers: Population, time: float) -> Array:
        """The same for the stoppers of its `middles`, without communication."""
        stays, middles = stoppers.stays, stoppers.middles
        present = stays.at(time)[middles.stopper]
        if not self._ages:
            return present
        (first, last), mine = self.stoppers.times, middles.stopper
        if self._is_fresh:
            return present & (first <= time <= last and not self.stoppers.adsorption_time)
        sense = self._sense[self._slots(stoppers, middles)]
        sheets = middles.theta / TURN - self.space.lift.turns[middles.node]
        own = stoppers.steps[mine] - (sense > 0) + sheets  # its terrace, as its node counts
        bare, covered = self._ages.bare(middles.node, own, sense)
        lands = np.maximum(bare, first) + self.stoppers.adsorption_time * stays.waits[mine]
        lands = np.maximum(lands, stays.lands[mine])
        # A terrace lies bare for a moment, even if two steps pass within one time step.
        return present & (lands <= np.minimum(covered + self._time_step / 2, min(time, last)))

    def _uncovered(self, step: int, time: float) -> Array:
        """This rank's share of a step's own stoppers that lie on the terrace in front of it."""
        stoppers, layers = self.of_step(step, time), len(self._fields)
        mine = stoppers.middles
        sense = self._sense[step % layers, mine.node].astype(int)

        def has_passed(number: int | Array) -> Array:
            level = (self._fields[number % layers, mine.node] - mine.theta) / TURN
            return sense * (level - number) >= 0

        shown = self._present_here(stoppers, time) & has_passed(step - sense) & ~has_passed(step)
        return stoppers.stays.places[mine.stopper[shown]]

    def _epoch(self, time: float) -> int:
        return int(time / self.stoppers.lifetime)

    def _extremes(self) -> Array:
        """Of (u - θ) / 2π on this rank's part of the mesh: the highest, and minus the lowest."""
        levels = self._fields / TURN - self.space.lift.turns
        return np.array([levels.max(initial=-np.inf), -levels.min(initial=np.inf)])

    def _steps_near(self, extremes: Array) -> range:
        """The steps whose stoppers can act within one time step."""
        if not np.isfinite(extremes).all():
            return range(0)
        margin = len(self._fields)
        return range(math.ceil(-extremes[1] - margin), math.floor(extremes[0] + margin) + 1)

    def _within_reach(self, time: float) -> Population:
        """Collective. Given stoppers are listed once for each layer."""
        steps = range(len(self._fields))
        if not self._for_all_steps:
            steps = self._steps_near(self.space.largest(self._extremes()))
        keys = [(step, self._epoch(time)) for step in steps]
        if keys != list(self._by_step):
            self._by_step = {key: self._of_step(*key) for key in keys}
            self._population = Population.joined(list(self._by_step.values()))
        return self._population

    def _of_step(self, step: int, epoch: int) -> Population:
        if known := self._by_step.get((step, epoch)):
            return known
        found, find = self._stays(step, epoch), self._footprints
        steps = np.full(len(found.places), step)
        return Population(found, steps, *find(found.places), find.owned(found.places))

    def _slots(self, stoppers: Population, pairs: Pairs) -> tuple[Array, Array]:
        """The layer and the node of each pair, as an index into the fields."""
        return stoppers.steps[pairs.stopper] % len(self._fields), pairs.node

    def _mask(self, stoppers: Population, discs: Pairs, chosen: Array) -> Array:
        mask = np.zeros(self._fields.shape, dtype=bool)
        layers, nodes = self._slots(stoppers, discs)
        mask[layers[chosen], nodes[chosen]] = True
        return mask

    def _levels(self, stoppers: Population, pairs: Pairs, fields: Array) -> Array:
        """0 on the stopper's own step, and 1 on the next higher one of the same layer."""
        turns = (fields[self._slots(stoppers, pairs)] - pairs.theta) / TURN
        return (turns - stoppers.steps[pairs.stopper]) / len(fields)

    def _progress(self, stoppers: Population, discs: Pairs) -> tuple[Array, Array]:
        """The sense in which the levels change, and the levels as they rise with time."""
        sense = self._sense[self._slots(stoppers, discs)]
        return sense, sense * self._levels(stoppers, discs, self._fields)

    def _on_rings(
        self, stoppers: Population, discs: Pairs, without: Array | None = None
    ) -> tuple[Array, Array]:
        """For each pair of `discs`, the lowest and the highest level on its ring. Collective."""
        rings = stoppers.rings
        owners, levels = rings.stopper, self._levels(stoppers, rings, self._fields)
        if without is not None:
            free = ~without[self._slots(stoppers, rings)]
            owners, levels = owners[free], levels[free]
        extremes = np.full((2, len(stoppers.steps)), -np.inf)
        np.maximum.at(extremes[0], owners, -levels)
        np.maximum.at(extremes[1], owners, levels)
        negated, high = self.space.largest(extremes)[:, discs.stopper]
        return -negated, high

    def _set(self, layers: Array, nodes: Array, wanted: Array) -> None:
        """Give u these values. A node in several discs changes only as far as all of them allow."""
        columns, nodes = np.unique(nodes, return_inverse=True)
        old = self._old[:, columns]
        least, most = np.full(old.shape, np.inf), np.full(old.shape, -np.inf)
        np.minimum.at(least, (layers, nodes), wanted)
        np.maximum.at(most, (layers, nodes), wanted)
        with self.movement.edit() as fields:
            agreed = np.where(least <= most, np.clip(old, least, most), fields[:, columns])
            interlace.stack(old, list(agreed))  # steps of other layers wait for the pinned one
            fields[:, columns] = old
