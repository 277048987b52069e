"""The sides of one hillock: which of them are facets, and whether these close a polygon."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, bearing
from ..errors import InputError
from ..model.shapes import TURN, Polygon
from .contrast import lies_along, step_fields, streaked
from .sectors import CERTAIN, RAYS, Fan, Sector, wrapped
from .trains import CURVED, TOO_FEW, Train
from .view import View
from .wedge import Wave, Wedge
from .winding import neighbours

LEAST_AREA = 60  # pixels in a sector
TURNS = np.radians([25, 170])  # the least and the most from one facet's normal to the next
CORNER = np.radians(10)  # the most between the sectors of two facets that meet
MISMATCH = 1.45  # by this factor they may differ in their steps along a common ray
GRADUAL = np.radians([10, 33])  # the turns from one sector to the next along a curved step

STREAKS = "streaks along the scan lines, such as wide scars, outshine the steps"
NOT_FITTED = "the hillock is oval or partly round, and only polygons and circles can be fitted"
HIDDEN = "a facet may be hidden, as one along the scan lines is in a deflection image"


@dataclass(frozen=True, eq=False)
class Sides:
    """The `trains` of some sectors, counter-clockwise, and what the others show instead.

    `sign` is that of the jumps outwards, or 0 if steps are lines. `arcs` are trains that are
    nearly straight, but only as short pieces of one curve are.
    """

    trains: list[Train]
    faults: dict[Sector, str]
    sign: int
    arcs: list[Train]

    @classmethod
    def of(cls, view: View, fan: Fan, sectors: list[Sector], most_bend: float) -> "Sides":
        wedges = [Wedge(view, fan, sector) for sector in sectors]
        wedges = [wedge for wedge in wedges if wedge.own.sum() >= LEAST_AREA]
        sign, fields = step_fields(view, wedges) if wedges else (0, [])
        trains, faults = [], {}
        streaks = streaked(view, wedges, sign)
        for wedge, field in zip(wedges, fields, strict=True):
            if wedge in streaks:
                faults[wedge.sector] = STREAKS
                continue
            try:
                trains.append(Train.of(Wave(wedge, field), most_bend))
            except InputError as error:
                is_corner = str(error) == TOO_FEW and fan.turning(wedge.sector) > 1
                faults[wedge.sector] = CURVED if is_corner else str(error)
        arcs = _arcs(trains) if np.isfinite(most_bend) else []
        faults |= {train.wave.wedge.sector: CURVED for train in arcs}
        return cls([train for train in trains if train not in arcs], faults, sign, arcs)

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
        faulty = sorted(self.faults, key=lambda sector: -sector.width)
        polygon = self.polygon()
        cuts = [s for s in faulty if any(_cuts_corner(s, *pair) for pair in neighbours(polygon))]
        lost = [sector for sector in cuts if self.faults[sector] != CURVED]
        if polygon and not lost:
            return ""
        if curved := self._curved():
            return _blame(curved, CURVED)
        if lost:
            return _blame(lost[0], self.faults[lost[0]], "it may be only a blurred corner")
        # The polygon is open at its widest turn. A fault elsewhere is a label or a streak.
        normals = sorted(train.normal for train in self.trains) or [0.0]
        turns = np.diff(normals, append=normals[0] + TURN)
        first, turn = normals[turns.argmax()], turns.max()
        for sector in faulty:
            if not self.trains or TURNS[0] < (sector.normal - first) % TURN < turn - TURNS[0]:
                return _blame(sector, self.faults[sector])
        flaw = "the steps do not close around the center"
        if len(normals) > 1 and turn > TURNS[1]:
            before, after = facing(first), facing(first + turn)
            flaw += f": none are seen between the sides that face {before} and {after}"
        return flaw if self.sign else f"{flaw}; {HIDDEN}"

    def rounded(self, polygon: list[Sector]) -> Array:
        """For each of the polygon's sectors, whether curved steps lead on to the next one."""
        bends = [sector for sector, fault in self.faults.items() if fault == CURVED]
        return np.array(
            [any(_cuts_corner(bend, *pair) for bend in bends) for pair in neighbours(polygon)]
        )

    def _curved(self) -> Sector | None:
        """The widest sector whose steps bend, within it or on their way into the next one."""
        bent = [s for s, fault in self.faults.items() if fault == CURVED and s.width > 3 * CORNER]
        for a, b in neighbours([train.wave.wedge.sector for train in self.trains]):
            adjoin = abs(wrapped(b.first - a.first - a.width)) < CORNER
            if adjoin and GRADUAL[0] < wrapped(b.normal - a.normal) < GRADUAL[1]:
                bent += [a, b]
        return max(bent, key=lambda sector: sector.width, default=None)

    @property
    def are_opposite(self) -> bool:
        """Whether plain trains lie on opposite sides of the center, and more beside them."""
        normals = np.array([train.normal for train in self.trains + self.arcs if train.is_plain])
        return len(normals) > 2 and np.cos(normals - normals[:, None]).min() < -0.9

    def sound(self, fan: Fan) -> "Sides":
        """With no polygon to vouch for them: only the plain trains that meet another."""
        plain = [train for train in self.trains if train.is_plain and fan.surrounds(*CERTAIN)]
        met = [train for pair in neighbours(plain) if _meet(*pair, fan) for train in pair]
        return replace(self, trains=[train for train in self.trains if train in met])


