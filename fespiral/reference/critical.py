"""The exact threshold of an opposite pair of dislocations.

The step between the two can rest only as an arc of the critical island. So the pair is dead while
it is no wider than that island's longest chord in its direction, whatever the speeds are.
"""

import numpy as np

from ..arrays import Array
from ..model.law import Law
from ..model.shapes import Polygon, Shape


def longest_chord(shape: Shape, along: Array) -> float:
    """In the direction of the vector `along`. No chord is wider than the shape across a facet."""
    if not isinstance(shape, Polygon):
        return 2.0
    widths = shape.distances + shape.support(-shape.normals)
    return float(np.hypot(*along) / np.max(np.abs(shape.normals @ along) / widths))


def waking_force(law: Law, gap: Array) -> float:
    """The |force| above which a pair grows, if the vector `gap` leads from one to the other."""
    return law.critical_radius * longest_chord(law.wulff, gap) / float(np.hypot(*gap))
