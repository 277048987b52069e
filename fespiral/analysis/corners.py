"""Finding the corners of steps, which include the places where two have collided."""

import numpy as np

from ..arrays import Array, cross
from ..model.shapes import Polygon, Shape

SAMPLES = 6  # along each arm of a corner
LEAST_TURN, CLEAR_TURN = np.radians([15, 28])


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
