"""Random births at any rate J(f, x, y, t), by thinning.

The seed fixes a Poisson process of unit density in four dimensions: time, x, y, and a threshold
j > 0. Such a candidate becomes a birth if the rate at its time and place exceeds its threshold.
So the births do not depend on the mesh or the time steps, and a higher rate keeps those of a lower.

Only the candidates below the largest rate are drawn. The thresholds are cut into bands from 2^b to
2^(b + 1), and each band into slabs of time that hold about as many candidates each:

    j ▲ ├──┬──┬──┬──┬──┬──┬──┬──┤  b + 2
      │ ├──┴──┼──┴──┼──┴──┼──┴──┤  b + 1
      │ ├─────┴─────┼─────┴─────┤  b
      └─────────────────────────▶ t
"""

import functools
import math

import numpy as np

from ...arrays import Array
from ...model.randomness import poisson_points, stream

IN_SLAB = 256  # candidates, to within a factor of 2
BANDS = 30  # the lower ones hold a billionth of the candidates, and are left out
LEAST_RATE = 1e-200  # less counts as 0


class Candidates:
    """`box` has the lower left and the upper right corner of the area as its rows."""

    def __init__(self, seed: int, box: Array) -> None:
        self._seed, self._box, self.area = seed, box, float(np.prod(np.ptp(box, axis=0)))
        self._slab = functools.lru_cache(2 * BANDS)(self._draw)

    def between(self, start: float, end: float, rate: float) -> Array:
        """Rows of t, x, y and j, in the order of time: all with start <= t < end and j < `rate`."""
        found = [np.empty((0, 4))]
        if rate > LEAST_RATE:
            top = math.floor(math.log2(rate))
            for band in range(top - BANDS, top + 1):
                duration = self._duration(band)
                slabs = range(int(start / duration), int(end / duration) + 1)
                found += [self._slab(band, slab) for slab in slabs]
        rows = np.vstack(found)
        rows = rows[(start <= rows[:, 0]) & (rows[:, 0] < end) & (rows[:, 3] < rate)]
        return rows[np.argsort(rows[:, 0])]

    def _duration(self, band: int) -> float:
        return 2.0 ** (math.floor(math.log2(IN_SLAB / self.area)) - band)

    def _draw(self, band: int, slab: int) -> Array:
        times = self._duration(band) * np.array([slab, slab + 1])
        box = np.column_stack([times, self._box, [2.0**band, 2.0 ** (band + 1)]])
        return poisson_points(stream(self._seed, "births", band, slab), box, 1.0)
