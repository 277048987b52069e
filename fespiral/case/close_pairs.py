"""The opposite pairs of a case that are so near their threshold that cells may turn their fate."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array
from ..reference.critical import waking_force
from .face import Face

# A pair's `share` is its distance over the critical one, or the force over the one that wakes it.
DOUBTFUL = 0.6, 1.45  # on cells that resolve the critical length, only these shares were misjudged
WEAKEST = 10.0  # pairs are looked for down to a force that is this much less than the largest


@dataclass(frozen=True, eq=False)
class ClosePair:
    """`middle` and `reach` are in the mesh's metric. The pair's fate is decided within that disc.

    `force` is the one at the pair that comes nearest to `waking` in size during the run. The pair
    is `alone` if no other center, layer or boundary can alter its threshold.
    """

    first: int
    second: int
    middle: Array
    reach: float
    waking: float
    force: float
    alone: bool

    @property
    def share(self) -> float:
        return abs(self.force) / self.waking


def close_pairs(case: Face) -> list[ClosePair]:
    multiplicities, positions = case.centers.multiplicities, case.centers.positions
    if len(positions) < 2:
        return []
    laws = [case.metric.law(law) for law in case.laws]
    mapped, image = case.metric.points(positions), case.metric.domain(case.domain)
    widths = [2 * law.critical_radius * law.wulff.reach for law in laws]
    widest = max(width / scales.drive for width, scales in zip(widths, case.scales, strict=True))
    tree, pairs = KDTree(mapped), []
    for first, second in sorted(tree.query_pairs(WEAKEST * DOUBTFUL[1] * widest)):
        if multiplicities[first] != -multiplicities[second]:
            continue
        # Layers pile up behind the one that is hardest to wake.
        wakings = [waking_force(law, mapped[second] - mapped[first]) for law in laws]
        layer, ends = int(np.argmax(wakings)), [first, second]
        force = _nearest_force(case, layer, positions[ends].mean(axis=0), wakings[layer])
        if not DOUBTFUL[0] < abs(force) / wakings[layer] < DOUBTFUL[1]:
            continue
        middle, reach = mapped[ends].mean(axis=0), widths[layer] / wakings[layer]
        alone = len(laws) == 1 and len(tree.query_ball_point(middle, 2 * reach)) == 2
        alone = alone and (case.open or image.depth(middle[None])[0] > reach)
        pairs.append(ClosePair(first, second, middle, reach, wakings[layer], force, bool(alone)))
    return pairs


def _nearest_force(case: Face, layer: int, point: Array, waking: float) -> float:
    formula = case.laws[layer].force
    times = np.linspace(0, case.end, 101) if "t" in formula.variables else [0.0]
    forces = np.nan_to_num([formula(point[None], time)[0] for time in times])
    return float(forces[np.abs(np.abs(forces) - waking).argmin()])
