"""The cores' correction: an area around each center on which the force acts in addition.

It has two parts. The hole of radius r lacks the area πr², at once and under any force. And cells
blur the rays on which the center's facets rest, so that those are born too early. Trials find the
area that undoes the blur; see preparation/core_areas.py. Here it is only applied.
"""

import dataclasses
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..model.shapes import TURN

if TYPE_CHECKING:
    from ..solver.space import Space

WEAKER = 2.0  # trials are made at the strongest force, and may be at one this much weaker
WEAKEST = 0.7  # of the force that the mesh is made for; one that is never more gets no trial
SAME_FORCE = 0.05  # of the way from one of those to the other: the nearer trial serves alone
STALLING = 0.25  # of a single spiral's rate; a center that turns more slowly gets less correction


@dataclass(frozen=True, eq=False)
class CoreAreas:
    """The numbers that the correction needs.

    Attributes:
        radii, holes: for each center, its core's radius and the area that makes up for its hole.
        widths, probes: for each center, the width of the Gaussian that spreads its area, and of
            the one within which its turning is measured.
        forces, periods: for each layer, the strongest trial force and a spiral's period there.
        ramps: for each layer, the two times between which the blur's area grows from 0. No facet
            is born at the very start, so nothing has to be undone then.
        blurs: the blur's area [layer, strongest or weaker force, force > 0 or < 0, center]; nan
            where there was no trial.
        step_share: the share of the case's time step with which the trials were made.
    """

    radii: Array
    holes: Array
    widths: Array
    probes: Array
    forces: Array
    periods: Array
    ramps: Array
    blurs: Array
    step_share: float = 1.0

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "CoreAreas":
        arrays: dict[str, Any] = {name: np.array(each, float) for name, each in record.items()}
        return cls(**arrays | {"step_share": record.get("step_share", 1.0)})

    def record(self) -> dict[str, Any]:
        return {name: np.asarray(each).tolist() for name, each in dataclasses.asdict(self).items()}

    def summary(self) -> list[dict[str, Any]]:
        """Each different area, whether a trial has fitted it, and how many centers get it."""
        rows = []
        for layer, level, negative in np.ndindex(self.blurs.shape[:3]):
            force = (-1) ** negative * float(self.forces[layer]) / WEAKER**level
            blurs = self.blurs[layer, level, negative]
            pairs = np.column_stack([self.holes + blurs, blurs != 0])[~np.isnan(blurs)].tolist()
            for (area, fitted), count in Counter(map(tuple, pairs)).items():
                row = {"layer": layer, "force": force, "area": area, "fitted": bool(fitted)}
                rows.append(row | {"centers": count})
        return rows


class Correction:
    """Turns `CoreAreas` into areas at the nodes. Every method is collective."""

    def __init__(self, cores: CoreAreas, space: "Space") -> None:
        from ..solver.core import bells, probes

        self._cores, self._space = cores, space
        self._bells = bells(space, cores.radii, cores.widths)
        self._means = self._bells[: space.owned_nodes].T.tocsr()
        multiplicities = space.centers.multiplicities
        may_stall = multiplicities.min() < 0 < multiplicities.max()
        self._probes = probes(space, cores.radii, cores.probes) if may_stall else None
        self.ramp_end = float(cores.ramps.max())
        self.untried = False  # whether a center has met a force of a sign that no trial had

    def activity(self, layer: int, rate: Array) -> Array:
        """For each center, from 0 if an opposite one has stalled it to 1, in steps of a tenth.

        `rate` is du/dt at the nodes. A stalled center gives birth to no facets, early or not.
        """
        if self._probes is None:
            return np.ones(len(self._cores.holes))
        turning = np.abs(self._space.total(self._probes @ rate[: self._space.owned_nodes])) / TURN
        return np.round(np.minimum(1, turning * self._cores.periods[layer] / STALLING), 1)

    def areas(self, layer: int, force: Array, time: float, activity: Array) -> Array:
        """`force` has the values at the nodes.

        In squared critical lengths, the blur's area goes with the square root of the cell size.
        So it goes with |f|^(-3/2), which carries it from a trial's force to the present one.
        """
        cores, strongest = self._cores, self._cores.forces[layer]
        forces = self._space.total(self._means @ force[: self._space.owned_nodes])
        strong, weak = cores.blurs[layer][:, (forces < 0).astype(int), np.arange(len(forces))]
        weakness = strongest / np.maximum(np.abs(forces), strongest / WEAKER**2)
        self.untried |= bool(np.any(np.isnan(strong) & (weakness < 1 / WEAKEST)))
        share = np.clip(np.log(weakness) / np.log(WEAKER), 0, 1)  # of the weaker trial
        share[share > 1 - SAME_FORCE] = 1
        share[(share < SAME_FORCE) | np.isnan(weak)] = 0
        strong, weak = np.nan_to_num([strong, weak])
        blurs = (1 - share) * strong * weakness**1.5 + share * weak * (weakness / WEAKER) ** 1.5
        start, end = cores.ramps[layer]
        started = float(np.interp(time, [start, end], [0, 1])) if end else 1.0
        return self._bells @ (cores.holes + started * activity * blurs * (forces != 0))
