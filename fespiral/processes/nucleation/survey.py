"""What a case's formulas foretell of the births."""

import dataclasses

import numpy as np

from ...arrays import Array
from ...errors import InputError, warn
from ...model.domains import Domain
from ...model.law import Law
from .model import Nucleation, spacing

SLOW = 0.1  # where islands raise the face by less than this share of the most, they set no cells
TIMES, SAMPLES_ACROSS = 101, 300  # at which a rate that varies is sampled
SCAN, SCAN_ACROSS = 10_001, 8  # at which it is searched for pulses that fall between those times
STRAIGHT = 0.01  # of its largest: by how much it may depart from a line between two sampled times
UNCHANGED = 1e-3  # a rate that varies by less than this share of its largest is constant


@dataclasses.dataclass(frozen=True, eq=False)
class Expected:
    """How dense and how frequent they will be.

    Attributes:
        spacing: the least distance between the islands of one layer.
        per_time: the random births on the whole face, on average over the run.
        final_per_time: the same at its end.
        constant_since: the time from which the rate stays as it ends.
        times: those at which it was sampled; between two of them it is about linear.
    """

    spacing: float
    per_time: float
    final_per_time: float
    constant_since: float
    times: Array


def survey(
    nucleation: Nucleation, law: Law, domain: Domain, samples: Array, end: float
) -> Expected:
    """From the force and the rate at the `samples`. The `law` is given in the mesh's metric."""
    from scipy.integrate import trapezoid  # slow to import

    if nucleation.rate.variables & {"x", "y"}:  # it may be confined to a small spot
        samples = domain.samples(SAMPLES_ACROSS)
    varying = "t" in nucleation.rate.variables | law.force.variables
    times = _telling_times(nucleation, law, domain, end) if varying else np.zeros(1)
    rows = [_at_time(nucleation, law, domain, samples, time) for time in times]
    totals, crowded, spacings, growths = np.transpose(rows)
    if crowded.sum() > totals.sum() / 2:
        warn(
            "nucleation.rate is so high that new islands overlap each other when they are born. "
            "The growth rate then depends on nucleation.size, and means little"
        )
    least = spacings[growths >= SLOW * growths.max()].min()
    least = min(least, _spacing_of_events(nucleation.events, law, domain))
    changing = np.abs(totals[:-1] - totals[-1]) > UNCHANGED * totals.max()
    since = times[1:][changing].max(initial=0.0)
    mean = trapezoid(totals, times) / end if varying else totals[0]
    if not mean and "t" in nucleation.rate.variables:
        warn(
            f"nucleation.rate gives no births at any of {SCAN:,} times until time.end. A pulse "
            "that falls between them may be missed; give its births as nucleation.events"
        )
    return Expected(float(least), float(mean), float(totals[-1]), float(since), times)


def _telling_times(nucleation: Nucleation, law: Law, domain: Domain, end: float) -> Array:
    """Evenly spaced times, and as many more where the rate departs from a line between them."""
    times, points = np.linspace(0, end, SCAN), domain.samples(SCAN_ACROSS)
    when, where = np.repeat(times, len(points)), np.tile(points, (SCAN, 1))
    rates = nucleation.rates(where, when, law.force(where, when)).reshape(SCAN, -1).sum(axis=1)
    taken = np.arange(SCAN) % ((SCAN - 1) // (TIMES - 1)) == 0
    for _ in range(TIMES):
        misses = np.abs(rates - np.interp(times, times[taken], rates[taken]))
        taken[misses.argmax()] |= misses.max() > STRAIGHT * rates.max()
    return times[taken]


def _at_time(
    nucleation: Nucleation, law: Law, domain: Domain, samples: Array, time: float
) -> tuple[float, float, float, float]:
    """The births per time on the face; those of them that overlap at once; the least spacing l
    where the face is not SLOW; and the largest J l², to which its growth rate is proportional."""
    force = law.force(samples, time)
    rates = nucleation.rates(samples, time, force)
    with np.errstate(divide="ignore"):
        critical = law.critical_radius * law.wulff.size / np.abs(force)
    apart = spacing(law, rates, force)
    grow = np.isfinite(apart) & (critical < domain.diameter / 2)
    rates, apart, critical = rates[grow], apart[grow], critical[grow]
    growth, area = rates * apart**2, domain.polygon.area / len(samples)
    fastest = growth.max(initial=0.0)
    least = np.maximum(apart, critical)[growth >= SLOW * fastest].min(initial=np.inf)
    return area * rates.sum(), area * rates[apart < critical].sum(), least, fastest


def _spacing_of_events(events: Array, law: Law, domain: Domain) -> float:
    """That of as many random births in as long a time; at least that of all in a single layer."""
    if not len(events):
        return np.inf
    if (outside := domain.depth(events[:, 1:]) < -1e-9 * domain.diameter).any():
        t, x, y = events[outside.argmax()]
        raise InputError(f"nucleation.events: [{t:g}, {x:g}, {y:g}] lies outside the domain")
    area = domain.polygon.area / len(events)  # for each birth
    with np.errstate(divide="ignore"):
        rate = np.full(len(events), 1 / (area * np.ptp(events[:, 0])))
    force = np.nan_to_num(law.force(events[:, 1:], events[:, 0]))
    return float(max(np.sqrt(area), spacing(law, rate, force).min()))
