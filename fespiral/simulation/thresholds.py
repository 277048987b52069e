"""Making a close opposite pair wake at its exact force, or warning where that cannot be done.

The cores shorten the step between the two, and cells let it creep, so on any mesh the pair wakes at
a force that is off by some per cent. Short trials on the run's own cells find that force. The
force around the pair is then scaled by its ratio to the exact one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bearing
from ..case.case import Case
from ..case.close_pairs import DOUBTFUL, ClosePair
from ..errors import warn
from ..mesh.triangulation import Triangulation
from ..model import domains
from ..model.centers import Centers
from ..model.scales import Scales
from ..model.shapes import TURN
from ..reference.steady import exact_period
from ..solver.settings import TOLERANCE
from .trial import trial_movement

RATIOS = 0.6, DOUBTFUL[1]  # the range in which the ratio is looked for
BISECTIONS = 6
UNDECIDED = 0.02  # a pair this near to its threshold stays in doubt
FULL_UNTIL = 1.15  # the share of the critical distance from which the scaling fades out
TRIAL_TIME = 3.0  # in periods of a single spiral; a step that still moves by then will get away
LOOKS = 6  # at the step, in a period
AT_REST = 0.05  # a step that sweeps less in a period, in critical radii squared, has stopped
MOST_PAIRS = 20  # since each takes a few seconds


@dataclass(frozen=True)
class Threshold:
    """On the mesh, `pair` wakes at `ratio` times its exact force."""

    pair: ClosePair
    ratio: float

    def weight(self, force: float) -> float:
        """How much of the scaling applies under this force: from 1 down to 0."""
        return float(np.interp(abs(force) / self.pair.waking, [FULL_UNTIL, DOUBTFUL[1]], [1, 0]))

    def excess(self, points: Array) -> Array:
        """The share of the force to add at points in the mesh's metric."""
        return (self.ratio - 1) * _around(self.pair, points)


def thresholds(
    case: Case, pairs: Sequence[ClosePair], mesh: Triangulation, widths: Array | None
) -> list[Threshold]:
    """Those that can be found; the other close pairs are warned of. It runs on this rank alone.

    `widths` are those over which the run spreads the areas of its holes, or None if it has no
    correction.
    """
    found, doubts = list[Threshold](), []
    for pair in sorted(pairs, key=lambda pair: abs(pair.share - 1)):
        if widths is None:
            doubts.append((pair, "solver.core_correction = true would settle that"))
        elif not pair.alone:
            doubts.append((pair, "its neighbours, layers or boundary may also shift the threshold"))
        elif len(found) == MOST_PAIRS:
            doubts.append((pair, f"only {MOST_PAIRS} such pairs are corrected"))
        elif (ratio := _bisect(_trial(case, pair, mesh, widths))) is None:
            doubts.append((pair, "use smaller cells and cores"))
        else:
            found.append(Threshold(pair, ratio))
            if abs(pair.share - 1) < UNDECIDED and not case.laws[0].force.variables:
                doubts.append((pair, f"no mesh decides a pair within {UNDECIDED:.0%} of it"))
    if doubts:
        _warn_of(case, *doubts[0], len(doubts) - 1)
    return found


def _warn_of(case: Case, pair: ClosePair, advice: str, others: int) -> None:
    names = " and ".join(case.centers.name(j) for j in (pair.first, pair.second))
    verdict = "grows" if pair.share > 1 else "is dead"
    more = f" There are {others} more such pairs." if others else ""
    warn(
        f"the opposite pair of {names} is at {pair.share:.3f} of its critical distance at the "
        f"force {pair.force:.3g}, so on its own it {verdict}. The mesh may decide otherwise; "
        f"{advice}.{more}"
    )


def _around(pair: ClosePair, points: Array) -> Array:
    """1 where the pair's fate is decided, and falling to 0 outside."""
    return np.interp(np.hypot(*(points - pair.middle).T) / pair.reach, [1, 1.5], [1, 0])


def _bisect(wakes: Callable[[float], bool]) -> float | None:
    """The ratio at which `wakes` turns true; None if that is outside RATIOS."""
    low, high = RATIOS
    for _ in range(BISECTIONS):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if wakes(middle) else (middle, high)
    return None if low == RATIOS[0] or high == RATIOS[1] else float(np.sqrt(low * high))


def _trial(
    case: Case, pair: ClosePair, mesh: Triangulation, widths: Array
) -> Callable[[float], bool]:
    """A function that tells whether a straight step gets away, at a ratio to the exact force."""
    from ..solver.core import bells

    metric, law, ends = case.metric, case.laws[0], [pair.first, pair.second]
    near = _around(pair, metric.points(mesh.points))[mesh.triangles].any(axis=1)
    centers = Centers(case.centers.positions[ends], case.centers.multiplicities[ends])
    part = Triangulation.tidied(mesh.points, mesh.triangles[near])
    plane = domains.disc(pair.middle, 1000 * pair.reach)  # so that ψ has next to no floor
    scales = Scales.of(metric.law(law), plane, pair.waking)
    tolerance = min(case.settings.tolerance, TOLERANCE["fast"])
    step = case.step * case.scales[0].pace * case.scales[0].drive / pair.waking
    carried = step if case.carried_step else 0.0
    movement = trial_movement(part, centers, law, scales, tolerance, carried, metric)
    space = movement.space

    radii = case.core_radii[ends]
    holes = bells(space, radii, widths[ends]) @ (np.pi * radii**2)
    force = np.full(space.nodes, np.copysign(pair.waking, pair.force))
    # With this u, every level of u - θ lies on the segment between the centers.
    to_first, to_second = (bearing(space.points - each) for each in centers.positions)
    straight = centers.multiplicities[0] * (np.mod(to_first - to_second + np.pi, TURN) - np.pi)
    swept = space.mass / (TURN * abs(centers.multiplicities[0]))  # the area, from a change of u
    period = exact_period(metric.law(law), pair.waking, 1)
    minimizer = movement.minimizers[0]

    def wakes(ratio: float) -> bool:
        movement.fields[0], minimizer.rate[:], minimizer.dual[:] = straight, 0, 0
        minimizer.speed[:] = 0
        movement.set_force(0, ratio * force, holes)
        area = 0.0
        for _ in range(round(TRIAL_TIME * LOOKS)):
            for _ in range(count := math.ceil(period / LOOKS / step)):
                movement.step(period / LOOKS / count)
            area, before = abs(swept @ (movement.fields[0] - straight)), area
            if area > pair.reach**2:  # more than the whole critical island
                return True
            if area - before < AT_REST * (pair.reach / 2) ** 2 / LOOKS:
                return False
        return True

    return wakes
