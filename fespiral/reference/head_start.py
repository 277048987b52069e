"""How far ahead a spiral comes out, by the direction of the straight step that it starts from."""

import functools

import numpy as np

from ..arrays import Array, direction
from ..model.law import response
from ..model.shapes import TURN, Polygon
from .steady import UnitLaw, steady_spiral

SHARES = np.array([0, 0.06, 0.2, 0.45, 0.7, 0.85, 0.95, 0.99])  # of the way to the next facet
TIME_STEPS = 200, 3000  # in a period: the fewest, and the most that stiff facets may ask for


def phase(law: UnitLaw, sense: int, angles: Array) -> Array:
    """2π times the head start in periods, up to a constant, for steps that run out at `angles`.

    It rises by 2π in a turn if `sense` is 1, and falls by as much otherwise. For the disc it is
    the angle itself.
    """
    known, excess = _table(law, sense)
    return sense * angles + np.interp(sense * angles, known, excess, period=TURN)


@functools.lru_cache(maxsize=32)
def _table(unit_law: UnitLaw, sense: int) -> tuple[Array, Array]:
    """Angles, and the phase less the angle. All starts are tracked at once, by Euler's method."""
    law, period = unit_law.law(sense), steady_spiral(unit_law, sense).period
    wulff, even = law.wulff, (np.zeros(1), np.zeros(1))
    if not isinstance(wulff, Polygon):
        return even
    sides, gaps = len(wulff.angles), wulff.turns
    stiffness = 4 * law.exponent * law.mobility.support(wulff.normals) / wulff.lengths
    steps = max(TIME_STEPS[0], period * stiffness.max() / np.sin(gaps).min())
    if steps > TIME_STEPS[1]:  # so many facets differ little from a disc
        return even

    sector = np.repeat(np.arange(sides), len(SHARES))
    lap, facet = np.divmod(sector[:, None] + np.arange(2 * sides + 1), sides)
    angles = wulff.angles[facet] + TURN * lap
    angles[:, 0] += np.tile(SHARES, sides) * gaps[sector]
    speed, critical = law.mobility.support(direction(angles)), wulff.lengths[facet][:, 1:]
    sine, cosine = np.sin(np.diff(angles)), np.cos(np.diff(angles))

    # Each start is timed until one and the same facet is born, more than a turn later.
    rows, last = np.arange(len(sector)), 2 * sides - sector
    s, births, step = np.zeros(angles.shape), np.zeros(len(sector)), period / steps
    while (waiting := s[rows, last] == 0).any() and births.max() < 10 * period:
        lengths = (s[:, :-1] - s[:, 1:] * cosine) / sine
        lengths[:, :-1] += (s[:, 2:] - s[:, 1:-1] * cosine[:, 1:]) / sine[:, 1:]
        drag = critical / np.maximum(lengths, critical)
        s[:, 0] += step * speed[:, 0]
        s[:, 1:] += step * speed[:, 1:] * response(1.0, drag, law.exponent)
        births += step * waiting
    starts = angles[:, 0] - np.pi / 2
    return starts, -TURN * births / period - starts
