"""A level-set function u whose steps are drawn polylines, on any mesh.

u = θ + 2π (k + s). The integer k numbers the terraces, and is carried from node to node by
counting the steps that each edge crosses. The fraction s rises from 0 just behind a step to 1 just
ahead of the next, and is linear in the distance near both.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import KDTree

from ..arrays import Array, cross
from ..errors import InputError
from ..mesh.triangulation import Triangulation
from ..model.centers import Centers
from ..model.drawing import Step
from .lift import theta_of


def drawn_field(steps: Sequence[Step], centers: Centers, mesh: Triangulation, layers: int) -> Array:
    """The nodal values of u. The first step belongs to layer 0."""
    extent = np.ptp(mesh.points, axis=0).max()
    # Shift the steps by a little more than rounding errors, so that no node lies exactly on one.
    nudge = max(1e-11 * extent, 1e-14 * np.abs(mesh.points).max()) * np.array([1, np.pi / 4])
    pieces = [np.stack([step.points[:-1], step.points[1:]], axis=1) + nudge for step in steps]
    owner = np.repeat(np.arange(len(steps)), [len(piece) for piece in pieces])
    segments = np.concatenate(pieces)
    tree = shapely.STRtree(shapely.linestrings(segments))

    sides, lift, corners = mesh.sides(), theta_of(centers, mesh.topology).lift(mesh), mesh.corners()
    ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    side, segment = tree.query(shapely.linestrings(ends), predicate="intersects")
    upwards = np.sign(
        cross(ends[side, 1] - ends[side, 0], np.diff(segments[segment], axis=1)[:, 0])
    )
    climb = np.bincount(side, upwards, len(sides)).astype(int)
    if missed := set(range(len(steps))) - set(owner[segment]):
        raise InputError(
            f"initial.steps.{min(missed)} crosses no edge of the mesh; draw it larger, or make "
            "the cells smaller"
        )
    jumps = climb + (np.roll(lift.sheets, -1, axis=1) - lift.sheets).ravel()
    terrace = _integrate(sides, jumps, mesh.points)

    copies, whose = mesh.topology.copies(mesh.points)
    (_, nearest), distance = tree.query_nearest(
        shapely.points(copies), return_distance=True, all_matches=False
    )
    best = np.lexsort((distance, whose))[:: len(copies) // len(mesh.points)]  # of a node's copies
    behind, distance = _behind(copies[best], segments, owner, nearest[best], steps), distance[best]
    # Where the nearest step changes from one ahead to one behind, s must pass through 1/2.
    changes = (behind[sides[:, 0]] != behind[sides[:, 1]]) & (climb == 0)
    room = np.full(len(distance), extent)
    if changes.any():
        ridges = mesh.topology.copies(ends[changes].mean(axis=1))[0]
        room = np.minimum(room, KDTree(ridges).query(mesh.points)[0])
    ramp = distance / (distance + room) / 2 if changes.any() else distance / extent / 3
    fraction = np.where(behind, ramp, 1 - ramp)

    first = np.flatnonzero(owner[segment] == 0)
    first = first[np.argmin(np.abs(climb[side[first]]) != 1)]
    terrace -= terrace[sides[side[first], int(upwards[first] > 0)]] % layers
    return 2 * np.pi * (lift.turns + terrace + fraction)


def _integrate(sides: Array, jumps: Array, points: Array) -> Array:
    """Integers at the nodes that differ by `jumps` along the sides."""
    start, end = np.vstack([sides, sides[:, ::-1]]).T
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(len(points),) * 2).tocsr()
    _, parent = breadth_first_order(graph, 0)
    parent[0] = 0
    value = np.zeros(len(points), dtype=int)
    down = parent[end] == start
    value[end[down]] = np.append(jumps, -jumps)[down]
    while parent.any():  # pointer jumping: sums the values on each node's path to the root
        value, parent = value + value[parent], parent[parent]
    if (unfit := value[sides[:, 1]] - value[sides[:, 0]] != jumps).any():
        x, y = points[sides[unfit.argmax(), 0]]
        raise InputError(
            f"initial.steps do not divide the face into terraces: near ({x:g}, {y:g}) the height "
            "has two values. Does a step end inside the mesh, or in a hole without its center? "
            "On a periodic face, draw all domain.steps, and let each come back where it leaves"
        )
    return value


def _behind(
    points: Array, segments: Array, owner: Array, nearest: Array, steps: Sequence[Step]
) -> Array:
    """Whether each point is to the right of its nearest step.

    Where a corner is nearest, the tangent is the mean of those of its two segments.
    """
    along = segments[:, 1] - segments[:, 0]
    length = np.hypot(*along.T)
    along = along / length[:, None]
    at_start, at_end = along.copy(), along.copy()
    for i, step in enumerate(steps):
        own = np.flatnonzero(owner == i)
        before, after = (own, np.roll(own, -1)) if step.closed else (own[:-1], own[1:])
        at_end[before] = at_start[after] = along[before] + along[after]
    offset = points - segments[nearest, 0]
    t = np.clip(np.sum(offset * along[nearest], axis=1) / length[nearest], 0, 1)[:, None]
    tangent = np.select([t == 0, t == 1], [at_start[nearest], at_end[nearest]], along[nearest])
    return cross(tangent, offset - t * (along * length[:, None])[nearest]) < 0