def facing(normal: float) -> str:
    return f"{np.degrees(normal % TURN):.0f}°"


def _blame(sector: Sector, fault: str, doubt: str = "") -> str:
    """`doubt` says what else than a side the sector may be, if it has too few steps."""
    if fault == STREAKS:
        return f"{STREAKS} towards {facing(sector.normal)}; remove them in Gwyddion, or scan again"
    if lies_along(sector.normal):
        doubt = "it runs along the scan lines, and may be only scars"
    finding = f"the side that faces {facing(sector.normal)} shows {fault}"
    if fault == CURVED:
        return f"{finding}: {NOT_FITTED}"
    return f"{finding}; {doubt}" if fault == TOO_FEW and doubt else finding


def _arcs(trains: list[Train]) -> list[Train]:
    """Neighbours that are pieces of one arc: their steps turn more within them than between."""
    arcs: set[Train] = set()
    for a, b in neighbours(trains):
        if a is not b and min(a.sweep, b.sweep) > abs(wrapped(b.normal - a.normal)) / 2:
            arcs |= {a, b}
    return [train for train in trains if train in arcs]


def _cuts_corner(sector: Sector, before: Sector, after: Sector) -> bool:
    """As a lost facet or a rounding does. A streak or a label is elsewhere, or faces otherwise."""
    faces = (sector.normal - before.normal) % TURN < (after.normal - before.normal) % TURN
    return bool(faces and abs(wrapped(sector.first + sector.width / 2 - after.first)) < 2 * CORNER)


def _meet(first: Train, second: Train, fan: Fan) -> bool:
    """Whether one train's steps turn in a sharp corner, counter-clockwise, into the other's."""
    a, b = first.wave.wedge.sector, second.wave.wedge.sector
    gap, turn = wrapped(b.first - a.first - a.width), (b.normal - a.normal) % TURN
    rays = b.first - gap / 2 + (abs(gap) + CORNER) * np.array([-0.5, 0.5])
    before, after = fan.normals[np.rint(rays / RAYS[1]).astype(int) % len(RAYS)]
    sharp = gap < CORNER and TURNS[0] < turn < TURNS[1] and wrapped(after - before) > 0.7 * turn
    ours, theirs = (np.cos(rays - each.normal) / each.period for each in (first, second))
    return bool(sharp and MISMATCH * ours[0] > theirs[0] and MISMATCH * theirs[1] > ours[1])
