"""The exact threshold of an opposite pair of dislocations.

The step between the two can rest only as an arc of the critical island. So the pair is dead while
it is no wider than that island's longest chord in its direction, whatever the speeds are.
"""

import numpy as np

from ..arrays import Array
from ..model.law import Law
from ..model.shapes import Polygon


def critical_share(law: Law, gaps: Array) -> Array:
    """The length of each vector over the longest parallel chord of the island at the force 1.

    No chord is wider than the shape across any of its facets.
    """
    shape = law.wulff
    if not isinstance(shape, Polygon):
        return shape.gauge(gaps) / (2 * law.critical_radius)
    widths = law.critical_radius * (shape.distances + shape.support(-shape.normals))
    return np.max(np.abs(gaps @ shape.normals.T) / widths, axis=-1)
