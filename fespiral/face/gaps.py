"""Narrow gaps: between two centers of opposite sign, or between a center and a natural boundary.

A center's step must pass through each of its gaps on every turn. It can do so only if the gap is
wider than the critical one, which is set by the critical island:

      ╭───╮            ╭─●─╮
      ●   ○            │   │         a pair as wide as the island's longest chord, and a center
      ╰───╯         ───┴───┴───      as far from a wall as the island reaches from its middle

Near that threshold the rate is very sensitive to the gap's width, and so to the cells in it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Array
from ..model.centers import Centers
from ..model.domains import Domain
from ..model.law import Law
from ..model.topology import Plane
from ..reference.critical import critical_share

WALL = -1  # in place of the second center
NEAR = 0.6, 1.45  # on cells that resolve the critical length, only these shares were misjudged
WEAKEST = 10.0  # gaps are looked for down to a force that is this much less than the largest
LASTING = 0.1  # of the run: a gap that is near its threshold for less, and not at the end, is not


@dataclass(frozen=True, eq=False)
class Gaps:
    """`ends` (n, 2) are the indices of two centers, or of one and `WALL`.

    `shares[time, gap]` is the width over the critical one, at some times from 0 to the end.
    """

    ends: Array
    shares: Array

    @classmethod
    def find(
        cls,
        centers: Centers,
        laws: Sequence[Law],
        forces: Sequence[Array],
        walls: Domain | None,
        topology: Plane,
    ) -> "Gaps":
        """`forces` are those of each layer, as [time, center]."""
        signs, positions = np.sign(centers.multiplicities), centers.positions
        sizes = np.abs(np.concatenate(forces))
        if not sizes.any():
            return cls(np.empty((0, 2), dtype=int), np.empty((1, 0)))
        weakest = max(sizes.min(), sizes.max() / WEAKEST)
        reach = NEAR[1] * max(law.critical_radius * law.wulff.reach for law in laws) / weakest
        pairs = topology.pairs(positions, 2 * reach)
        pairs = pairs[signs[pairs[:, 0]] != signs[pairs[:, 1]]]
        at_wall = np.flatnonzero(walls.depth(positions) < reach) if walls else np.empty(0, int)
        vectors = topology.shortest(positions[pairs[:, 1]] - positions[pairs[:, 0]])
        from_walls = [positions[j] - _wall_points(walls, positions[j], reach) for j in at_wall]

        by_layer = []
        for law, force in zip(laws, forces, strict=True):
            of_pairs = critical_share(law, vectors) * np.abs(force[:, pairs].mean(axis=2))
            # A pit's island is the negated one.
            gauges = [[law.wulff.gauge(s * each).min() for each in from_walls] for s in (1, -1)]
            growing, force = force[:, at_wall] > 0, np.abs(force[:, at_wall])
            of_walls = np.where(growing, *gauges) * force / law.critical_radius
            by_layer.append(np.hstack([of_pairs, of_walls]))
        # Layers pile up behind the one that is hardest to wake.
        shares = np.min(np.broadcast_arrays(*by_layer), axis=0)
        ends = np.vstack([pairs, np.column_stack([at_wall, np.full(len(at_wall), WALL)])])
        narrow = shares.min(axis=0) < NEAR[1]
        return cls(ends[narrow], shares[:, narrow])

    def near_threshold(self) -> list[tuple[int, int, float]]:
        """The two ends and the share of each gap that stays near its threshold; nearest first."""
        near = (NEAR[0] < self.shares) & (self.shares < NEAR[1])
        found = []
        for gap in np.flatnonzero(near[-1] | (near.mean(axis=0) > LASTING)):
            shares = self.shares[-1:, gap] if near[-1, gap] else self.shares[near[:, gap], gap]
            first, second = self.ends[gap].tolist()
            found.append((first, second, float(np.median(shares))))
        return sorted(found, key=lambda each: abs(each[2] - 1))


def _wall_points(walls: Domain | None, center: Array, reach: float) -> Array:
    """Closely spaced points of the boundary, within `reach` of a center."""
    assert walls
    part = walls.polygon.exterior.intersection(shapely.box(*(center - reach), *(center + reach)))
    spacing = max(part.distance(shapely.Point(center)) / 50, reach / 2000)
    return shapely.get_coordinates(part.segmentize(spacing))
