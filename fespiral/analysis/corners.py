"""Finding the corners of steps, and the places where two are about to collide."""

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, bearing, cross, direction
from ..model.shapes import Polygon, Shape

SAMPLES = 6  # along each arm of a corner
LEAST_TURN, CLEAR_TURN = np.radians([15, 28])
HEAD_ON = np.cos(np.radians(30))  # steps that meet at a wider angle make a corner instead


def convex_threshold(shape: Shape) -> float:
    """The least turn that counts as a convex corner, for steps that grow into this shape."""
    if not isinstance(shape, Polygon):
        return np.inf
    return float(np.clip(shape.turns.min() / 2, LEAST_TURN, CLEAR_TURN))


def corners(points: Array, closed: bool, arm: float, convex: float, concave: float) -> Array:
    """Where a polyline turns most, seen along chords of length `arm` on either side.

    It must turn by `convex` radians to the right, as a growing island does, or by `concave` to the
    left. A rounded corner is placed where the straight parts beside it would meet.
    """
    lengths = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    if lengths[-1] < 2 * arm:
        return points[:0]
    s = np.arange(0, lengths[-1], arm / SAMPLES)

    def at(shift: float) -> Array:
        place = np.mod(s + shift, lengths[-1]) if closed else s + shift
        return np.column_stack([np.interp(place, lengths, column) for column in points.T])

    here, back, front = at(0), at(-arm), at(arm)
    before, after = here - back, front - here
    turn = np.arctan2(cross(before, after), np.sum(before * after, axis=1))
    size = np.abs(turn)
    peak = (size >= np.roll(size, 1)) & (size > np.roll(size, -1))
    peak &= (turn > concave) | (-turn > convex)
    if not closed:
        peak &= (s > arm / 2) & (s < lengths[-1] - arm / 2)

    here, back, front = here[peak], back[peak], front[peak]
    before, after = back - at(-2 * arm)[peak], at(2 * arm)[peak] - front
    with np.errstate(all="ignore"):
        meeting = back + before * (cross(front - back, after) / cross(before, after))[:, None]
        near = np.hypot(*(meeting - here).T) < arm
    return np.where(near[:, None], meeting, here)


def collisions(polylines: list[Array], reach: float) -> Array:
    """Points midway between steps that are within `reach`, and advance head-on to their left."""
    if not polylines:
        return np.empty((0, 2))
    along = np.vstack([np.diff(points, axis=0) for points in polylines])
    middles = np.vstack([points[:-1] for points in polylines]) + along / 2
    ahead = direction(bearing(along) + np.pi / 2)
    i, j = KDTree(middles).query_pairs(reach, output_type="ndarray").T
    gap = middles[j] - middles[i]
    facing = np.sum(ahead[i] * ahead[j], axis=1) < -HEAD_ON
    facing &= np.sum(gap * ahead[i], axis=1) > HEAD_ON * np.hypot(*gap.T)
    return middles[i[facing]] + gap[facing] / 2
