"""Measuring the hillock or pit around one center."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, direction
from .contrast import lies_along, step_height
from .facet import Facet
from .sectors import ALIGNED, CERTAIN, SLICES, Fan
from .sides import HIDDEN, Sides, facing
from .trains import TOO_CLOSE
from .view import CELL, View, sample
from .winding import winding

MOST_BEND = 0.35, 0.5  # of a facet's steps, without and with its corners; circles have 1
MOST_OVAL = 1.35  # the widest spacing of a round hillock over its narrowest


@dataclass(frozen=True, eq=False)
class Hillock:
    """A center, and the sound `facets` around it; those of a round hillock are equal slices.

    arms: how many steps end at the center; positive if they wind inwards counter-clockwise, 0 if
        they are closed loops, and None if that cannot be seen.
    step: the change in the image's value outwards across a step, so negative on a hillock; None
        if steps show as lines, as in a deflection image.
    flaw: why the facets do not make a whole hillock, or "" if they do.
    merit: the sum of the facets' regularities, by which two measurements of it compare; three
        slices count as one facet.
    """

    center: Array
    facets: list[Facet]
    arms: int | None = None
    step: float | None = None
    is_round: bool = False
    flaw: str = ""
    merit: float = 0.0

    @property
    def is_pit(self) -> bool:
        return self.step is not None and self.step > 0

    @property
    def spacing(self) -> float:
        """The mean over the facets."""
        return float(np.mean([facet.spacing for facet in self.facets]))

    @property
    def area(self) -> float:
        """That of the terraces which were counted."""
        return sum(facet.spacing * facet.weights.sum() for facet in self.facets)

    @property
    def facets_along_lines(self) -> list[Facet]:
        """Those whose steps run along the scan lines, as scars do."""
        return [] if self.is_round else [each for each in self.facets if lies_along(each.normal)]

    def scaled(self, factor: float) -> "Hillock":
        """The same with its lengths in another unit."""
        facets = [facet.scaled(factor) for facet in self.facets]
        return replace(self, center=factor * self.center, facets=facets)

    def explains(self, view: View, point: Array) -> bool:
        """Whether it is whole, and the steps near a point run as its own would."""
        if self.flaw:
            return False
        ticks = self.spacing * np.linspace(-2, 2, 40)
        near = point + np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
        normals, spacings = np.transpose([(facet.normal, facet.spacing) for facet in self.facets])
        own = np.argmax((near - self.center) @ direction(normals).T / spacings, axis=1)
        angles, clarity = (sample(each, near / CELL, 0) for each in (view.angles, view.clarity))
        weights = clarity * sum(sample(each, near) ** 2 for each in view.slope)
        alike = np.abs(np.sin(angles - normals[own])) < np.sin(1.5 * ALIGNED)
        return bool(alike @ weights > 0.65 * weights.sum())


def measure_around(view: View, fan: Fan) -> Hillock | None:
    """First in the sectors that the steps' directions suggest. If those close a polygon, then again
    from its apex, and in the sectors that its spacings predict. None if the center is in doubt."""
    is_round = fan.is_round
    bends = (np.inf, np.inf) if is_round else MOST_BEND
    first = Sides.of(view, fan, SLICES if is_round else fan.sectors(), bends[0])
    flaw = first.flaw()
    if not flaw:
        apex = winding(first.trains, fan.center)[0]
        sectors = SLICES if is_round else first.polygon()
        second = Sides.of(view, Fan.of(view, apex), sectors, bends[1])
        if second.polygon() and len(second.trains) == len(sectors):
            center, arms, joined = winding(second.trains, apex, first.rounded(sectors))
            if joined:
                return _hillock(view, second, center, arms, is_round)
        sides = [f" on the side that faces {facing(sector.normal)}" for sector in second.faults]
        flaw = (
            f"not all steps reach their corners{''.join(sides[:1])}: the hillock is partly round, "
            f"or {'it has a facet too narrow to measure' if first.sign else HIDDEN}"
        )
    partial = _hillock(view, first.sound(fan), fan.center, None, is_round=False)
    is_certain = fan.surrounds(*CERTAIN) or first.are_opposite
    return replace(partial, flaw=partial.flaw or flaw) if is_certain else None


def _hillock(view: View, sides: Sides, center: Array, arms: int | None, is_round: bool) -> Hillock:
    step = sides.sign * step_height(view, sides.trains) if sides.sign and sides.trains else None
    if step is not None and np.isnan(step):
        flaw = f"the flanks are steeper than the visible steps explain: they have {TOO_CLOSE}"
        return Hillock(center, [], flaw=flaw)
    facets = [Facet.of(train, center, arms or 1, is_round) for train in sides.trains]
    spacings = [facet.spacing for facet in facets]
    if is_round and max(spacings) > MOST_OVAL * min(spacings):
        return Hillock(center, [], flaw="the steps are curved, but too oval for a round hillock")
    facets.sort(key=lambda facet: facet.normal)
    merit = sum(train.wave.regularity for train in sides.trains) / (3 if is_round else 1)
    return Hillock(center, facets, arms, step, is_round, merit=merit)
