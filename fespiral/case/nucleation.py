"""The table [nucleation], and the scales that follow from it."""

import dataclasses

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import InputError, warn
from ..model.domains import Domain
from ..model.formula import Formula
from ..model.law import Law
from ..model.nucleation import Nucleation, spacing
from ..model.scales import Scales
from . import defaults
from .table import Table

KEYS = ("rate", "events", "size", "margin")
SIZE = 1.2  # of a new island over the critical one, by default
CELL = 0.15  # the default mesh.size, in spacings
COARSEST = 0.3  # in spacings; larger cells are warned of
SLOW = 0.1  # where islands raise the face by less than this share of the most, they set no cells
MARGIN = 2.0  # around an open window, in spacings; by default at most half of its width
TIMES, SAMPLES_ACROSS = 101, 300  # at which a rate that varies is sampled
UNCHANGED = 1e-3  # a rate that varies by less than this share of its largest is constant


@dataclasses.dataclass(frozen=True)
class Expected:
    """What the case's formulas foretell of the births.

    Attributes:
        spacing: the least distance between the islands of one layer.
        per_time: the random births on the whole face, on average over the run.
        final_per_time: the same at its end.
        constant_since: the time from which the rate stays as it ends.
    """

    spacing: float = np.inf
    per_time: float = 0.0
    final_per_time: float = 0.0
    constant_since: float = 0.0


def read_nucleation(root: Table, end: float) -> Nucleation | None:
    """`end` is 0 if time.end is left to its default."""
    if "nucleation" not in root:
        return None
    table = root.table("nucleation", KEYS)
    if "rate" not in table and "events" not in table:
        raise InputError("nucleation: give a rate, or events, or both")
    rate = table.formula("rate", ("f", "x", "y", "t")) if "rate" in table else Formula(0.0)
    if "t" in rate.variables and not end:
        raise InputError(
            "time.end is missing; time.until_steady needs it if nucleation.rate varies in t"
        )
    events = np.empty((0, 3))
    if "events" in table:
        events = table.rows("events", ("t", "x", "y"), limits.POINTS)
        if events[:, 0].min() < 0:
            raise table.fail("events", "times that are not negative")
    if (size := table.number("size", SIZE)) <= 1:
        raise table.fail("size", "a number above 1, since a smaller island dissolves again")
    return Nucleation(rate, events[np.argsort(events[:, 0], kind="stable")], size)


def survey(
    nucleation: Nucleation, law: Law, domain: Domain, samples: Array, end: float
) -> Expected:
    """From the force and the rate at the `samples`. The `law` is given in the mesh's metric."""
    if nucleation.rate.variables & {"x", "y"}:  # it may be confined to a small spot
        samples = domain.samples(SAMPLES_ACROSS)
    varying = "t" in nucleation.rate.variables | law.force.variables
    times = np.linspace(0, end, TIMES if varying else 1)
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
    return Expected(float(least), float(totals.mean()), float(totals[-1]), float(since))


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


def with_margin(
    nucleation: Nucleation, table: Table, births: Expected, window: Domain | None
) -> Nucleation:
    """Islands that are born beside an open `window` spread into it."""
    if window is None:
        if "margin" in table:
            raise InputError('nucleation.margin goes with domain.boundary = "open"')
        return nucleation
    margin = table.number("margin", min(MARGIN * births.spacing, window.width / 2))
    if not 0 <= margin <= window.diameter:
        raise table.fail("margin", f"a length from 0 to the window's diagonal, {window.diameter:g}")
    return dataclasses.replace(nucleation, margin=margin)


def without_spirals(scales: Scales, births: Expected, domain: Domain) -> Scales:
    """With no center, nothing needs cells as small as the critical island.

    All defaults then follow the spacing of the islands, as they otherwise follow that of a
    spiral's steps, which is about 20 critical lengths.
    """
    length = min(CELL * births.spacing, domain.width / defaults.CELLS_ACROSS_DOMAIN[0])
    length = max(scales.length, length / defaults.SIZE)
    share = scales.length / length
    return dataclasses.replace(scales, length=length, slope=share * scales.slope, resolved=share)


def check_cells(births: Expected, cell: float, remedy: str) -> None:
    if cell > COARSEST * births.spacing:
        warn(
            f"cells of size {cell:.3g} cannot resolve islands that are born about "
            f"{births.spacing:.3g} apart; {remedy} at most {CELL * births.spacing:.2g}"
        )
