"""Measuring the one hillock or pit in a scan. Start with `measure`."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..readers.scan import SIDES, Scan
from . import checks, clean
from .contrast import step_fields, step_height
from .edges import Edges, Strokes
from .facet import Facet
from .sectors import find_apex, find_sectors
from .trains import find_train
from .wedge import Wedge
from .winding import Winding

WORKING_SIDE = 768  # a larger image is first tried at this size
FINEST_SIDE = 2048


@dataclass(frozen=True, eq=False)
class Hillock:
    """Lengths are in pixel widths, and points as in `Scan.to_plane`.

    arms: how many steps end at the center; positive if they wind inwards counter-clockwise, and
        0 if they are closed loops.
    step: the change in the image's value outwards across a step, so negative on a hillock; None
        if steps show as lines, as in a deflection image.
    """

    center: Array
    facets: list[Facet]
    arms: int
    step: float | None

    @property
    def is_pit(self) -> bool:
        return self.step is not None and self.step > 0

    def scaled(self, factor: float) -> "Hillock":
        """The same with its lengths in another unit."""
        facets = [facet.scaled(factor) for facet in self.facets]
        return replace(self, center=factor * self.center, facets=facets)


def measure(scan: Scan, center: Array | None = None) -> Hillock:
    """The hillock or pit in a scan, around `center` if that is given.

    Raises InputError with the reason if the scan does not show exactly one, clearly.
    """
    values = clean.without_blanks(scan.values)
    known = values[~np.isnan(values)]
    if len(known) < SIDES[0] ** 2 / 2 or known.min() == known.max():
        raise InputError("the image is flat or empty: it shows no steps")
    low, high = np.quantile(known, [0.01, 0.99])
    span = (high - low) or np.ptp(known)
    raw = np.clip((values[::-1] - low) / span, -100, 100)
    checks.no_plane(raw)
    values = clean.levelled(raw)
    refusals = []
    for scale in _scales(scan):
        columns, rows = np.round(scan.extent / scale).astype(int)
        edges = Edges.of(*(clean.resampled(each, (rows, columns)) for each in (values, raw)))
        try:
            return _measure(edges, None if center is None else center / scale - 0.5, scale, span)
        except InputError as error:
            refusals.append(error)
            if isinstance(error, checks.Crowded):
                break
    checks.resolved(values)
    raise refusals[0]


def _scales(scan: Scan) -> list[float]:
    """The pixel sizes to try: coarser ones suit blurred steps, and finer ones close steps."""
    longer = scan.extent.max()
    finest = max(min(1, scan.aspect), longer / FINEST_SIDE)
    first = max(finest, longer / WORKING_SIDE)
    scales = [first, 2 * first, finest] if finest < first else [first, 2 * first]
    usable = [scale for scale in scales if scan.extent.min() / scale >= SIDES[0]]
    if not usable:
        raise InputError("the image is too narrow to show a hillock")
    return usable


def _measure(edges: Edges, given: Array | None, scale: float, span: float) -> Hillock:
    strokes = Strokes.of(edges)
    checks.any_steps(strokes, edges)
    center = find_apex(strokes, np.array(edges.valid.shape[::-1])) if given is None else given
    for _ in range(2):  # the second time around the center that the steps lead to
        sectors = find_sectors(strokes, center)
        checks.one_polygon(strokes, center, sectors)
        wedges = [Wedge(edges, center, sector) for sector in sectors]
        sign, fields = step_fields(edges, wedges)
        trains = [find_train(*each, edges.valid) for each in zip(wedges, fields, strict=True)]
        checks.regular_steps(trains)
        winding = Winding.of(trains, edges.valid)
        checks.one_apex(winding, given)
        if given is not None:
            break
        center = winding.apex()[0]
    checks.one_summit(strokes, center, sectors, sign)
    step = span * step_height(edges, trains, sign) if sign else None
    facets = [Facet.of(train, center, winding.arms) for train in trains]
    facets.sort(key=lambda facet: facet.normal)
    return Hillock(center + 0.5, facets, winding.arms, step).scaled(scale)
