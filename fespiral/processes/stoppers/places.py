"""Where the stoppers of one step lie, and when. Neither depends on the mesh or on the solution.

With a lifetime τ, stoppers land as a Poisson process in space and time, and each stays for an
exponentially distributed time. Landings are drawn for one epoch of the length τ at a time.

Places are drawn for one tile at a time. The first tile is the domain's bounding box, and its copies
cover the collar of an open window.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Array
from ...face.face import Face
from ...model.randomness import poisson_points, stream
from .model import Stoppers

AT_START = -1  # stands for the epoch of the stoppers that are there from the start
LONGEST_STAY = 20  # epochs; one stopper in 5e8 would stay longer
CLEAR_OF_CENTERS = 1.5  # in radii: a step cannot close around a stopper that covers a center


@dataclass(frozen=True, eq=False)
class Stays:
    """Stopper i lies at `places[i]` from the time `lands[i]` until `leaves[i]`.

    But it lands no sooner than `waits[i]` adsorption times after its terrace was laid bare.
    """

    places: Array
    lands: Array
    leaves: Array
    waits: Array

    def at(self, time: float) -> Array:
        """Whether each one is there."""
        return (self.lands <= time) & (time < self.leaves)


class Places:
    """`bounds` has the lower left and the upper right corner of the whole mesh as its rows."""

    def __init__(self, face: Face, stoppers: Stoppers, bounds: Array) -> None:
        self._face, self._stoppers, self._bounds = face, stoppers, bounds
        self._centers = KDTree(face.topology.copies(face.centers.positions)[0])
        self._tiles: list[tuple[int, ...]] = [(0, 0)]
        self._box = box = face.domain.bounds
        if face.open and stoppers.random:
            first, last = np.floor((bounds - box[0]) / np.ptp(box, axis=0)).astype(int)
            self._tiles = list(itertools.product(*map(range, first, last + 1)))

    def stays(self, step: int, epoch: int) -> Stays:
        """All stoppers that step number `step` can meet in an epoch. Given ones ignore `step`."""
        given, lifetime = self._stoppers.positions, self._stoppers.lifetime
        if given is None:
            tables = [self._drawn(step, AT_START)]
        else:
            step, stays = 0, stream(self._face.seed, "given stoppers").exponential(size=len(given))
            at_once = np.zeros(len(given))
            tables = [np.column_stack([given, at_once, lifetime * stays, at_once])]
        if lifetime < math.inf:
            epochs = range(max(0, epoch - LONGEST_STAY), epoch + 1)
            tables += [self._drawn(step, each, after=epoch * lifetime) for each in epochs]
        table = np.vstack(tables)
        table = table[table[:, 3] > (epoch * lifetime if epoch else 0)]
        return Stays(table[:, :2], *table[:, 2:].T)

    def _drawn(self, step: int, epoch: int, after: float = 0.0) -> Array:
        """The rows of `Stays`, for those that land in an epoch and stay `after` a time."""
        stoppers, tables = self._stoppers, []
        for tile in self._tiles:
            generator = stream(self._face.seed, "stoppers", step, epoch, *tile)
            box = self._box + tile * np.ptp(self._box, axis=0)
            places = poisson_points(generator, box, stoppers.spacing**-2)
            lands = np.zeros(len(places))
            if epoch != AT_START:
                lands = stoppers.lifetime * (epoch + generator.random(len(places)))
            leaves = lands + stoppers.lifetime * generator.exponential(size=len(places))
            waits = generator.exponential(size=len(places))
            tables.append(np.column_stack([places, lands, leaves, waits])[leaves > after])
        table = np.vstack(tables)
        return table[self._are_allowed(table[:, :2])]

    def _are_allowed(self, places: Array) -> Array:
        low, high = self._bounds
        inside = np.all((low <= places) & (places <= high), axis=1)
        if not self._face.open:
            inside = self._face.domain.contains(places)
        return inside & (self._centers.query(places)[0] > CLEAR_OF_CENTERS * self._stoppers.radius)
