"""The sides of one hillock: which of them are facets, and whether these close a polygon."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import bearing
from ..errors import InputError
from ..model.shapes import TURN, Polygon
from .contrast import step_fields
from .sectors import CERTAIN, RAYS, Fan, Sector, wrapped
from .trains import CURVED, Train
from .view import View
from .wedge import Wave, Wedge
from .winding import neighbours

LEAST_AREA = 60  # pixels in a sector
TURNS = np.radians([25, 170])  # the least and the most from one facet's normal to the next
CORNER = np.radians(10)  # the most between the sectors of two facets that meet
MISMATCH = 1.45  # by this factor they may differ in their steps along a common ray

HIDDEN = "a facet may be hidden, as one along the scan lines is in a deflection image"


@dataclass(frozen=True, eq=False)
class Sides:
    """The `trains` of some sectors, counter-clockwise, and what the others show instead.

    `sign` is that of the jumps outwards, or 0 if steps are lines.
    """

    trains: list[Train]
    faults: dict[Sector, str]
    sign: int

    @classmethod
    def of(cls, view: View, fan: Fan, sectors: list[Sector], most_bend: float) -> "Sides":
        wedges = [Wedge(view, fan, sector) for sector in sectors]
        wedges = [wedge for wedge in wedges if wedge.own.sum() >= LEAST_AREA]
        sign, fields = step_fields(view, wedges) if wedges else (0, [])
        trains, faults = [], {}
        for wedge, field in zip(wedges, fields, strict=True):
            try:
                trains.append(Train.of(Wave(wedge, field), most_bend))
            except InputError as error:
                faults[wedge.sector] = str(error)
        return cls(trains, faults, sign)

    def polygon(self) -> list[Sector]:
        """The sectors that the trains' spacings predict; none if they do not close a polygon."""
        normals = np.array([train.normal for train in self.trains])
        shape = Polygon.from_facets(normals, np.array([train.period for train in self.trains]))
        if len(normals) < 3 or shape.turns.max() > TURNS[1] or shape.lengths.min() <= 0:
            return []
        firsts = bearing(shape.vertices)
        widths = np.mod(np.roll(firsts, -1) - firsts, TURN)
        return [Sector(*each) for each in zip(shape.angles, firsts, widths, strict=True)]

    def flaw(self) -> str:
        """Why the trains are not all the facets of a hillock, or "" if they are."""
        polygon = self.polygon()
        for sector, fault in sorted(
            self.faults.items(), key=lambda item: (item[1] != CURVED, -item[0].width)
        ):
            # A lost facet cuts a corner off. A streak or a label is elsewhere, or faces otherwise.
            lost = any(
                (sector.normal - a.normal) % TURN < (b.normal - a.normal) % TURN
                and abs(wrapped(sector.first + sector.width / 2 - b.first)) < 2 * CORNER
                for a, b in neighbours(polygon)
            )
            if not polygon or (lost and fault != CURVED):
                return f"the side that faces {np.degrees(sector.normal):.0f}° shows {fault}"
        return "" if polygon else f"the steps do not close around the center; {HIDDEN}"

    def sound(self, fan: Fan) -> "Sides":
        """With no polygon to vouch for them: only the plain trains that meet another."""
        plain = [train for train in self.trains if train.is_plain and fan.surrounds(*CERTAIN)]
        met = [train for pair in neighbours(plain) if _meet(*pair, fan) for train in pair]
        return replace(self, trains=[train for train in self.trains if train in met])


def _meet(first: Train, second: Train, fan: Fan) -> bool:
    """Whether one train's steps turn in a sharp corner, counter-clockwise, into the other's."""
    a, b = first.wave.wedge.sector, second.wave.wedge.sector
    gap, turn = wrapped(b.first - a.first - a.width), (b.normal - a.normal) % TURN
    rays = b.first - gap / 2 + (abs(gap) + CORNER) * np.array([-0.5, 0.5])
    before, after = fan.normals[np.rint(rays / RAYS[1]).astype(int) % len(RAYS)]
    sharp = gap < CORNER and TURNS[0] < turn < TURNS[1] and wrapped(after - before) > 0.7 * turn
    ours, theirs = (np.cos(rays - each.normal) / each.period for each in (first, second))
    return bool(sharp and MISMATCH * ours[0] > theirs[0] and MISMATCH * theirs[1] > ours[1])
