"""The mean rate of growth that never repeats itself, with its standard error.

The method is that of batch means. The first third of the run is left out, and the rest is cut into
batches that each raise the face by the same whole number of layers. The ripple within a layer then
drops out, and a batch lasts longer than most of the growth's memory. What is left of that memory
shows as a correlation r between neighbouring batches. The n batches then count only as
n (1 - r) / (1 + r) independent ones. A wide face also remembers for many batches, which r hardly
shows. So the error is at least that of three long batches.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .growth import GrowthRate

TRANSIENT = 1 / 3  # of the run
FEWEST_BATCHES, MOST_BATCHES = 4, 20
LONG_BATCHES = 3
ONE_SIGMA = 0.8413  # the normal distribution's share below its mean plus one standard deviation


def batch_marks(times: Array, rise: Array, layers: int, since: float = 0.0) -> tuple[Array, float]:
    """The times that bound the batches, and the rise in each. The run counts from `since`."""
    times, rise = np.append(0.0, times), np.append(0.0, rise)
    late = times >= since + TRANSIENT * (times[-1] - since)
    times, rise = times[late][::-1], rise[late][::-1]
    if len(times) < 2:
        return times, 0.0
    sign = np.sign(rise[0] - rise[-1])
    below = np.maximum.accumulate(sign * (rise[0] - rise))  # how far, going back from the end
    stacks = int(below[-1] / layers)
    height = layers * max(1, -(-stacks // MOST_BATCHES))
    levels = height * np.arange(1, int(below[-1] / height) + 1)
    # A small face waits for births at whole heights. The mark is then at the end of that wait.
    marks = np.interp(levels - 1e-6, below, times)
    return np.append(marks[::-1], times[0]), float(sign * height)


def mean_rate(marks: Array, height: float) -> GrowthRate | None:
    """From the `batch_marks`; None if they are too few.

    The true mean lies within one standard error of the result in about two runs of three.
    """
    from scipy.special import stdtrit

    durations = np.diff(marks)
    if (count := len(durations)) < FEWEST_BATCHES:
        return None
    mean = durations.mean()
    deviations = durations / mean - 1
    squares = max(float(deviations @ deviations), 1e-300)
    r = float(deviations[1:] @ deviations[:-1]) / squares
    r = max(0.0, r + (1 + 3 * r) / count)  # measured about their own mean, it is that much too low
    independent = max(2.0, count * (1 - r) / (1 + r))
    error = np.sqrt(squares / count / (independent - 1))
    error *= stdtrit(count - 1, ONE_SIGMA)  # Student's t, since the variance is an estimate too
    sums = np.cumsum(np.append(0.0, deviations))
    sums = np.interp(np.linspace(0, count, LONG_BATCHES + 1), np.arange(count + 1), sums)
    of_long = mean_and_error(list(np.diff(sums) * LONG_BATCHES / count))[1]
    error = max(error, of_long * stdtrit(LONG_BATCHES - 1, ONE_SIGMA))
    return GrowthRate(float(height / mean), float(abs(height) / mean * error), float(marks[0]))


def late_slope(times: Array, rise: Array) -> float:
    """The mean rate after the transient, for a run that is too short to tell its error."""
    start = TRANSIENT * times[-1]
    before = np.interp(start, np.append(0.0, times), np.append(0.0, rise))
    return float((rise[-1] - before) / (times[-1] - start))


def mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    """Of two or more independent values."""
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))
