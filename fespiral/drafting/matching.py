"""The step law whose steady spiral has the spacings of a measured hillock."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, direction
from ..errors import InputError
from ..imaging.facet import Facet, mean_gap
from ..model.law import Law
from ..model.shapes import TURN, Polygon
from .outwards import SteadySpiral, corners

STEADY_TURNS, STEADY_SHARE = 2.5, 0.28  # of the run, a little more than a growth rate needs
PERIOD = 19  # about that of any spiral in ρ/v, at exponent 1; a first guess
AGREEMENT = 5e-4  # of the spacings
SHORTEST_SIDE = 0.05  # of the critical island, relative to its size


@dataclass(frozen=True, eq=False)
class Match:
    """A law's steady spiral beside a measured one.

    spacings: the model's, over the same distances from the center as each facet's were measured.
    time: when the steps fill the window, have grown steadily for a while, and are in phase with
        the measured ones.
    steps: polylines around the origin at that time, one for each arm.
    """

    spacings: Array
    time: float
    steps: list[Array]

    @classmethod
    def of(cls, law: Law, multiplicity: int, facets: list[Facet], window: Array) -> "Match":
        """`window` has the scan's corners, relative to the center.

        Raises InputError if the law cannot be tracked or has other facets.
        """
        force, arms = law.force.constant or 0.0, abs(multiplicity)
        spiral = SteadySpiral(law, int(np.sign(multiplicity)))
        reach = law.mobility.gauge(np.sign(force) * window).max()
        filled = 1.05 * reach / (law.velocity * abs(force) * spiral.period) + 1.5  # in turns
        turns, starts = math.ceil(filled) + 1, np.arange(arms) / arms
        angles, distances = np.hstack([spiral.facets(start, turns) for start in starts])
        normals = direction(angles)
        numbers = []
        for facet in facets:
            own = np.sort(distances[normals @ direction(facet.normal) > np.cos(np.radians(3))])
            if len(own) < filled:
                raise InputError("its facets are not those of the scan")
            numbers.append(np.interp(facet.distances, own, np.arange(len(own))))
        spacings, phase = spacings_and_phase(facets, numbers)
        shift = phase / arms
        steps = [np.vstack([[0, 0], corners(*spiral.facets(shift + s, turns))]) for s in starts]
        return cls(spacings, float((turns_to_run(filled) + shift) * spiral.period), steps)


def spacings_and_phase(facets: list[Facet], numbers: list[Array]) -> tuple[Array, float]:
    """From how many of a model's steps lie within each measured one: the model's spacings there,
    and the share of a spacing by which the measured steps are ahead of it."""
    pairs = list(zip(facets, numbers, strict=True))
    spacings = [mean_gap(facet.distances, each, facet.weights) for facet, each in pairs]
    phase = sum(facet.weights @ np.exp(1j * TURN * each) for facet, each in pairs)
    return np.array(spacings), float(np.angle(phase) % TURN / TURN)


def turns_to_run(filled: float) -> int:
    """For a steady rate, if so many turns fill the window."""
    return math.ceil(max(filled + STEADY_TURNS, filled / (1 - STEADY_SHARE)))


def matching_law(
    template: Law, multiplicity: int, facets: list[Facet], window: Array, speed: float
) -> Law:
    """The law with the force and exponent of `template` whose spiral has the facets' spacings.

    Its fastest facet has this `speed`, and its facets are listed in the order of `facets`. Short
    facets are slow, so the spacings in a window are less than speed × period. Each round tracks the
    spiral, and corrects the speeds and the one length by what it measures in the window.
    """
    force = template.force.constant or 0.0
    angles = np.array([facet.normal for facet in facets]) + np.pi * (force < 0)
    measured = np.array([facet.spacing for facet in facets])
    speeds = measured.copy()
    # The critical island is taken to have the hillock's shape, unless that all but lacks a facet.
    outline = Polygon.from_facets(angles, measured)
    similar = outline.lengths.min() > SHORTEST_SIDE * outline.hull().size
    size = outline.hull().size * abs(force * multiplicity) / PERIOD
    for _ in range(8):
        growth = Polygon.from_facets(angles, speeds / speeds.max())
        similar = similar and growth.lengths.min() > 0
        island = growth if similar else Polygon.from_facets(angles, np.ones(len(angles)))
        law = replace(
            template,
            velocity=speed,
            critical_radius=size / island.size,
            wulff=island,
            mobility=growth,
        )
        ratios = Match.of(law, multiplicity, facets, window).spacings / measured
        if np.abs(ratios - 1).max() < AGREEMENT:
            break
        speeds /= ratios
        size /= np.exp(np.log(ratios).mean())
    return law
